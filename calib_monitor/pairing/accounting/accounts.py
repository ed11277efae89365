"""Goes through what became of each message, in the order in which it happened."""

from collections import deque
from collections.abc import Iterator
from operator import attrgetter

from calib_monitor.columns import Ints
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Role
from calib_monitor.pairing.accounting.driven_time import DrivenTime
from calib_monitor.pairing.accounting.outages import REFUSED_FIXES, Outages
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH, SkipCounts
from calib_monitor.pairing.accounting.spot_checks import SpotChecks
from calib_monitor.pairing.outcome import Loss, Outcome
from calib_monitor.pairing.truth.screen import Truths
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip


class Accounts:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.losses: list[Loss] = []  # that are not yet counted
        self.spots = SpotChecks(settings)
        self.newest_truth: int | None = None  # the stamp of the last valid one
        self._outages = Outages()
        self._is_first_estimate = True
        self._due: deque[Loss] = deque()
        self.reset()

    def reset(self) -> None:
        self.skips = SkipCounts()
        self.driven = DrivenTime(self._settings)
        self.pairs = 0
        self.spots.forget_look()

    def start_segment(self) -> None:
        self.spots.restart()
        self._outages.clear()
        self.newest_truth = None

    def begin(self, truths: Truths, rows: Ints, end: int) -> None:
        """Takes the valid new truths, and the losses, that came before this arrival."""
        self._truths = truths
        columns = truths.arrival[rows].tolist(), truths.stamp[rows].tolist(), rows.tolist()
        self._samples = deque(zip(*columns, strict=True))
        if self.losses:
            self.losses.sort(key=attrgetter('arrival'))
            self._due = deque(loss for loss in self.losses if loss.arrival < end)
            del self.losses[: len(self._due)]

    def advance(self, moment: int, waits_since: int) -> Iterator[Outcome]:
        """Counts all up to this moment. Yields the estimates that were lost meanwhile."""
        while self._due and self._due[0].arrival <= moment:
            loss = self._due.popleft()
            self._see_truths(loss.arrival - 1, waits_since)
            if loss.estimate:
                loss.estimate.fault = loss.error
                yield loss.estimate
            else:
                self._count(loss)
        self._see_truths(moment, waits_since)

    def paired(self, pair: Outcome, ends_visit: bool = False) -> bool:
        """Whether the pair is to be judged."""
        is_judged = self.spots.take(pair, ends_visit)
        self.pairs += is_judged
        self.skips.paired()
        if not is_judged:
            self.skips.skip(Skip.SAME_VISIT)
        self._is_first_estimate = False
        self.driven.paired(pair)
        return is_judged

    def skipped(self, estimate: Outcome) -> UnusableError:
        """The fault as it was counted, which the estimate then holds."""
        error = estimate.fault
        assert error
        if error.reason is Skip.OLD_ESTIMATE and self._is_first_estimate:
            error = UnusableError(Skip.LATCHED_ESTIMATE)
        elif error.reason in WITHOUT_TRUTH and (cause := self._outages.cause_at(estimate.stamp)):
            error = UnusableError(Skip.TRUTH_OUTAGE, cause.cause)
            self.driven.refused_truth(cause, 0)  # a file's rows are read long before their time
        self._is_first_estimate, estimate.fault = False, error
        self.skips.skip(error.reason, error.detail)
        self.driven.skipped(error, estimate)
        return error

    def _see_truths(self, moment: int, waits_since: int) -> None:
        samples, truths, outages = self._samples, self._truths, self._outages
        while samples and samples[0][0] <= moment:
            arrival, stamp, row = samples.popleft()
            if ends_outage := outages.is_on:
                outages.end(stamp)
            self.newest_truth = stamp
            self.spots.add_truth(stamp, truths.position, row, ends_outage)
            self.driven.saw_truth(stamp, truths, row, waits_since < arrival)

    def _count(self, loss: Loss) -> None:
        reason = loss.error.reason
        self.skips.skip(reason, loss.error.detail, loss.count)
        if loss.role is Role.TRUTH:
            self.driven.refused_truth(reason, loss.count)
            if reason in REFUSED_FIXES:
                self._outages.refuse(reason, self.newest_truth)
        elif loss.role is Role.ESTIMATE:
            self.driven.skipped(loss.error, None)
