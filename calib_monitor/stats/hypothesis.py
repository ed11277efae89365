"""The hypothesis slot: which coverage counts as calibrated, and how sure a rejection must be."""

import math
from dataclasses import dataclass

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats import chi_square


@dataclass(frozen=True)
class Hypothesis:
    """Coverage is at least level - tolerance and, if two-sided, at most level + tolerance."""

    level: float = 0.9
    tolerance: float = 0.0
    two_sided: bool = False
    alpha: float = 0.05
    margin: float = 1.5
    max_correlation_time: float = 10.0

    @classmethod
    def of(cls, recipe: Recipe, test: str) -> 'Hypothesis':
        tolerance = recipe.tolerance
        return cls(
            recipe.level,
            default_tolerance(test, recipe.level) if tolerance is None else tolerance,
            recipe.sides == 'two',
            recipe.alpha,
            recipe.margin,
            recipe.max_correlation_time,
        )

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
    def tolerated_scale(self) -> float:
        """The size of Gaussian errors that use up the tolerance."""
        return math.sqrt(chi_square.quantile(1, self.level) / chi_square.quantile(1, self.lowest))

    @property
    def longest_look(self) -> float:
        """Seconds after which the slowest error that is provided for has forgotten itself."""
        return 2 * self.max_correlation_time

    @property
    def threshold(self) -> float:
        """The log evidence above which the hypothesis is rejected."""
        return -math.log(self.alpha)


def default_tolerance(test: str, level: float) -> float:
    """Guarded accepts 5% more misses than stated: no real filter is exact for ever."""
    return round((1 - level) / 20, 12) if test == 'guarded' else 0.0
