"""The likelihood-ratio martingale of Recipes 2 and 3, which assumes independent pairs."""

import math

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
        self._two_sided = hypothesis.two_sided
        self._under_steps = _log_ratios(p_alt, low)
        self._over_steps = (0.0, 0.0)
        if high < 1:
            odds = _odds(high) * _odds(low) / _odds(p_alt)
            self._over_steps = _log_ratios(odds / (1 + odds), high)
        self._under = self._over = self._lowest = 0.0
        self._threshold = hypothesis.threshold
        self._pairs = 0
        self.log_e = 0.0
        self.rising_since = 1  # the pair after the evidence was at its lowest

    @property
    def warning(self) -> bool:
        return self.log_e > self._threshold / 2

    def update(self, covered: bool) -> None:
        self._pairs += 1
        self._under += self._under_steps[covered]
        self.log_e = self._under
        if self._two_sided:
            self._over += self._over_steps[covered]
            self.log_e = log_add(self._under, self._over) - math.log(2)
        if self.log_e < self._lowest:
            self._lowest, self.rising_since = self.log_e, self._pairs + 1


def log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


def _log_ratios(alternative: float, null: float) -> tuple[float, float]:
    """The log e-values of a miss and of a hit."""
    return math.log((1 - alternative) / (1 - null)), math.log(alternative / null)


def _odds(probability: float) -> float:
    return probability / (1 - probability)
