"""Sequential tests over several bins, directions and levels at once.

An average of e-values is an e-value however they depend on one another, so nothing is corrected.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.conditions import unmet
from calib_monitor.settings import Recipe
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.monitor import Monitor
from calib_monitor.stats.offline.power import count_if_doubled
from calib_monitor.stats.plain import Plain

_TERMS_AT_ONCE = 500_000


def log_mean_exp(values: ArrayLike) -> NDArray[Any]:
    """Along the last axis."""
    array = np.asarray(values)
    return np.asarray(np.logaddexp.reduce(array, axis=-1) - math.log(array.shape[-1]))


class PlainMixture:
    """Recipe 3 in one bin, at each level and along each direction."""

    def __init__(self, recipe: Recipe, bins: int) -> None:
        self._levels = np.array(recipe.levels or [recipe.level])
        self._steps = np.array([_bet(recipe, level).steps for level in self._levels])
        self._sums = np.zeros((recipe.directions or 1, *self._steps.shape[:2]))
        self._threshold = math.log(bins / recipe.alpha)
        self._pairs = 0
        self.log_e = 0.0

    def extend(self, scores: NDArray[Any]) -> NDArray[Any]:
        """Take scores of shape (pairs, directions), and return the evidence after each pair."""
        evidence = np.empty(len(scores))
        size = max(1, _TERMS_AT_ONCE // self._sums.size)
        for start in range(0, len(scores), size):
            covered = scores[start : start + size, :, None] <= self._levels
            steps = np.where(covered[..., None], self._steps[..., 1], self._steps[..., 0])
            sums = self._sums + steps.cumsum(axis=0)  # (pairs, directions, levels, sides)
            evidence[start : start + size] = log_mean_exp(sums.reshape(len(sums), -1))
            self._sums, self.log_e = sums[-1], float(evidence[start + len(sums) - 1])
        self._pairs += len(scores)
        return evidence

    def has_enough_data(self, thinning: int) -> bool:
        pairs = self._pairs // thinning
        hits = count_if_doubled(pairs, self._levels)
        evidence = (pairs - hits) * self._steps[:, 0, 0] + hits * self._steps[:, 0, 1]
        return bool(evidence.max() - math.log(self._sums[0].size) > self._threshold)


def _bet(recipe: Recipe, level: float) -> Plain:
    """At another level than the recipe's, bet on the same fall in the odds of a hit."""
    tolerance, two_sided = recipe.tolerance or 0.0, recipe.sides == 'two'
    stated = Hypothesis(recipe.level, tolerance, two_sided, recipe.alpha)
    bet = Plain(stated, recipe.p_alt)
    if level == recipe.level:
        return bet
    other = Hypothesis(level, tolerance, two_sided, recipe.alpha)
    fall = recipe.p_alt * (1 - stated.lowest) / (stated.lowest * (1 - recipe.p_alt))
    return Plain(other, fall * other.lowest / (1 - other.lowest + fall * other.lowest))


class GuardedMixture:
    """The guarded test in one bin: a monitor along each direction."""

    def __init__(self, recipe: Recipe, bins: int, mixed_units: bool, every_view: bool) -> None:
        count = recipe.directions or 1
        self._monitors = [
            Monitor(
                metric='auto' if every_view and not recipe.directions else recipe.metric,
                sides=recipe.sides,
                tolerance=recipe.tolerance,
                # With this alpha, one monitor's alarm lifts the whole average over its threshold.
                alpha=recipe.alpha / (bins * count),
                level=recipe.level,
                seed=recipe.seed,
                mixed_units=mixed_units,
                margin=recipe.margin,
                max_correlation_time=recipe.max_correlation_time,
            )
            for _ in range(count)
        ]
        self.log_e = 0.0

    def update(self, views: Sequence[dict[str, Any]], stamp: float | None) -> float:
        """Take the arguments of each monitor's update, and return the share that was covered."""
        pairs = zip(self._monitors, views, strict=True)
        statuses = [monitor.update(stamp=stamp, **view) for monitor, view in pairs]
        self.log_e = statuses[0].log_e
        if len(statuses) > 1:
            self.log_e = float(log_mean_exp([status.log_e for status in statuses]))
        return sum(status.covered for status in statuses) / len(statuses)

    def has_enough_data(self, thinning: int) -> bool:
        """A monitor allows for dependence itself, so it needs no thinning."""
        return not any(unmet(each.measured(each.readings_now())) for each in self._monitors)
