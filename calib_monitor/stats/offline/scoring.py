"""Scores Gaussians and clouds one by one, for the tests that a Monitor does not run itself."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from calib_monitor.columns import Floats
from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.scoring.metrics import random_stream
from calib_monitor.stats.scoring.residual import observe
from calib_monitor.stats.scoring.scorer import Scorer

_PROJECTIONS_AT_ONCE = 10**6


class PairScorer:
    """Gives a pair one score per frozen direction, or else a single one.

    mixed_units: the axes hold metres and radians, so a direction is in standard deviations.
    """

    def __init__(self, recipe: Recipe, dim: int, mixed_units: bool = False) -> None:
        self._recipe, self._mixed_units = recipe, mixed_units
        # Frozen directions are drawn once, before any data is seen.
        drawn = random_stream(recipe.seed, 2).standard_normal((recipe.directions or 1, dim))
        # A line has no sign. Fixing it makes the PIT along a single axis the usual one.
        drawn *= np.sign(drawn[:, :1])
        self._frozen = drawn / np.linalg.norm(drawn, axis=1, keepdims=True)
        self._rng = random_stream(recipe.seed, 3)
        self._fresh = None
        if not recipe.directions and recipe.metric != 'pit':
            ranked = recipe.test != 'plain' and recipe.metric != 'mahalanobis'
            self._fresh = Scorer(recipe, ranked, mixed_units)

    def directions(self, forecast: Gaussian | Particles) -> Floats:
        scales = np.sqrt(forecast.cov.diagonal()) if self._mixed_units else 1.0
        return np.asarray(self._frozen / scales)

    def scores(
        self, forecast: Gaussian | Particles, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> Floats:
        recipe = self._recipe
        if self._fresh:
            score = self._fresh.score(self._fresh.observe(forecast, truth, truth_cov))
            # Recipe 2 asks only whether the truth is in the region as the paper draws it.
            is_hit_or_miss = recipe.test == 'plain' and not recipe.levels
            return np.array([float(not score.in_region) if is_hit_or_miss else score.level])
        pits = self._pits(forecast, truth, truth_cov)
        return pits if recipe.metric == 'pit' else np.abs(2 * pits - 1)

    def _pits(
        self, forecast: Gaussian | Particles, truth: ArrayLike, truth_cov: ArrayLike | None
    ) -> Floats:
        residual = observe(forecast, truth, truth_cov, self._rng)
        stated = residual.cloud or Gaussian(np.zeros(forecast.dim), residual.cov)
        vectors = self.directions(stated)
        if isinstance(stated, Gaussian):
            variances = np.maximum(np.sum(vectors @ stated.cov * vectors, axis=1), 1e-300)
            return np.asarray(ndtr(vectors @ residual.error / np.sqrt(variances)))
        # Measured from the truth, a particle that equals it is exactly zero in every direction.
        gaps = stated.offsets - np.array(residual.error)[:, None]
        below, tied = np.empty((2, len(vectors)))
        step = max(1, _PROJECTIONS_AT_ONCE // len(stated.weights))
        for start in range(0, len(vectors), step):
            projected = vectors[start : start + step] @ gaps
            below[start : start + step] = (projected < 0) @ stated.weights
            tied[start : start + step] = (projected == 0) @ stated.weights
        # The truth is ranked as one more particle, at a random place among its equals.
        place = self._rng.random(len(vectors)) * (tied + stated.grain)
        return np.asarray((below + place) / (1 + stated.grain))
