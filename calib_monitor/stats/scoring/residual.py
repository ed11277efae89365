"""A forecast and its truth, checked and put in units of the stated standard deviations."""

import math
from contextlib import suppress
from dataclasses import dataclass
from operator import sub

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.columns import Floats, Value
from calib_monitor.covariances import Matrix, Vector, cholesky, dot, whiten
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.skips import Skip
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Gaussian, Particles, as_array

_FARTHEST = 1e12  # standard deviations; keeps squares and sums of a wild truth finite
_NEGLIGIBLE_NOISE = 1e-3  # share of the variance
_ROUNDING = 1e-8  # of the largest variance: a rotation can leave another this far below 0


@dataclass(slots=True)
class Residual:
    """Floats for one pair, or columns for many."""

    error: Vector  # truth minus the forecast's mean
    cov: Matrix  # of the error: as stated, plus the truth's noise
    z: Vector  # the error in standard deviations, on uncorrelated axes
    nees: Value  # the squared Mahalanobis distance
    tail: Value  # chance of a larger distance, were the forecast Gaussian
    noise: Matrix | None = None  # the truth's own covariance
    noise_share: Value = 0.0  # of the variance
    cloud: Particles | None = None  # with the truth's noise added


def standardize(error: Vector, cov: Matrix, factor: Matrix) -> Residual:
    """`factor` is the Cholesky factor of cov."""
    z = whiten(factor, error)
    nees = dot(z, z)
    is_near = nees < _FARTHEST**2
    if not (is_near.all() if isinstance(is_near, np.ndarray) else is_near):
        error = _pulled_in(factor, np.array(error), is_near)
        z = whiten(factor, error)
        nees = dot(z, z)
    return Residual(error, cov, z, nees, chi_square.tail(len(z), nees))


def standardize_columns(error: Floats, stated: Floats, noise: Floats) -> Residual:
    """Of many Gaussians, which are known to be valid."""
    cov = stated + noise
    factor = cholesky(cov)
    residual = standardize(error, cov, factor)
    residual.noise = noise
    if np.count_nonzero(noise):
        residual.noise_share = _noise_share(factor, noise)
    return residual


def observe(
    forecast: Gaussian | Particles,
    truth: ArrayLike,
    truth_cov: ArrayLike | None,
    rng: np.random.Generator,
) -> Residual:
    """Of one pair, which may be unusable."""
    point = as_array(truth, 'the truth', 1).tolist()
    if len(point) != forecast.dim:
        raise CalibMonitorError(
            f'the truth has {len(point)} axes and the forecast {forecast.dim}. Give both the same.'
        )
    if not math.isfinite(sum(point)) and not all(map(math.isfinite, point)):
        raise UnusableError(Skip.BAD_TRUTH, 'it is not finite')
    noise, noise_share = None, 0.0
    if truth_cov is not None:
        given, shape = as_array(truth_cov, 'truth_cov', 2), forecast.cov.shape
        if given.shape != shape:
            raise CalibMonitorError(f'truth_cov must have shape {shape}, not {given.shape}.')
        if np.count_nonzero(given):
            forecast, noise_share = _add_noise(forecast, given, rng)
            noise = given.tolist()
    error = tuple(map(sub, point, forecast.centre))
    residual = standardize(error, forecast.cov_rows, forecast.cholesky)
    residual.noise, residual.noise_share = noise, noise_share
    if isinstance(forecast, Particles):
        residual.cloud = forecast
    return residual


def _pulled_in(factor: Matrix, error: Floats, is_near: Value) -> Vector:
    """The same direction, at a distance that cannot overflow."""
    with np.errstate(all='ignore'):
        unit = np.clip(error / np.minimum(abs(error).max(axis=0), 1e308), -1, 1)
        far = unit * (_FARTHEST / np.hypot.reduce(np.abs(whiten(factor, unit))))
    pulled = np.where(is_near, error, far)
    return pulled if pulled.ndim > 1 else tuple(pulled.tolist())


def _add_noise(
    forecast: Gaussian | Particles, noise: Floats, rng: np.random.Generator
) -> tuple[Gaussian | Particles, float]:
    try:
        total = Gaussian(forecast.mean, forecast.cov + noise)
    except UnusableError:
        total = None
    variances = noise.diagonal().tolist()
    if total is None or min(variances) < -_ROUNDING * max(variances):
        raise UnusableError(Skip.BAD_TRUTH, 'its covariance is not valid')
    share = _noise_share(total.cholesky, noise.tolist())
    if isinstance(forecast, Particles):
        with suppress(UnusableError):  # a vast noise on one line can make the cloud singular
            return forecast if share < _NEGLIGIBLE_NOISE else _blur(forecast, noise, rng), share
    return total, share


def _noise_share(factor: Matrix, noise: Matrix) -> Value:
    """The noise's mean variance on the axes that this factor whitens."""
    half = [whiten(factor, row) for row in noise]
    total: Value = 0.0
    for axis, row in enumerate(zip(*half, strict=True)):
        total = total + whiten(factor, row)[axis]
    return np.minimum(np.maximum(total / len(half), 0.0), 1 - 1e-12)


def _blur(cloud: Particles, noise: Floats, rng: np.random.Generator) -> Particles:
    """The cloud of what the truth source would report, were each particle the real pose."""
    variances, axes = np.linalg.eigh(noise)
    draws = (axes * np.sqrt(np.maximum(variances, 0))) @ rng.standard_normal(cloud.offsets.shape)
    blurred = Particles((cloud.points.T + draws).T, None if cloud.is_even else cloud.weights)
    blurred.grain = cloud.grain  # copies are still copies
    return blurred
