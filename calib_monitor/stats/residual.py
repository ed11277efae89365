"""A forecast and its truth, checked and put in units of the stated spread."""

import math
from operator import sub
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.skips import Skip
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Array, Gaussian, Particles, as_array, as_floats
from calib_monitor.stats.whitening import Matrix, Vector, dot, whiten

_FARTHEST = 1e12  # standard deviations; keeps squares and sums of a wild truth finite
_NEGLIGIBLE_NOISE = 1e-3  # share of the variance


class Residual(NamedTuple):
    forecast: Gaussian | Particles  # with the truth's noise added
    error: Vector  # truth less the forecast's mean
    z: Vector  # the error in standard deviations, on uncorrelated axes
    distance2: float  # squared Mahalanobis distance
    tail: float  # chance of a larger distance, were the forecast Gaussian
    noise_share: float  # of the variance, owed to the truth's own noise
    noise: Matrix | None = None  # its covariance


def observe(
    forecast: Gaussian | Particles,
    truth: ArrayLike,
    truth_cov: ArrayLike | None,
    rng: np.random.Generator,
) -> Residual:
    point = as_floats(truth, 'the truth')
    if len(point) != forecast.dim:
        raise CalibMonitorError(
            f'the truth has {len(point)} axes and the forecast {forecast.dim}. Give both the same.'
        )
    if not math.isfinite(sum(point)) and not all(map(math.isfinite, point)):
        raise UnusableError(Skip.BAD_TRUTH, 'it is not finite')
    noise_share, noise = 0.0, None
    if truth_cov is not None:
        cov = as_array(truth_cov, 'truth_cov', 2)
        forecast, noise_share = _add_noise(forecast, cov, rng)
        noise = cov.tolist() if noise_share else None
    error = list(map(sub, point, forecast.centre))
    z = whiten(forecast.root, error)
    distance2 = dot(z, z)
    if not distance2 < _FARTHEST**2:
        error, z = _pull_in(forecast.root, error)
        distance2 = dot(z, z)
    tail = chi_square.tail(len(z), distance2)
    return Residual(forecast, error, z, distance2, tail, noise_share, noise)


def _pull_in(root: Matrix, error: Vector) -> tuple[list[float], list[float]]:
    """The same direction, at a distance that cannot overflow."""
    largest = min(max(map(abs, error)), 1e308)
    unit = [max(-1.0, min(1.0, value / largest)) for value in error]
    factor = _FARTHEST / math.hypot(*whiten(root, unit))
    error = [value * factor for value in unit]
    return error, whiten(root, error)


def _add_noise(
    forecast: Gaussian | Particles, noise: Array, rng: np.random.Generator
) -> tuple[Gaussian | Particles, float]:
    if noise.shape != forecast.cov.shape:
        raise CalibMonitorError(
            f'truth_cov must have shape {forecast.cov.shape}, not {noise.shape}.'
        )
    rows = noise.tolist()
    if not any(map(any, rows)):
        return forecast, 0.0
    try:
        total = Gaussian(forecast.mean, forecast.cov + noise)
    except UnusableError:
        total = None
    if total is None or any(row[i] < 0 for i, row in enumerate(rows)):
        raise UnusableError(Skip.BAD_TRUTH, 'its covariance is not valid')
    share = 1 - _mean_variance(total.root, forecast.root)
    if isinstance(forecast, Gaussian):
        return total, share
    if share < _NEGLIGIBLE_NOISE:
        return forecast, share
    return _blur(forecast, noise, rng), share


def _mean_variance(unit: Matrix, root: Matrix) -> float:
    """Variance per axis of the covariance with this root, in the standard deviations of unit."""
    dim = len(root)
    total = 0.0
    for j in range(dim):
        column = whiten(unit, [row[j] if j < len(row) else 0.0 for row in root])
        total += dot(column, column)
    return min(1.0, max(1e-12, total / dim))


def _blur(cloud: Particles, noise: Array, rng: np.random.Generator) -> Particles:
    """The cloud of what the truth source would report, were each particle the real pose."""
    variances, axes = np.linalg.eigh(noise)
    draws = (axes * np.sqrt(np.maximum(variances, 0))) @ rng.standard_normal(cloud.offsets.shape)
    blurred = Particles((cloud.points.T + draws).T, None if cloud.is_even else cloud.weights)
    blurred.grain = cloud.grain  # copies are still copies
    return blurred
