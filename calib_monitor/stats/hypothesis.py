"""The hypothesis slot: which coverage counts as calibrated, and how sure a rejection must be."""

import math
from dataclasses import dataclass

from calib_monitor.errors import CalibMonitorError


@dataclass(frozen=True)
class Hypothesis:
    """Coverage is at least level - tolerance and, if two-sided, at most level + tolerance."""

    level: float = 0.9
    tolerance: float = 0.0
    two_sided: bool = False
    alpha: float = 0.05

    def __post_init__(self) -> None:
        if self.tolerance >= self.level:
            raise CalibMonitorError(
                f'tolerance must be below level ({self.level:g}), not {self.tolerance:g}.'
            )

    @property
    def lowest(self) -> float:
        return self.level - self.tolerance

    @property
    def highest(self) -> float:
        return min(1.0, self.level + self.tolerance)

    @property
    def threshold(self) -> float:
        """The log evidence above which the hypothesis is rejected."""
        return -math.log(self.alpha)


def default_tolerance(test: str, level: float) -> float:
    """Guarded accepts 5% more misses than stated: no real filter is exact for ever."""
    return round((1 - level) / 20, 12) if test == 'guarded' else 0.0
