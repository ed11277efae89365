"""The half-plane metric along directions that are drawn once, before any data is seen."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.metrics import random_stream
from calib_monitor.stats.residual import observe

_PROJECTIONS_AT_ONCE = 10**6


class FrozenDirections:
    """mixed_units: the axes hold metres and radians, so a direction is in standard deviations."""

    def __init__(self, count: int, dim: int, seed: int = 0, mixed_units: bool = False) -> None:
        drawn = random_stream(seed, 2).standard_normal((count, dim))
        # A line has no sign. Fixing it makes the PIT along a single axis the usual one.
        drawn *= np.sign(drawn[:, :1])
        self.vectors = drawn / np.linalg.norm(drawn, axis=1, keepdims=True)
        self._mixed_units = mixed_units
        self._rng = random_stream(seed, 3)

    def for_forecast(self, forecast: Gaussian | Particles) -> NDArray[Any]:
        scales = np.sqrt(forecast.cov.diagonal()) if self._mixed_units else 1.0
        return np.asarray(self.vectors / scales)

    def scores(
        self, forecast: Gaussian | Particles, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> NDArray[Any]:
        """Per direction, the level of the smallest central interval that holds the truth."""
        return np.asarray(np.abs(2 * self.pits(forecast, truth, truth_cov) - 1))

    def pits(
        self, forecast: Gaussian | Particles, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> NDArray[Any]:
        seen = observe(forecast, truth, truth_cov, self._rng)
        stated, vectors = seen.forecast, self.for_forecast(seen.forecast)
        if isinstance(stated, Gaussian):
            from scipy.special import ndtr  # slow to import, and most audits never come here

            variances = np.maximum(np.sum(vectors @ stated.cov * vectors, axis=1), 1e-300)
            return np.asarray(ndtr(vectors @ seen.error / np.sqrt(variances)))
        # Measured from the truth, a particle that equals it is exactly zero in every direction.
        gaps = stated.offsets - np.array(seen.error)[:, None]
        below, tied = np.empty((2, len(vectors)))
        step = max(1, _PROJECTIONS_AT_ONCE // len(stated.weights))
        for start in range(0, len(vectors), step):
            projected = vectors[start : start + step] @ gaps
            below[start : start + step] = (projected < 0) @ stated.weights
            tied[start : start + step] = (projected == 0) @ stated.weights
        # The truth is ranked as one more particle, at a random place among its equals.
        place = self._rng.random(len(vectors)) * (tied + stated.grain)
        return np.asarray((below + place) / (1 + stated.grain))
