"""Scores Gaussians and clouds one by one, for the tests that a Monitor does not run itself."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.offline.frozen_directions import FrozenDirections
from calib_monitor.stats.scorer import Scorer


def spread_of(forecast: Gaussian | Particles) -> float:
    """What variance bins go by: the standard deviation of a ball with the same determinant."""
    return math.prod(float(row[-1]) ** (1 / forecast.dim) for row in forecast.root)


class PairScorer:
    """Gives a pair one score per frozen direction, or else a single one."""

    def __init__(self, recipe: Recipe, dim: int, mixed_units: bool = False) -> None:
        self._recipe = recipe
        self._frozen = FrozenDirections(recipe.directions or 1, dim, recipe.seed, mixed_units)
        # Recipe 2 asks only whether the truth is in the region as the paper draws it.
        self._hit_or_miss = recipe.test == 'plain' and not recipe.levels
        self._fresh = None
        if not recipe.directions and recipe.metric != 'pit':
            ranked = recipe.test != 'plain' and recipe.metric != 'mahalanobis'
            self._fresh = Scorer(recipe, ranked, mixed_units)

    def scores(
        self, forecast: Gaussian | Particles, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> NDArray[Any]:
        if self._fresh:
            score = self._fresh.score(self._fresh.observe(forecast, truth, truth_cov))
            return np.array([float(not score.in_region) if self._hit_or_miss else score.level])
        if self._recipe.metric == 'pit':
            return self._frozen.pits(forecast, truth, truth_cov)
        return self._frozen.scores(forecast, truth, truth_cov)
