"""Records in, pairs out: the one path that the node and the audit share."""

from collections.abc import Callable

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND, Cloud, Fix, PathPoses, Pose, Record, Role
from calib_monitor.pairing.accounting.driven_time import DrivenTime
from calib_monitor.pairing.accounting.outages import REFUSED_FIXES, Outages
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH, SkipCounts
from calib_monitor.pairing.accounting.spot_checks import SpotChecks
from calib_monitor.pairing.carry import Extrapolator
from calib_monitor.pairing.companion import CompanionMatcher
from calib_monitor.pairing.comparison import Comparison
from calib_monitor.pairing.estimate import Estimate
from calib_monitor.pairing.notes import Notes
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.timeline import Timeline
from calib_monitor.pairing.truth_screen import Bodies, TruthScreen
from calib_monitor.pairing.truth_track import BetweenSamplesError, Interpolated
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_MASKING_FAULTS = (
    Skip.ZERO_STAMP,
    Skip.CLOCK_MISMATCH,
    Skip.NO_TRUTH,
    Skip.TRUTH_OUTAGE,
    Skip.FRAME_MISMATCH,
)
_TRUTH, _ESTIMATE = Role.TRUTH, Role.ESTIMATE  # to look them up costs as much as a call
_LONG_UNPAIRED = SECOND // 2  # before a slow truth's samples are worth carrying an estimate to


def stamp_of(record: Pose | Cloud | Fix, settings: Settings) -> int:
    return record.received if record.stamp is None or settings.time == 'receive' else record.stamp


