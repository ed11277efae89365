"""The likelihood-ratio martingale of Recipes 2 and 3, which assumes independent pairs."""

import math
from collections.abc import Sequence

from calib_monitor.errors import CalibMonitorError
from calib_monitor.stats.hypothesis import Hypothesis


class Plain:
    """Bets on coverage p_alt. Two-sided, half the stake bets on as large an excess in the odds."""

    def __init__(self, hypothesis: Hypothesis, p_alt: float) -> None:
        low, high = hypothesis.lowest, hypothesis.highest
        if p_alt >= low - 1e-12:
            raise CalibMonitorError(
                f'p_alt must be below level less tolerance ({low:g}), not {p_alt:g}.'
            )
        # For each side that is tested, the log e-values of a miss and of a hit.
        self.steps = [_log_ratios(p_alt, low)]
        if hypothesis.two_sided:
            self.steps.append(_over_steps(p_alt, low, high))
        self._sums = [0.0] * len(self.steps)
        self.log_e = 0.0

    def update(self, covered: bool) -> float:
        sums = self._sums
        for side, steps in enumerate(self.steps):
            sums[side] += steps[covered]
        self.log_e = sums[0] if len(sums) == 1 else log_sum(sums) - math.log(2)
        return self.log_e


def _over_steps(p_alt: float, low: float, high: float) -> tuple[float, float]:
    if high >= 1:  # no coverage is too high
        return 0.0, 0.0
    odds = _odds(high) * _odds(low) / _odds(p_alt)
    return _log_ratios(odds / (1 + odds), high)


def _log_ratios(alternative: float, null: float) -> tuple[float, float]:
    return math.log((1 - alternative) / (1 - null)), math.log(alternative / null)


def _odds(probability: float) -> float:
    return probability / (1 - probability)


def log_sum(terms: Sequence[float]) -> float:
    largest = max(terms)
    return largest + math.log(sum([math.exp(term - largest) for term in terms]))
