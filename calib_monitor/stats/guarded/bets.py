"""E-values that bet once a look, mixed over the stakes and over the start of the fault."""

import math
from collections.abc import Sequence

from calib_monitor.stats.guarded.budget import FIRST_LOOK, LATER_LOOKS, unspent
from calib_monitor.stats.hypothesis import Hypothesis

_MISS_SHARES = (1.0, 0.3, 0.1)  # of 1 - level: the 90%, 97% and 99% regions by default
# What each part of the mixture stakes on a miss at each level, from a slight fault to a gross one.
_MISS_STAKES = (
    (0.04, 0.02, 0.01),
    (0.12, 0.06, 0.04),
    (0.30, 0.15, 0.10),
    (0.20, 0.30, 0.40),
)
_SIZE_STAKES = (0.5, 0.9)
_SMALL_CLOUD = 1.5  # the moments of a few distinct particles understate a variance by this much
_LARGEST_SIZE = 9.0  # of the allowed one: no single look decides
_SUSPICIOUS = 3000.0  # the e-value, relative to one look's restart weight
_LARGEST = 1e40  # the largest e-value that is held as a plain float


class _Mixture:
    """Each look starts the bets anew with a small weight, so a long healthy run hides no fault."""

    def __init__(self, count: int) -> None:
        self._looks = 0
        self._reserve = FIRST_LOOK + LATER_LOOKS
        self._e_values = [0.0] * count  # in units of `unit`
        self._unit, self._log_unit = 1.0, 0.0
        self.log_e = math.log(self._reserve)
        self.is_rising = False

    def _settle(self, payoffs: Sequence[float], is_new: bool) -> None:
        self._looks += 1
        reserve = LATER_LOOKS * unspent(self._looks)
        released, self._reserve = self._reserve - reserve, reserve
        unit, e_values, total = self._unit, self._e_values, 0.0
        restart = released / len(e_values) / unit
        if not is_new:  # the same miss must not win twice
            payoffs = [min(payoff, 1.0) for payoff in payoffs]
        for i, payoff in enumerate(payoffs):
            e_values[i] = held = (e_values[i] + restart) * payoff
            total += held
        self.log_e = math.log(total + reserve / unit) + self._log_unit
        self.is_rising = total > _SUSPICIOUS * released / unit
        if total > _LARGEST or (self._log_unit and total < 1):
            self._rescale(max(math.log(total), -self._log_unit))

    def _rescale(self, log_factor: float) -> None:
        self._e_values = [each / math.exp(log_factor) for each in self._e_values]
        self._log_unit += log_factor
        self._unit = math.exp(min(self._log_unit, 700))  # beyond that, a restart weight is nothing


class MissBets(_Mixture):
    """That the truth misses the stated regions more often than is allowed."""

    def __init__(self, hypothesis: Hypothesis) -> None:
        super().__init__(len(_MISS_STAKES))
        self._levels = [1 - (1 - hypothesis.level) * share for share in _MISS_SHARES]
        self._allowed = [1 - level + hypothesis.tolerance for level in self._levels]
        self._without_a_miss = self._payoffs((0.0, 0.0, 0.0))  # most looks

    def add_look(self, scores: Sequence[float], pairs: int, is_new: bool) -> None:
        """`scores` must hold those of the look's pairs that missed."""
        payoffs = self._without_a_miss
        if scores:
            misses = [len([score for score in scores if score > level]) for level in self._levels]
            payoffs = self._payoffs([count / pairs for count in misses])
        self._settle(payoffs, is_new)

    def _payoffs(self, miss_rates: Sequence[float]) -> list[float]:
        (low, middle, high), allowed = miss_rates, self._allowed
        low, middle, high = low / allowed[0] - 1, middle / allowed[1] - 1, high / allowed[2] - 1
        return [1 + a * low + b * middle + c * high for a, b, c in _MISS_STAKES]


class SizeBets(_Mixture):
    """That the mean square on an axis is above its stated variance, whatever the shape."""

    def __init__(self, hypothesis: Hypothesis) -> None:
        super().__init__(len(_SIZE_STAKES))
        self.allowed = _SMALL_CLOUD * hypothesis.tolerated_scale**2

    def update(self, mean_square: float, is_new: bool) -> None:
        excess = min(mean_square / self.allowed, _LARGEST_SIZE) - 1
        self._settle([1 + stake * excess for stake in _SIZE_STAKES], is_new)
