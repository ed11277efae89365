"""Counts what became of each message, in the order in which it happened."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Sequence
from operator import attrgetter

from calib_monitor.columns import Ints
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import NEVER, Role
from calib_monitor.pairing.accounting.driven_time import STEP, DrivenTime
from calib_monitor.pairing.accounting.outages import REFUSED_FIXES, Outages
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH, SkipCounts
from calib_monitor.pairing.accounting.spot_checks import SpotChecks
from calib_monitor.pairing.rows import Estimates, Loss, Match, Truths
from calib_monitor.pairing.times import latest_before
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_MASKING = (
    Skip.ZERO_STAMP,
    Skip.CLOCK_MISMATCH,
    Skip.NO_TRUTH,
    Skip.TRUTH_OUTAGE,
    Skip.FRAME_MISMATCH,
)


class Accounts:
    def __init__(
        self, settings: Settings, masked: Callable[[Estimates, int, int], list[UnusableError]]
    ) -> None:
        """`masked` gives what else is wrong with a row of estimates at a moment."""
        self._settings, self._masked = settings, masked
        self.losses: list[Loss] = []  # that are not yet counted
        self.spots = SpotChecks(settings)
        self._outages = Outages()
        self.newest_truth: int | None = None  # the stamp of the last valid one
        self._is_first_estimate = True
        self.reset()

    def reset(self) -> None:
        self.skips, self.driven, self.pairs = SkipCounts(), DrivenTime(self._settings), 0
        self.spots.forget_look()

    def start_segment(self) -> None:
        self.spots.restart()
        self.driven.restart()
        self._outages.clear()
        self.newest_truth = None

    def begin(self, truths: Truths, rows: Ints, end: int) -> None:
        """Takes the valid new truths, and the losses, that came before this arrival."""
        newest = -NEVER if self.newest_truth is None else self.newest_truth
        stamps = latest_before(truths.stamp[rows], newest)
        starts = stamps[1:] - stamps[:-1] > self.spots.max_gap
        steps = stamps // STEP
        # One sample in each step shows the drive.
        shown = (starts | (steps[1:] > steps[:-1])).nonzero()[0]
        columns = shown.tolist(), rows[shown].tolist(), starts[shown].tolist()
        self._shown = deque(zip(*columns, strict=True))
        self._truths, self._seen, self._has_gap = truths, 0, any(columns[2])
        self._arrivals, self._stamps = truths.arrival[rows].tolist(), stamps[1:]
        self.losses.sort(key=attrgetter('arrival'))
        self._due = deque(loss for loss in self.losses if loss.arrival < end)
        del self.losses[: len(self._due)]

    def notable_rows(self, stamps: Ints) -> Sequence[int]:
        """Of sound pairs in order. On an unbroken track, the first and last of each step do."""
        if self._due or self._has_gap or not self.spots.is_track:
            return range(len(stamps))
        steps = stamps // STEP
        inner = (steps[:-2] < steps[2:]).nonzero()[0] + 1
        return sorted({0, *inner.tolist(), len(stamps) - 1})

    def advance(self, moment: int) -> None:
        """Counts the truths and the losses up to this moment."""
        while self._due and self._due[0].arrival <= moment:
            loss = self._due.popleft()
            self._see_truths(loss.arrival - 1)
            self.lose(loss)
        self._see_truths(moment)

    def lose(self, loss: Loss) -> None:
        arrival, error, role, messages, estimate = loss
        self.skips.skip(error.reason, error.detail, messages, role is Role.ESTIMATE)
        if role is Role.ESTIMATE:
            self.driven.skipped(error, None, messages)
        elif role is Role.TRUTH:
            self.driven.refused_truth(error.reason, messages)
            if error.reason in REFUSED_FIXES:
                self._outages.refuse(error.reason, self.newest_truth)
        if estimate:
            self._note_masked(error, estimate, 0, arrival)

    def paired(self, pair: Match, count: int = 1, ends_visit: bool = False) -> bool:
        """Whether it is to be judged. `count` includes the rows before it that are not notable."""
        is_judged, self._is_first_estimate = self.spots.take(pair, ends_visit), False
        self.pairs += count * is_judged
        self.skips.paired(count)
        if not is_judged:
            self.skips.skip(Skip.SAME_VISIT)
        self.driven.paired(pair, count)
        return is_judged

    def skipped(self, match: Match, error: UnusableError, moment: int) -> UnusableError:
        """Returns the fault as it was counted."""
        if error.reason is Skip.OLD_ESTIMATE and self._is_first_estimate:
            error = UnusableError(Skip.LATCHED_ESTIMATE)
        elif error.reason in WITHOUT_TRUTH and (cause := self._outages.cause_at(match.stamp)):
            error = UnusableError(Skip.TRUTH_OUTAGE, cause.cause)
            self.driven.refused_truth(cause, 0)  # a file's rows are read long before their time
        self._is_first_estimate = False
        self.skips.skip(error.reason, error.detail, is_estimate=True)
        self.driven.skipped(error, match)
        self._note_masked(error, match.estimates, match.row, moment)
        return error

    def _note_masked(self, error: UnusableError, of: Estimates, row: int, moment: int) -> None:
        if error.reason in _MASKING and not self.pairs:  # so that all can be fixed at once
            for fault in self._masked(of, row, moment):
                self.skips.skip(fault.reason, fault.detail, count=0)

    def _see_truths(self, moment: int) -> None:
        first, self._seen = self._seen, bisect_right(self._arrivals, moment, self._seen)
        if first == self._seen:
            return
        if ends_outage := self._outages.is_on:
            self._outages.end(self._stamps.item(first))
        while self._shown and self._shown[0][0] < self._seen:
            index, row, starts_burst = self._shown.popleft()
            sample = self._truths.sample(row)
            if index and starts_burst:
                self.spots.extend(self._stamps.item(index - 1))
            self.spots.add_truth(sample, starts_burst, ends_outage and index == first)
            self.driven.saw_truth(sample)
        self.newest_truth = self._stamps.item(self._seen - 1)
        self.spots.extend(self.newest_truth)
