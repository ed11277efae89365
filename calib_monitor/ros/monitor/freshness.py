"""Watches whether the evidence is still fresh, and says why when it is not."""

import math
from collections import deque

from calib_monitor.messages.records import JUMP, SECOND
from calib_monitor.pairing.accounting.skip_counts import (
    HARMLESS,
    MOST_UNUSABLE,
    WITHOUT_TRUTH,
)
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.report.words import duration, joined, sentence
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
            self._counts.append(
                (now, (pairer.intake.estimates, pairer.intake.screen.count, pairer.pairs))
            )
        while now - self._counts[0][0] > _RATE_WINDOW:
            self._counts.popleft()

    def rates(self) -> tuple[float, ...]:
        """Estimates, truths and pairs per second."""
        if len(self._counts) < 2:
            return (0.0, 0.0, 0.0)
        (start, before), (end, after) = self._counts[0], self._counts[-1]
        return tuple((b - a) * SECOND / (end - start) for a, b in zip(before, after, strict=True))

    def awaited(self) -> str:
        """What the first pair is waiting for."""
        pairer = self._pairer
        counts = {'the estimate': pairer.intake.estimates, 'the truth': pairer.intake.screen.count}
        missing = ' and '.join(name for name, count in counts.items() if not count)
        obstacles = [
            r
            for r in pairer.accounts.skips.obstacles()
            if pairer.intake.screen.count or r != Skip.NO_TRUTH
        ]
        return joined(f'Waiting for {missing or "a usable pair"}.', self._explain(obstacles))

    def suspicion(self) -> str:
        """Why the pairs say nothing of the present, long before that shows in the whole run."""
        skips = self._pairer.accounts.skips
        if skips.recently_unusable <= MOST_UNUSABLE or not skips.last_unusable:
            return ''
        why = self._explain([skips.last_unusable])
        return f'{skips.recently_unusable:.0%} of the recent estimates cannot be judged. {why}'

    def idle_reason(self, now: int) -> str:
        """Why there is no recent pair, where `stoppage` finds nothing wrong with that."""
        if (age := self._quiet_for(now)) is None:
            return ''
        if self._pairer.accounts.spots.is_visit:
            return f'The last spot check was {duration(age)} ago.'
        return 'The robot is parked and the localizer is quiet.'

    def stoppage(self, now: int) -> str:
        """Why pairs have stopped; nothing while they flow, or none is due."""
        pairer, skips = self._pairer, self._pairer.accounts.skips
        normal = HARMLESS | WITHOUT_TRUTH if pairer.accounts.spots.is_visit else HARMLESS
        why = self._explain([reason for reason in skips.obstacles() if reason not in normal])
        if skips.localizer_fails:
            return joined(f'the last {skips.faults_in_a_row} estimates cannot be judged.', why)
        if (age := self._quiet_for(now)) is None:
            return ''
        if not pairer.accounts.spots.is_visit and (silence := self._truth_silence(now)):
            return joined(silence, why)
        no_pair = f'no pair for {age:.0f} s'
        if any(n > _STRAYS.get(r, 0) for r, n in skips.since_last_pair.items() if r not in normal):
            return joined(f'{no_pair}.', why)
        if pairer.accounts.driven.absence:
            why = '' if pairer.accounts.spots.is_visit else self._explain(skips.obstacles())
            why = why or 'Check that the localizer runs, and whether the robot was carried.'
            return f'{no_pair}, though the robot has moved. {why}'
        return ''

    def _quiet_for(self, now: int) -> float | None:
        """Seconds since the last pair, once that is too long."""
        age = 0.0 if self._paired_at is None else _age(now, self._paired_at)
        return age if age > self._stale_after else None

    def _truth_silence(self, now: int) -> str:
        truth, fresh_at = self._pairer.intake.screen.last, self._pairer.timeline.truth_fresh_at
        if not truth or fresh_at is None or _age(now, fresh_at) <= self._stale_after:
            return ''
        silence = f'no valid truth for {_age(now, fresh_at):.0f} s.'
        if _age(now, truth.received.item()) > self._stale_after:
            return silence
        return f'{silence} The truth repeats itself: check its driver, and for occlusion.'

    def _explain(self, reasons: list[Skip]) -> str:
        return joined(
            *(sentence(self._pairer.accounts.skips.explain(reason)) for reason in reasons[:3])
        )


def _age(now: int, then: int) -> float:
    return abs(now - then) / SECOND
