"""Records in, pairs out: the one path that the node and the audit share."""

from collections.abc import Callable

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose, Record, Role
from calib_monitor.pairing.absence import Absence
from calib_monitor.pairing.companion import CompanionMatcher
from calib_monitor.pairing.comparison import Comparison
from calib_monitor.pairing.driven_time import DrivenTime
from calib_monitor.pairing.geometry import is_valid
from calib_monitor.pairing.ledger import Ledger
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.timeline import Estimate, Timeline
from calib_monitor.pairing.truth_track import Interpolated
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_UNKNOWN_YAW_VARIANCE = 10.0  # rad^2: how a position-only source fills in an Odometry
_MASKING_FAULTS = (Skip.ZERO_STAMP, Skip.CLOCK_MISMATCH, Skip.NO_TRUTH, Skip.FRAME_MISMATCH)


def stamp_of(record: Pose | Cloud | Fix, settings: Settings) -> int:
    return record.received if record.stamp is None or settings.time == 'receive' else record.stamp


class Pairer:
    """`on_pair` may raise UnusableError, which is counted like any other skip."""

    def __init__(self, settings: Settings, on_pair: Callable[[Pair], None]) -> None:
        self._settings = settings
        self._on_pair = on_pair
        self._offset = round(settings.time_offset * SECOND)
        self._by_header = settings.time == 'header'
        self._ignores_orientation = settings.truth_orientation == 'ignore'
        self._comparison = Comparison(settings)
        self._companion = CompanionMatcher(self._add_timed_cloud)
        self._timeline = Timeline(settings, self._make_pair, self._skip_estimate)
        self.frames = self._comparison.frames
        self.uses_companion = False
        self.estimates = self.truths = 0
        self.last_truth: Pose | None = None  # the last valid one
        self.truth_fresh_at: int | None = None  # when a valid truth with a new stamp last came
        self.has_spot_truth = False
        self.notes: list[str] = []
        self._last_estimate: Estimate | None = None
        self._is_first_estimate = True
        self._repeats = 0
        self.reset()

    def reset(self) -> None:
        """Forget the counts. An alignment stays, or a robot that is off would be right again."""
        self.ledger = Ledger()
        self.absence = Absence(self.ledger)
        self.driven = DrivenTime(self._settings)
        self.pairs = 0

    @property
    def segments(self) -> int:
        return self._timeline.segments

    def add(self, role: Role, record: Record) -> None:
        if isinstance(record, Fix):
            try:
                record = self.frames.locate(role, record)
            except UnusableError as error:
                self.unreadable(role, error)
                return
        if role is Role.TRUTH and isinstance(record, Pose):
            self._add_truth(record)
            if self._timeline.waiting or self._companion.clouds:
                self.advance(record.received)
            return
        if isinstance(record, list):
            if record:
                self._add_transforms(role, record)
                self.advance(record[0].received)
            return
        if role is Role.ESTIMATE:
            self.estimates += 1
            if self.uses_companion and isinstance(record, Cloud):
                self._companion.add_cloud(record)
            else:
                self._add_estimate(record)
        elif isinstance(record, Pose):
            self._companion.add_pose(record)
        self.advance(record.received)

    def unreadable(self, role: Role, error: UnusableError) -> None:
        """A message or a row that gave no record."""
        self.ledger.skip(error.reason, error.detail)
        if role is Role.TRUTH:
            self._timeline.interrupt_truth()
        elif role is Role.ESTIMATE:
            self.driven.skipped(error, None)

    def advance(self, now: int | None) -> None:
        """Give up on what has waited too long. None: nothing more will come."""
        if self._companion.clouds:
            self._companion.advance(now)
        if self._timeline.waiting:
            self._timeline.advance(now)

    def _add_transforms(self, role: Role, transforms: list[Pose]) -> None:
        if role is Role.TRUTH:
            try:
                truth = self.frames.tf_truth.pick(transforms)
            except UnusableError as error:
                # On /tf most messages are about other frames, so these are not losses.
                self.ledger.skip(error.reason, error.detail, count=0)
            else:
                if truth:
                    self.ledger.withdraw(Skip.BODY_NOT_FOUND)
                    self._add_truth(truth)
            return
        for transform in transforms:
            try:
                self.frames.tree.add(transform, static=role is Role.TF_STATIC)
            except UnusableError as error:
                self.ledger.skip(error.reason, error.detail)

    def _add_truth(self, truth: Pose) -> None:
        self.truths += 1
        stamp = truth.stamp if self._by_header else None
        if stamp == 0 and self._is_unstamped(truth):
            self.ledger.skip(Skip.ZERO_STAMP, 'in the truth')
            return
        stated = truth.covariance
        if self._ignores_orientation or (stated and stated[35] > _UNKNOWN_YAW_VARIANCE):
            truth = truth._replace(orientation=None)
        if self._settings.truth_scale != 1:
            truth = _scaled(truth, self._settings.truth_scale)
        valid = truth if is_valid(truth) else None
        if not valid:
            self.ledger.skip(Skip.BAD_TRUTH, 'a number is not finite, or the quaternion is 0')
        time = truth.received if stamp is None else stamp
        is_new = self._timeline.add_truth(time, truth.received, valid)
        # Receive times repeat whenever the truth is faster than a simulator's clock.
        if not is_new and stamp is not None:
            self.ledger.skip(Skip.REPEATED_MESSAGE, 'in the truth')
        if valid:
            self.last_truth = truth
            self.absence.saw_truth(time, truth)
            if is_new:
                self.truth_fresh_at = truth.received
                self.driven.saw_truth(time, truth, bool(self._timeline.waiting))

    def _add_timed_cloud(self, cloud: Cloud, pose: Pose | None) -> None:
        if pose is None:
            self.ledger.skip(Skip.CLOUD_BETWEEN_POSES)
        else:
            self._add_estimate(cloud, pose)

    def _add_estimate(self, record: Pose | Cloud, companion: Pose | None = None) -> None:
        timed_by = companion or record
        estimate = Estimate(stamp_of(timed_by, self._settings) + self._offset, record, companion)
        if self._is_unstamped(timed_by):
            self._skip_estimate(UnusableError(Skip.ZERO_STAMP, 'in the estimate'), estimate)
        elif self._is_first_repeat(estimate):
            self.ledger.skip(Skip.REPEATED_MESSAGE, 'in the estimate')
        else:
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

    def _make_pair(self, estimate: Estimate, truth: Interpolated) -> None:
        pair = self._comparison.pair(estimate, truth)
        self._on_pair(pair)
        self._is_first_estimate = False
        self.pairs += 1
        self.ledger.paired()
        self.absence.paired(self.last_truth or truth.pose)
        self.driven.paired(estimate, truth.pose, pair.from_truth_frame)

    def _skip_estimate(self, error: UnusableError, estimate: Estimate) -> None:
        if error.reason is Skip.OLD_ESTIMATE and self._is_first_estimate:
            error = UnusableError(Skip.LATCHED_ESTIMATE)
        self._is_first_estimate = False
        self.ledger.skip(error.reason, error.detail)
        self.driven.skipped(error, estimate)
        if error.reason in _MASKING_FAULTS and not self.pairs:
            for fault in self._comparison.faults(estimate.record, self.last_truth):
                self.ledger.skip(fault.reason, fault.detail, count=0)


def _scaled(pose: Pose, factor: float) -> Pose:
    x, y, z = pose.position
    covariance = pose.covariance and tuple(
        entry * factor ** ((index < 18) + (index % 6 < 3))
        for index, entry in enumerate(pose.covariance)
    )
    return pose._replace(position=(x * factor, y * factor, z * factor), covariance=covariance)