class Pairer:
    """`on_pair` may raise UnusableError, which is counted like any other skip."""

    def __init__(self, settings: Settings, on_pair: Callable[[Pair], object]) -> None:
        self._settings = settings
        self._on_pair = on_pair
        self._offset = round(settings.time_offset * SECOND)
        self._by_header = settings.time == 'header'
        self._comparison = Comparison(settings)
        self._bodies = Bodies(settings.truth_body)
        self._screen = TruthScreen(settings)
        self._companion = CompanionMatcher(self._add_estimate, self._skip_cloud)
        self._timeline = Timeline(
            settings, self._make_pair, self._skip_estimate, self._skip_hidden, self._start_segment
        )
        self._spots = SpotChecks(settings)
        self._outages = Outages()
        self._carrier = Extrapolator()
        self._notes = Notes(settings)
        self.frames = self._comparison.frames
        self.uses_companion = False
        self.estimates = self.truths = 0
        self.last_truth: Pose | None = None  # the last valid one
        self.truth_fresh_at: int | None = None  # when a valid truth with a new stamp last came
        self._refused_truth: Pose | None = None  # to find further faults in
        self._last_estimate: Estimate | None = None
        self._is_first_estimate = True
        self._repeats = 0
        self._ends_visit = False  # the sample that the carrier aims at
        self._last_used = 0  # the stamp of the last pair, or of the last sample aimed at
        self.reset()

    def reset(self) -> None:
        """Forget the counts. An alignment stays, or a robot that is off would be right again."""
        self.skips = SkipCounts()
        self.driven = DrivenTime(self._settings)
        self.pairs = 0
        self._spots.forget_look()

    @property
    def segments(self) -> int:
        return self._timeline.segments

    @property
    def has_spot_truth(self) -> bool:
        """Whether the truth comes in visits, so that its silence is normal."""
        return self._spots.is_visit

    @property
    def notes(self) -> list[str]:
        """Sentences for the user on the set-up."""
        return self._notes.sentences(self._comparison.truth_dummy.is_evident) + self.frames.notes

    @property
    def mistakes(self) -> list[str]:
        """Those of the notes that would explain a fault."""
        return self._notes.mistakes

    def add(self, role: Role, record: Record) -> None:
        if role is _TRUTH and isinstance(record, Pose):
            if record.child_frame == self._bodies.robot or self._is_robot(record):
                self._add_truth(record)
        elif isinstance(record, Fix):
            self._add_fix(role, record)
        elif isinstance(record, PathPoses):
            for pose in record:
                self.add(role, pose)
            return
        elif isinstance(record, list):
            if record:
                self._add_transforms(role, record)
                self.advance(record[0].received)
            return
        elif role is _ESTIMATE:
            self.estimates += 1
            if self.uses_companion and isinstance(record, Cloud):
                self._companion.add_cloud(record)
            else:
                self._add_estimate(record)
        elif isinstance(record, Pose):
            self._companion.add_pose(record)
        if self._timeline.waiting or self._companion.clouds:
            self.advance(record.received)

    def unreadable(self, role: Role, error: UnusableError) -> None:
        """A message or a row that gave no record."""
        self.skips.skip(error.reason, error.detail)
        if role is Role.TRUTH:
            track = self._timeline.track
            track.interrupt()
            self.driven.refused_truth(error.reason)
            if error.reason in REFUSED_FIXES:
                self._outages.refuse(error.reason, track.stamps[-1] if track.stamps else None)
        elif role is Role.ESTIMATE:
            self.driven.skipped(error, None)

    def advance(self, now: int | None) -> None:
        """Give up on what has waited too long. None: nothing more will come."""
        if self._companion.clouds:
            self._companion.advance(now)
        if self._timeline.waiting:
            self._timeline.advance(now)

    def _add_fix(self, role: Role, fix: Fix) -> None:
        try:
            if role is Role.TRUTH and self._settings.truth_scale != 1:
                raise UnusableError(Skip.BAD_TRUTH, 'a latitude and longitude take no truth_scale')
            pose = self.frames.locate(role, fix)
        except UnusableError as error:
            self.unreadable(role, error)
        else:
            self.add(role, pose)

    def _add_transforms(self, role: Role, transforms: list[Pose]) -> None:
        if role is Role.TRUTH:
            try:
                truth = self.frames.tf_truth.pick(transforms)
            except UnusableError as error:
                # On /tf most messages are about other frames, so these are not losses.
                self.skips.skip(error.reason, error.detail, count=0)
                self._inspect_unpicked(transforms[0])
            else:
                if truth:
                    self.skips.withdraw(Skip.BODY_NOT_FOUND)
                    self._add_truth(truth)
            return
        for transform in transforms:
            try:
                self.frames.tree.add(transform, static=role is Role.TF_STATIC)
            except UnusableError as error:
                self.skips.skip(error.reason, error.detail)

    def _inspect_unpicked(self, transform: Pose) -> None:
        """A bridge that leaves one body without a stamp or a frame does so for all."""
        if self._is_unstamped(transform):
            self.skips.skip(Skip.ZERO_STAMP, 'in the truth', count=0)
        if self._is_unstamped(transform) or not transform.frame:
            self._refused_truth = transform

    def _is_robot(self, truth: Pose) -> bool:
        try:
            if not self._bodies.is_robot(truth):
                return False
        except UnusableError as error:
            # Where a body is named, the others are no losses.
            self.skips.skip(error.reason, error.detail, count=not self._settings.truth_body)
            self._timeline.track.interrupt()
            self._inspect_unpicked(truth)
            return False
        if not self.truths:
            self.skips.withdraw(Skip.BODY_NOT_FOUND)
            self._notes.see_first_truth(truth)
        return True

    def _add_truth(self, truth: Pose) -> None:
        self.truths += 1
        stamp, timeline = truth.stamp if self._by_header else None, self._timeline
        if not stamp and self._is_unstamped(truth):
            self.skips.skip(Skip.ZERO_STAMP, 'in the truth')
            self._refused_truth = truth
            return
        received = truth.received
        time = received if stamp is None else stamp
        valid: Pose | None
        try:
            valid = self.last_truth = self._screen.clean(time, truth)
        except UnusableError as error:
            self.skips.skip(error.reason, error.detail)
            self.driven.refused_truth(error.reason)
            valid, self._refused_truth = None, truth
        if not timeline.add_truth(time, received, valid):
            # Receive times repeat whenever the truth is faster than a simulator's clock.
            if stamp is not None:
                self.skips.skip(Skip.REPEATED_MESSAGE, 'in the truth')
        elif valid:
            if ends_outage := self._outages.is_on:
                self._outages.end(time)
            self._spots.add_truth(time, valid, ends_outage)
            self.driven.saw_truth(time, valid, timeline.waiting)
            if not timeline.held.drives_on:
                self.truth_fresh_at = received

    def _start_segment(self) -> None:
        self._spots.restart()
        self._outages.clear()
        self._carrier.clear()
        self._last_used = 0

    def _add_estimate(self, record: Pose | Cloud, companion: Pose | None = None) -> None:
        timed_by = companion or record
        estimate = Estimate(stamp_of(timed_by, self._settings) + self._offset, record, companion)
        if self._is_unstamped(timed_by):
            self._skip_estimate(UnusableError(Skip.ZERO_STAMP, 'in the estimate'), estimate)
        elif self._is_first_repeat(estimate):
            self.skips.skip(Skip.REPEATED_MESSAGE, 'in the estimate')
        else:
            self._notes.see_estimate(estimate)
            self._timeline.add_estimate(estimate)

    def _is_first_repeat(self, estimate: Estimate) -> bool:
        """A latched or relayed message may come twice. One that keeps coming is a fault."""
        last, self._last_estimate = self._last_estimate, estimate
        is_repeat = (
            last is not None and last.stamp == estimate.stamp and last.sighting == estimate.sighting
        )
        self._repeats = self._repeats + 1 if is_repeat else 0
        return self._repeats == 1

    def _is_unstamped(self, record: Pose | Cloud) -> bool:
        # A text file, which has no frame, may well start at 0.
        return record.stamp == 0 and self._by_header and record.frame is not None

    def _make_pair(self, estimate: Estimate, truth: Interpolated, ends_visit: bool = False) -> None:
        pair = self._comparison.pair(estimate, truth)
        if look := self._spots.take(estimate, pair, truth.pose, ends_visit):
            self._on_pair(look)
            self.pairs += 1
        self.skips.paired()
        if not look:
            self.skips.skip(Skip.SAME_VISIT)
        self._is_first_estimate, self._last_used = False, estimate.stamp
        self._carrier.clear()
        self.driven.paired(estimate, truth.pose, pair.from_truth_frame)

    def _skip_cloud(self, reason: Skip) -> None:
        self.skips.skip(reason)

    def _skip_hidden(self, samples: int) -> None:
        self.skips.skip(Skip.HIDDEN_TRUTH, 'it repeated one pose and then jumped', samples)
        self.driven.refused_truth(Skip.HIDDEN_TRUTH, samples)

    def _skip_estimate(self, error: UnusableError, estimate: Estimate) -> None:
        if error.reason is Skip.OLD_ESTIMATE and self._is_first_estimate:
            error = UnusableError(Skip.LATCHED_ESTIMATE)
        elif error.reason in WITHOUT_TRUTH and (cause := self._outages.cause_at(estimate.stamp)):
            error = UnusableError(Skip.TRUTH_OUTAGE, cause.cause)
            self.driven.refused_truth(cause, 0)  # a file's rows are read long before their time
        self._is_first_estimate = False
        self.skips.skip(error.reason, error.detail)
        self.driven.skipped(error, estimate)
        if error.reason in _MASKING_FAULTS and not self.pairs:
            truth = self.last_truth or self._refused_truth
            for fault in self._comparison.faults(estimate.record, truth):
                self.skips.skip(fault.reason, fault.detail, count=0)
        if error.reason in WITHOUT_TRUTH:
            estimate.obstacle = error.with_traceback(None)
            self._carry_to_sample(estimate)

    def _carry_to_sample(self, estimate: Estimate) -> None:
        """Where the truth cannot be brought to an estimate's time, the reverse may work."""
        self._carrier.add(estimate)
        sample = self._carrier.is_free and self._timeline.track.last_until(estimate.stamp)
        if sample and sample[0] > self._last_used:
            is_slow = isinstance(estimate.obstacle, BetweenSamplesError)
            self._ends_visit = not is_slow and self._spots.is_unjudged_visit(sample[0])
            if self._ends_visit or (is_slow and sample[0] - self._last_used > _LONG_UNPAIRED):
                self._carrier.aim_at(*sample)
                self._last_used = sample[0]
        self._spots.unpaired(estimate)
        if carried := self._carrier.carry():
            stamp, chosen, truth = carried
            try:
                self._make_pair(
                    Estimate(stamp, chosen.record, chosen.companion), truth, self._ends_visit
                )
            except UnusableError as error:
                self.skips.skip(error.reason, error.detail, count=0)
            else:
                assert chosen.obstacle
                self.skips.uncount(chosen.obstacle.reason)
