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
    tolerated_scale: float = Recipe.tolerated_scale  # of the errors, in guarded's bets

    @classmethod
    def of(cls, recipe: Recipe, test: str) -> 'Hypothesis':
        level, tolerance, scale = recipe.level, recipe.tolerance, recipe.tolerated_scale
        if tolerance is None:
            tolerance = default_tolerance(recipe, test)
        elif test == 'guarded' and tolerance < level:  # the Gaussian errors that use it up
            ratio = chi_square.quantile(1, level) / chi_square.quantile(1, level - tolerance)
            scale = round(math.sqrt(ratio), 9)  # so that a default tolerance gives back its scale
        is_two_sided, slowest = recipe.sides == 'two', recipe.max_correlation_time
        return cls(level, tolerance, is_two_sided, recipe.alpha, recipe.margin, slowest, scale)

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
    def good_scale(self) -> float:
        """Of the localizer that a pass is to come soonest for: 1, unless the settings say else."""
        return min(max(self.tolerated_scale / Recipe.tolerated_scale, 1.0), 0.97 * self.margin)

    @property
    def independent_after(self) -> float:
        """Seconds after which the slowest error that is provided for has forgotten itself."""
        return 2 * self.max_correlation_time

    @property
    def threshold(self) -> float:
        """The log evidence above which the hypothesis is rejected."""
        return -math.log(self.alpha)


def default_tolerance(recipe: Recipe, test: str) -> float:
    """For guarded, the coverage that Gaussian errors of the tolerated scale lose on one axis."""
    misses = chi_square.tail(1, chi_square.quantile(1, recipe.level) / recipe.tolerated_scale**2)
    return max(round(misses - (1 - recipe.level), 12), 0.0) if test == 'guarded' else 0.0
