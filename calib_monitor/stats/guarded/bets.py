"""The guarded test: one bet per look, mixed over levels, stakes and the start of the fault."""

import math

from calib_monitor.errors import CalibMonitorError
from calib_monitor.stats.guarded.budget import FIRST_LOOK, LATER_LOOKS, unspent
from calib_monitor.stats.guarded.looks import Look
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import log_add

_MISS_SHARES = (1.0, 0.3, 0.1)  # of 1 - level: the 90%, 97% and 99% regions by default
# What each bettor stakes on a miss at each level, from a slight fault to a gross one.
_STAKES = (
    (0.04, 0.02, 0.01),
    (0.12, 0.06, 0.04),
    (0.30, 0.15, 0.10),
    (0.20, 0.30, 0.40),
)
_SUSPICIOUS = math.log(3000)  # winnings, relative to the capital released for one look
_LARGEST = 100.0  # log of the wealth that is held as a plain float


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
        self._reserve = FIRST_LOOK + LATER_LOOKS
        self._wealth = [0.0] * len(_STAKES)  # in units of exp(self._unit)
        self._unit = 0.0
        self.log_e = math.log(self._reserve)
        self.warning = False

    def update(self, look: Look) -> None:
        self._looks += 1
        reserve = LATER_LOOKS * unspent(self._looks)
        released, self._reserve = self._reserve - reserve, reserve
        fresh = released / len(_STAKES) * math.exp(-self._unit)
        rates, allowed, wealth = look.miss_rates, self._allowed, self._wealth
        low, middle, high = (
            rates[0] / allowed[0] - 1,
            rates[1] / allowed[1] - 1,
            rates[2] / allowed[2] - 1,
        )
        for i, (on_low, on_middle, on_high) in enumerate(_STAKES):
            e = 1 + on_low * low + on_middle * middle + on_high * high
            if e > 1 and not look.is_new:  # the same miss must not win twice
                e = 1.0
            wealth[i] = (wealth[i] + fresh) * e
        staked = math.log(sum(wealth)) + self._unit
        self.log_e = log_add(staked, math.log(reserve))
        self.warning = self.log_e > self._threshold / 2 or staked > _SUSPICIOUS + math.log(released)
        if staked > _LARGEST or self._unit:
            unit = max(0.0, staked - _LARGEST)
            self._wealth = [each * math.exp(self._unit - unit) for each in wealth]
            self._unit = unit
