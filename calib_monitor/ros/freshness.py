"""Watches whether pairs still form, and says why when they do not."""

import math
from collections import deque

from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.ledger import HARMLESS, MOST_UNUSABLE
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.timeline import JUMP
from calib_monitor.report.words import joined, sentence
from calib_monitor.skips import Skip

# So many of these say nothing against a parked localizer's next estimate.
_STRAYS = {
    Skip.BAD_TRUTH: math.inf,
    Skip.BAD_TRANSFORM: math.inf,
    Skip.LOST_MESSAGE: math.inf,
    Skip.MALFORMED_MESSAGE: 3,
}
_RATE_WINDOW = 5 * SECOND


class Freshness:
    def __init__(self, pairer: Pairer, stale_after: float) -> None:
        self._pairer = pairer
        self._stale_after = stale_after
        self._paired_at: int | None = None
        self._counts: deque[tuple[int, tuple[int, ...]]] = deque(maxlen=100)

    def paired(self, now: int) -> None:
        self._paired_at = now

    def advance(self, now: int) -> None:
        if self._paired_at is not None and now < self._paired_at - JUMP:
            self._paired_at = now
        if self._counts and now < self._counts[-1][0] - JUMP:
            self._counts.clear()
        if not self._counts or now >= self._counts[-1][0] + SECOND // 10:
            pairer = self._pairer
            self._counts.append((now, (pairer.estimates, pairer.truths, pairer.pairs)))
        while now - self._counts[0][0] > _RATE_WINDOW:
            self._counts.popleft()

    def rates(self) -> tuple[float, ...]:
        """Estimates, truths and pairs per second."""
        if len(self._counts) < 2:
            return (0.0, 0.0, 0.0)
        (start, before), (end, after) = self._counts[0], self._counts[-1]
        return tuple((b - a) * SECOND / (end - start) for a, b in zip(before, after, strict=True))

    def is_quiet(self, now: int) -> bool:
        return self._paired_at is not None and self._age(now, self._paired_at) > self._stale_after

    def awaited(self) -> str:
        """What the first pair is waiting for."""
        pairer = self._pairer
        counts = {'the estimate': pairer.estimates, 'the truth': pairer.truths}
        missing = ' and '.join(name for name, count in counts.items() if not count)
        obstacles = [r for r in pairer.ledger.obstacles() if pairer.truths or r != Skip.NO_TRUTH]
        return joined(f'Waiting for {missing or "a usable pair"}.', self._explain(obstacles))

    def stoppage(self, now: int) -> str:
        """Why pairs have stopped; nothing while they flow or the robot is parked."""
        ledger, truth = self._pairer.ledger, self._pairer.last_truth
        serious: list[Skip] = [reason for reason in ledger.obstacles() if reason not in HARMLESS]
        if ledger.localizer_fails:
            faults = ledger.faults_in_a_row
            return joined(f'the last {faults} estimates cannot be judged.', self._explain(serious))
        if self._paired_at is None or truth is None or not self.is_quiet(now):
            return ''
        silence = self._age(now, truth.received)
        if silence > self._stale_after:
            return joined(f'no valid truth for {silence:.0f} s.', self._explain(serious))
        no_pair = f'no pair for {self._age(now, self._paired_at):.0f} s'
        if any(
            n > _STRAYS.get(r, 0) for r, n in ledger.since_last_pair.items() if r not in HARMLESS
        ):
            return joined(f'{no_pair}.', self._explain(serious))
        if self._pairer.driven.silent_for > 1:
            why = self._explain(ledger.obstacles()) or 'Check that the localizer runs.'
            return f'{no_pair}, though the robot has moved. {why}'
        return ''

    def doubt(self) -> str:
        """Why the pairs of late cannot vouch for the localizer, though they form."""
        ledger = self._pairer.ledger
        is_often = ledger.recently_unusable > MOST_UNUSABLE
        return f'often, {ledger.explain(ledger.commonest_fault)}' if is_often else ''

    def _explain(self, reasons: list[Skip]) -> str:
        return joined(*(sentence(self._pairer.ledger.explain(reason)) for reason in reasons[:3]))

    @staticmethod
    def _age(now: int, then: int) -> float:
        return abs(now - then) / SECOND
