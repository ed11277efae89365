"""The guarded test: one bet per look, mixed over levels, stakes and the start of the fault."""

import math

from calib_monitor.errors import CalibMonitorError
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.looks import Look
from calib_monitor.stats.plain import log_add

_MISS_SHARES = (1.0, 0.3, 0.1)  # of 1 - level: the 90%, 97% and 99% regions by default
# What each bettor stakes on a miss at each level, from a slight fault to a gross one.
_STAKES = (
    (0.04, 0.02, 0.01),
    (0.12, 0.06, 0.04),
    (0.30, 0.15, 0.10),
    (0.20, 0.30, 0.40),
)
_FROM_THE_START = 0.25  # share of the capital that bets from the first look
_HORIZON = 16.0  # the rest is spread evenly over log(looks), thinning out from here on
_SUSPICIOUS = math.log(3000)  # evidence relative to one look's capital


def tested_levels(level: float) -> list[float]:
    return [1 - (1 - level) * share for share in _MISS_SHARES]


class Guarded:
    """Capital is held back for every future look, so a long healthy run cannot use it all up."""

    def __init__(self, hypothesis: Hypothesis) -> None:
        if hypothesis.two_sided:
            raise CalibMonitorError(
                'the guarded test is one-sided: a slow error that happens to stay small cannot be '
                "told from caution. Set sides to 'one', or choose another test."
            )
        levels = tested_levels(hypothesis.level)
        self._allowed = [1 - level + hypothesis.tolerance for level in levels]
        self._threshold = hypothesis.threshold
        self._looks = 0
        self._reserve = 1.0
        # Each bettor's capital is wealth * exp(scale), since a long fault overflows a float.
        self._wealth = [0.0] * len(_STAKES)
        self._scale = 0.0
        # Capital of each bettor's best single start, and the pair of that start.
        self._best = [0.0] * len(_STAKES)
        self._starts = [1] * len(_STAKES)
        self.log_e = 0.0
        self.warning = False

    @property
    def rising_since(self) -> int:
        return self._starts[self._best.index(max(self._best))]

    def update(self, look: Look) -> None:
        self._looks += 1
        reserve = _reserve(self._looks)
        released, self._reserve = self._reserve - reserve, reserve
        fresh = released / len(_STAKES) * math.exp(-self._scale)
        low, middle, high = (
            rate / allowed - 1 for rate, allowed in zip(look.miss_rates, self._allowed, strict=True)
        )
        for i, (on_low, on_middle, on_high) in enumerate(_STAKES):
            e = 1 + on_low * low + on_middle * middle + on_high * high
            if e > 1 and not look.is_new:  # the same miss must not win twice
                e = 1.0
            if fresh > self._best[i]:
                self._best[i], self._starts[i] = fresh, look.first_pair
            self._best[i] *= e
            self._wealth[i] = (self._wealth[i] + fresh) * e
        total = sum(self._wealth)
        staked = math.log(total) + self._scale
        self.log_e = log_add(staked, math.log(reserve))
        self.warning = self.log_e > self._threshold / 2 or staked > _SUSPICIOUS + math.log(released)
        if staked > 100 or self._scale:
            self._rescale(max(0.0, staked - 100))

    def _rescale(self, scale: float) -> None:
        factor = math.exp(self._scale - scale)
        self._wealth = [wealth * factor for wealth in self._wealth]
        self._best = [best * factor for best in self._best]
        self._scale = scale


def _reserve(looks: int) -> float:
    """Capital not yet staked after this many looks. It falls for ever and never reaches 0."""
    age = math.log(looks) / _HORIZON
    return (1 - _FROM_THE_START) * (1 - age / math.hypot(1, age))
