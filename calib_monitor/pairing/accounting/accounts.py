"""Counts what became of each message, in the order in which it happened."""

from collections import deque
from collections.abc import Callable
from operator import attrgetter

from calib_monitor.columns import Ints
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import NEVER, Role
from calib_monitor.pairing.accounting.driven_time import DrivenTime
from calib_monitor.pairing.accounting.outages import REFUSED_FIXES, Outages
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH, SkipCounts
from calib_monitor.pairing.accounting.spot_checks import SpotChecks
from calib_monitor.pairing.rows import Loss, Outcome, Truths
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
        self, settings: Settings, masked: Callable[[Outcome, int], list[UnusableError]]
    ) -> None:
        """`masked` gives what else is wrong with an estimate at a moment."""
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
        self._outages.clear()
        self.newest_truth = None

    def begin(self, truths: Truths, rows: Ints, end: int) -> None:
        """Takes the valid new truths, and the losses, that came before this arrival."""
        self._truths = truths
        columns = truths.arrival[rows].tolist(), truths.stamp[rows].tolist(), rows.tolist()
        self._samples = deque([*zip(*columns, strict=True), (NEVER, 0, 0)])
        self.losses.sort(key=attrgetter('arrival'))
        self._due = deque(loss for loss in self.losses if loss.arrival < end)
        del self.losses[: len(self._due)]

    def advance(self, moment: int, waits_since: int) -> None:
        """Counts all up to this moment. `waits_since`: the arrival of the next estimate."""
        while self._due and self._due[0].arrival <= moment:
            arrival, error, role, messages, estimate = self._due.popleft()
            self._see_truths(arrival - 1, waits_since)
            if estimate:
                self.skipped(estimate, error, arrival)
                continue
            self.skips.skip(error.reason, error.detail, messages)
            if role is Role.ESTIMATE:
                self.driven.skipped(error, None)
            elif role is Role.TRUTH:
                self.driven.refused_truth(error.reason, messages)
                if error.reason in REFUSED_FIXES:
                    self._outages.refuse(error.reason, self.newest_truth)
        self._see_truths(moment, waits_since)

    def paired(self, pair: Outcome, ends_visit: bool = False) -> bool:
        """Whether the pair is to be judged."""
        is_judged, self._is_first_estimate = self.spots.take(pair, ends_visit), False
        self.pairs += is_judged
        self.skips.paired()
        if not is_judged:
            self.skips.skip(Skip.SAME_VISIT)
        self.driven.paired(pair)
        return is_judged

    def skipped(self, estimate: Outcome, error: UnusableError, moment: int) -> UnusableError:
        """Returns the fault as it was counted."""
        if error.reason is Skip.OLD_ESTIMATE and self._is_first_estimate:
            error = UnusableError(Skip.LATCHED_ESTIMATE)
        elif error.reason in WITHOUT_TRUTH and (cause := self._outages.cause_at(estimate.stamp)):
            error = UnusableError(Skip.TRUTH_OUTAGE, cause.cause)
            self.driven.refused_truth(cause, 0)  # a file's rows are read long before their time
        self._is_first_estimate = False
        self.skips.skip(error.reason, error.detail)
        self.driven.skipped(error, estimate)
        if error.reason in _MASKING and not self.pairs:  # so that all can be fixed at once
            for fault in self._masked(estimate, moment):
                self.skips.skip(fault.reason, fault.detail, count=0)
        return error

    def _see_truths(self, moment: int, waits_since: int) -> None:
        samples, truths, outages = self._samples, self._truths, self._outages
        while samples[0][0] <= moment:
            arrival, stamp, row = samples.popleft()
            self.newest_truth = stamp
            if ends_outage := outages.is_on:
                outages.end(stamp)
            self.spots.add_truth(stamp, truths.position, row, ends_outage)
            self.driven.saw_truth(stamp, truths, row, waits_since < arrival)
