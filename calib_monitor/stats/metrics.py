"""The metric slot: how far out in its forecast did the truth fall?"""

import math
from typing import Literal, NamedTuple

import numpy as np

from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Array, Gaussian, Particles
from calib_monitor.stats.residual import Residual
from calib_monitor.stats.whitening import Vector, dot

_SALT = 0x63616C69
_DRAWN_AT_ONCE = 256
_ROUNDING = 1e-12  # of a sum of weights
# Finding a cloud's copies takes a sort. They matter only this near the region's edge, or beyond.
_NEAR_EDGE = 0.85


def random_stream(seed: int, purpose: int) -> np.random.Generator:
    """Draws unrelated to default_rng(seed), with which the caller may well have made the data."""
    return np.random.default_rng([seed, _SALT, purpose])


# What a direction is drawn in: the axes' own units, each axis's sd, or the whole spread. In the
# first, nearly every direction of a long, thin forecast sees only its long axis.
Units = Literal['axes', 'deviations', 'spread']


class Score(NamedTuple):
    level: float  # of the smallest region that holds the truth: uniform when calibrated
    in_region: bool  # inside the region as Recipe 2 and the chi-square test draw it
    needed_scale: float  # factor on the spread at which the truth is just covered


class HalfPlane:
    """Project on a fresh random direction and take the central interval. Also any 1-D forecast."""

    def __init__(
        self, level: float, dim: int, seed: int, rng: np.random.Generator, units: Units
    ) -> None:
        self._level = level
        self._dim = dim
        self._bound = math.sqrt(chi_square.quantile(1, level))
        self._directions = random_stream(seed, 0)
        self._drawn: list[list[float]] = []
        self._rng = rng
        self._units = units

    def score(self, seen: Residual) -> Score:
        forecast = seen.forecast
        direction = self._draw(forecast)
        is_white = self._units == 'spread'
        if is_white:
            offset = dot(direction, seen.z)
            sigmas = abs(offset)
        else:
            offset = dot(direction, seen.error)
            variance = dot(direction, [dot(row, direction) for row in forecast.spread])
            sigmas = abs(offset) / math.sqrt(max(variance, 1e-300))
        scale = sigmas / self._bound
        if isinstance(forecast, Gaussian):
            return Score(math.erf(sigmas / math.sqrt(2)), scale <= 1, scale)
        projected = np.dot(direction, forecast.whitened if is_white else forecast.offsets)
        return self._rank(forecast, projected, offset, scale)

    def _draw(self, forecast: Gaussian | Particles) -> Vector:
        if self._dim == 1:
            return [1.0]
        if not self._drawn:
            self._drawn = self._draw_many()
        direction = self._drawn.pop()
        if self._units == 'deviations':
            return [x / math.sqrt(forecast.spread[i][i]) for i, x in enumerate(direction)]
        return direction

    def _draw_many(self) -> list[list[float]]:
        """Unit vectors, the next one last."""
        if self._dim == 2:
            angles = math.pi * self._directions.random(_DRAWN_AT_ONCE)
            drawn = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            drawn = self._directions.standard_normal((_DRAWN_AT_ONCE, self._dim))
            drawn /= np.linalg.norm(drawn, axis=1, keepdims=True)
        directions: list[list[float]] = drawn[::-1].tolist()
        return directions

    def _rank(self, cloud: Particles, projected: Array, offset: float, scale: float) -> Score:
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

    def score(self, seen: Residual) -> Score:
        cloud, distance2 = seen.forecast, seen.distance2
        in_region = distance2 <= self._bound2
        if isinstance(cloud, Gaussian) or not self._ranked:
            return Score(1 - seen.tail, in_region, math.sqrt(distance2 / self._bound2))
        # A cloud need not be Gaussian, so its own particles say which distances are usual.
        own = cloud.squared_distances
        edge = _quantile(cloud, own, self._level) or self._bound2
        grain = cloud.grain if distance2 > _NEAR_EDGE**2 * edge else 1 / len(own)
        # Each particle pulled the moments towards itself. Give the truth the same advantage.
        fitted = distance2 * (1 - grain) / (1 + grain * distance2)
        rank = (cloud.weight_of(own < fitted) + self._rng.random() * grain) / (1 + grain)
        return Score(rank, in_region, math.sqrt(distance2 / edge))


def _quantile(cloud: Particles, values: Array, share: float) -> float:
    sample = values[cloud.sample].copy()
    index = int(share * len(sample))
    sample.partition(index)
    return float(sample[index])
