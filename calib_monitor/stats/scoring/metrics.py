"""The metric slot: how far out in its forecast did the truth fall?"""

import math
from collections import deque
from typing import Literal, NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Value, elementwise
from calib_monitor.covariances import Vector, dot, variance_along
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.scoring.residual import Residual

_SALT = 0x63616C69
_DRAWN_AT_ONCE = 256
_ROUNDING = 1e-12  # of a sum of weights
# Finding a cloud's copies takes a sort. They matter only this near the region's edge, or beyond.
_NEAR_EDGE = 0.85


def random_stream(seed: int, purpose: int) -> np.random.Generator:
    """Draws unrelated to default_rng(seed), with which the caller may well have made the data."""
    return np.random.default_rng([seed, _SALT, purpose])


# What a direction is drawn in: the axes' own units, each axis's sd, or whitened axes. In the
# first, nearly every direction of a long, thin forecast sees only its long axis.
Units = Literal['axes', 'deviations', 'whitened']


class Score(NamedTuple):
    """Floats or columns, like the Residual."""

    level: Value  # of the smallest region that holds the truth: uniform when calibrated
    in_region: Value  # inside the region as Recipe 2 and the chi-square test draw it
    needed_scale: Value  # factor on the standard deviation at which the truth is just covered


class HalfPlane:
    """Project on a fresh random direction and take the central interval. Also any 1-D forecast."""

    def __init__(
        self, level: float, dim: int, seed: int, rng: np.random.Generator, units: Units
    ) -> None:
        self._level = level
        self._dim = dim
        self._bound = math.sqrt(chi_square.quantile(1, level))
        self._directions = random_stream(seed, 0)
        self._drawn: deque[Vector] = deque()
        self._rng = rng
        self._units = units

    def score(self, residual: Residual) -> Score:
        direction, is_white = self._draw(residual), self._units == 'whitened'
        if is_white:
            offset = dot(direction, residual.z)
            sigmas = abs(offset)
        else:
            offset = dot(direction, residual.error)
            sigmas = abs(offset) / elementwise(_deviation, variance_along(direction, residual.cov))
        scale = sigmas / self._bound
        if not (cloud := residual.cloud):
            return Score(elementwise(math.erf, sigmas / math.sqrt(2)), scale <= 1, scale)
        projected = np.dot(direction, cloud.whitened if is_white else cloud.offsets)
        return self._rank(cloud, projected, offset, scale)

    def _draw(self, residual: Residual) -> Vector:
        """A direction for each pair."""
        if self._dim == 1:
            return [1.0]
        if isinstance(residual.nees, np.ndarray):
            direction: Vector = np.array([self._next() for _ in residual.nees]).T
        else:
            direction = self._next()
        if self._units == 'deviations':
            return [x / elementwise(math.sqrt, residual.cov[i][i]) for i, x in enumerate(direction)]
        return direction

    def _next(self) -> Vector:
        if not self._drawn:
            self._drawn.extend(self._unit_vectors().tolist())
        return self._drawn.popleft()

    def _unit_vectors(self) -> Floats:
        if self._dim == 2:
            angles = math.pi * self._directions.random(_DRAWN_AT_ONCE)
            return np.column_stack([np.cos(angles), np.sin(angles)])
        drawn = self._directions.standard_normal((_DRAWN_AT_ONCE, self._dim))
        return np.asarray(drawn / np.linalg.norm(drawn, axis=1, keepdims=True))

    def _rank(self, cloud: Particles, projected: Floats, offset: float, scale: float) -> Score:
        below = cloud.weight_of(projected < offset)
        up_to = cloud.weight_of(projected <= offset)
        low, high = (1 - self._level) / 2, (1 + self._level) / 2
        # The same as lo <= truth <= hi for the weighted quantiles lo and hi, without the sort.
        in_region = up_to >= low - _ROUNDING and below < high - _ROUNDING
        edge = _quantile(cloud, projected, high if offset > 0 else low)
        if offset * edge > 0:
            scale = offset / edge
        near_edge = scale > _NEAR_EDGE or not in_region
        grain = cloud.grain if near_edge else 1 / len(projected)
        # The truth is ranked as one more particle, at random among its equals.
        rank = (below + self._rng.random() * (up_to - below + grain)) / (1 + grain)
        return Score(abs(2 * rank - 1), in_region, scale)


class Mahalanobis:
    """The ellipsoid of the stated covariance, or of a cloud's moments."""

    def __init__(self, level: float, dim: int, rng: np.random.Generator, ranked: bool) -> None:
        self._level = level
        self._bound2 = chi_square.quantile(dim, level)
        self._rng = rng
        self._ranked = ranked

    def score(self, residual: Residual) -> Score:
        cloud, nees = residual.cloud, residual.nees
        in_region = nees <= self._bound2
        if not (cloud and self._ranked):
            return Score(1 - residual.tail, in_region, elementwise(math.sqrt, nees / self._bound2))
        # A cloud need not be Gaussian, so its own particles say which distances are usual.
        own = cloud.squared_distances
        edge = _quantile(cloud, own, self._level) or self._bound2
        grain = cloud.grain if nees > _NEAR_EDGE**2 * edge else 1 / len(own)
        # Each particle pulled the moments towards itself. Give the truth the same advantage.
        fitted = nees * (1 - grain) / (1 + grain * nees)
        rank = (cloud.weight_of(own < fitted) + self._rng.random() * grain) / (1 + grain)
        return Score(rank, in_region, math.sqrt(nees / edge))


def _deviation(variance: float) -> float:
    return math.sqrt(max(variance, 1e-300))


def _quantile(cloud: Particles, values: Floats, share: float) -> float:
    sample = values[cloud.sample].copy()
    index = int(share * len(sample))
    sample.partition(index)
    return float(sample[index])
