"""Blocks of messages in, a table of pairs out: the one path that the node and the audit share."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.blocks import CLOCK, Block, decode
from calib_monitor.messages.records import NEVER, SECOND, Pose, Role
from calib_monitor.pairing.accounting.accounts import Accounts
from calib_monitor.pairing.accounting.driven_time import DrivenTime
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH, SkipCounts
from calib_monitor.pairing.comparison import Comparison
from calib_monitor.pairing.extrapolator import Extrapolator
from calib_monitor.pairing.faults import BetweenSamplesError, Faults
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.intake import Intake
from calib_monitor.pairing.outcome import Loss, Outcome
from calib_monitor.pairing.table import PairTable
from calib_monitor.pairing.timeline import Matches, Span, Timeline
from calib_monitor.pairing.truth.screen import Truths
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_MASKING_FAULTS = (
    Skip.ZERO_STAMP,
    Skip.CLOCK_MISMATCH,
    Skip.NO_TRUTH,
    Skip.TRUTH_OUTAGE,
    Skip.FRAME_MISMATCH,
)
_LONG_UNPAIRED = SECOND // 2  # before a slow truth's samples are worth moving an estimate to
_FIRST_ROW = np.zeros(1, np.int64)


class Pairer:
    """`on_pairs` is called with each table of new pairs."""

    def __init__(self, settings: Settings, on_pairs: Callable[[PairTable], object]) -> None:
        self._settings, self._on_pairs = settings, on_pairs
        self.uses_companion = False
        self.frames = Frames(settings)
        self.accounts = Accounts(settings)
        self.intake = Intake(settings, self.frames, self.accounts.losses)
        truths, _, estimates = self.intake.take(0)
        nothing = Span(0, np.zeros(0, np.int64), truths, estimates)
        self._timeline = Timeline(settings, self.frames, self.accounts.losses, nothing)
        self._comparison = Comparison(settings, self.frames)
        # Extrapolated pairs form only after a block has been compared, so they are another stream.
        self._extrapolator, self._extrapolated = Extrapolator(), Comparison(settings, self.frames)
        self._done, self._now, self._segment = 0, 0, 1  # the next arrival, its time, its segment
        self._ends_visit = False  # the extrapolator's target
        self._last_used = 0  # the stamp of the last pair, or of the last target
        self._example = truths  # the first valid truth, or else the first, to find faults in
        self.last_truth = truths  # the last valid one
        self.truth_fresh_at: int | None = None  # when a valid truth with a new stamp last came

    def reset(self) -> None:
        """Forget the counts. An alignment stays, or a robot that is off would be right again."""
        self.accounts.reset()

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self.frames.needs_tf

    @property
    def skips(self) -> SkipCounts:
        return self.accounts.skips

    @property
    def driven(self) -> DrivenTime:
        return self.accounts.driven

    @property
    def estimates(self) -> int:
        return self.intake.estimates

    @property
    def truths(self) -> int:
        return self.intake.screen.count

    @property
    def pairs(self) -> int:
        return self.accounts.pairs

    @property
    def segments(self) -> int:
        return self._timeline.segments

    @property
    def has_spot_truth(self) -> bool:
        """Whether the truth comes in visits, so that its silence is normal."""
        return self.accounts.spots.is_visit

    @property
    def notes(self) -> list[str]:
        """Sentences for the user on the set-up."""
        has_dummy = self._comparison.has_dummy_quaternion or self._extrapolated.has_dummy_quaternion
        return self.intake.notes.sentences(has_dummy) + self.frames.notes

    @property
    def mistakes(self) -> list[str]:
        """Those of the notes that would explain a fault."""
        return self.intake.notes.mistakes

    def add(self, block: Block, is_last: bool = False) -> None:
        with np.errstate(all='ignore'):  # a row with a fault may hold any numbers
            tables = list(self._pair(block, is_last))
        if tables:
            self._on_pairs(concatenate(tables))

    def finish(self) -> None:
        """No more estimates will come: judge or count those that wait."""
        self.add(decode([(CLOCK, self._now, None)]), is_last=True)

    def _pair(self, block: Block, is_last: bool) -> Iterator[PairTable]:
        self.intake.begin(block, self.uses_companion)
        self._done = start = self.intake.start
        frames = self.frames
        for index, role, record in block.records:
            if role not in (Role.TF, Role.TF_STATIC) or not isinstance(record, list):
                self.intake.add(start + index, role, record)
                continue
            static = role is Role.TF_STATIC
            is_news = (static or frames.uses_tf) and frames.is_changed_by(record, static)
            if is_news and (self._timeline.waiting or self.intake.has_estimates(start + index)):
                yield from self._pair_until(block, index)  # they must not see these
            if static or frames.uses_tf:
                self._add_transforms(start + index, record, static)
        yield from self._pair_until(block, len(block.received), is_last)
        self._now = block.received.item(-1)

    def _add_transforms(self, arrival: int, transforms: list[Pose], static: bool) -> None:
        for transform in transforms:
            try:
                self.frames.add(transform, static)
            except UnusableError as error:
                self.accounts.losses.append(Loss(arrival, error.with_traceback(None)))

    def _pair_until(self, block: Block, end: int, is_last: bool = False) -> Iterator[PairTable]:
        start, timeline, accounts = self.intake.start, self._timeline, self.accounts
        truths, interruptions, estimates = self.intake.take(start + end, is_last)
        timeline.track.interrupt(interruptions)
        whole = Span(
            self._done, block.received[self._done - start : end], truths, estimates, is_last
        )
        self._done = whole.end
        for span in timeline.without_jumps(whole):
            if self._segment != timeline.segments:
                self._segment, self._last_used = timeline.segments, 0
                self._extrapolator.clear()
                accounts.start_segment()
            new_truths, matches = timeline.add(span)
            self._remember(span.truths, new_truths)
            accounts.begin(span.truths, new_truths, span.end)
            # An alignment changes all that follows, so it is sought one row at a time.
            while matches and self.frames.needs_alignment and len(matches.moments) > 1:
                yield from self._count(matches.take(slice(1)))
                matches = matches.take(slice(1, None))
            if matches:
                yield from self._count(matches)
            waits_since = timeline.waiting.arrival.item(0) if timeline.waiting else NEVER
            for estimate in accounts.advance(span.end, waits_since):
                self._note_further_faults(estimate, span.end)
        if truths:
            self.skips.withdraw(Skip.BODY_NOT_FOUND)

    def _remember(self, truths: Truths, new: np.ndarray) -> None:
        if len(valid := truths.is_valid.nonzero()[0]):
            if not self.last_truth:
                self._example = truths.take(valid[:1])
            self.last_truth = truths.take(slice(valid[-1], valid[-1] + 1))
        elif not self._example:
            self._example = truths.take(slice(1))
        if len(new) and not self._timeline.occlusion.drives_on:
            self.truth_fresh_at = truths.received.item(new[-1])

    def _count(self, matches: Matches) -> Iterator[PairTable]:
        """Compares the matches, and goes through the outcomes in their order."""
        moments, estimates, truths, placements, faults = matches
        accounts, pairs, kept = self.accounts, None, []
        if truths and faults.is_sound.any():
            pairs = self._comparison.pairs(estimates, truths, placements, faults, self._segment)
        columns = moments, estimates.arrival, estimates.stamp, faults.found
        for row, (moment, arrival, stamp, fault) in enumerate(
            zip(*map(np.ndarray.tolist, columns), strict=True)
        ):
            for lost in accounts.advance(moment, arrival):
                self._note_further_faults(lost, moment)
            outcome = Outcome(stamp, row, estimates, truths, pairs, fault)
            if fault is None:
                if accounts.paired(outcome):
                    kept.append(row)
                self._last_used = stamp
                self._extrapolator.clear()
                continue
            has_no_truth = self._note_further_faults(outcome, moment) in WITHOUT_TRUTH
            if has_no_truth and (extrapolated := self._extrapolate(outcome, moment)):
                if pairs and kept:
                    yield pairs.take(np.array(kept))
                kept = []
                yield extrapolated
        if pairs and kept:
            yield pairs if len(kept) == len(pairs) else pairs.take(np.array(kept))

    def _note_further_faults(self, estimate: Outcome, moment: int) -> Skip:
        """Counts the skip. Before the first pair it also notes what would still be wrong if the
        times matched, so that all can be fixed at once.
        """
        reason = self.accounts.skipped(estimate).reason
        if reason not in _MASKING_FAULTS or self.pairs:
            return reason
        estimates, row, settings = estimate.estimates, estimate.row, self._settings
        found = [estimates.fault[row]]
        truth = self._example or self.intake.screen.unusable
        if truth and truth.arrival[0] <= moment:
            stamp = self.accounts.newest_truth or 0
            try:
                self.frames.join(estimates.frame[row], estimates.body[row], truth.frame[0], stamp)
            except UnusableError as error:
                found.append(error)
            needs_turn = AXES[settings.axes].angles or settings.align == 'first'
            if needs_turn and np.isnan(truth.orientation[3, 0]):
                found.append(UnusableError(Skip.NO_ORIENTATION, 'the truth has none'))
        for fault in filter(None, found):
            self.skips.skip(fault.reason, fault.detail, count=0)
        return reason

    def _extrapolate(self, estimate: Outcome, moment: int) -> PairTable | None:
        """Where the truth cannot be brought to an estimate's time, the reverse may work."""
        extrapolator, spots, track = self._extrapolator, self.accounts.spots, self._timeline.track
        extrapolator.add(estimate)
        stamp = estimate.truths.last_sample.item(estimate.row) if estimate.truths else -NEVER
        if extrapolator.target is None and stamp > self._last_used:
            is_slow = isinstance(estimate.fault, BetweenSamplesError)
            self._ends_visit = not is_slow and spots.is_unjudged_visit(stamp)
            if self._ends_visit or (is_slow and stamp - self._last_used > _LONG_UNPAIRED):
                extrapolator.target = track.at(
                    np.array([stamp]), np.array([moment]), Faults.none(1)
                )
                self._last_used = stamp
        spots.unpaired(estimate)
        if not (found := extrapolator.extrapolate()):
            return None
        (chosen, truth, move), faults = found, Faults.none(1)
        moved = replace(chosen.estimates.take(slice(chosen.row, chosen.row + 1)), stamp=truth.stamp)
        placements = self.frames.place(moved, truth, _FIRST_ROW, faults.is_sound)
        pairs = self._extrapolated.pairs(moved, truth, placements, faults, self._segment, move)
        if fault := faults.found[0]:
            self.skips.skip(fault.reason, fault.detail, count=0)
            return None
        outcome = Outcome(truth.stamp.item(), 0, moved, truth, pairs)
        is_judged, self._last_used = self.accounts.paired(outcome, self._ends_visit), outcome.stamp
        extrapolator.clear()
        assert chosen.fault
        self.skips.uncount(chosen.fault.reason)
        return pairs if is_judged else None
