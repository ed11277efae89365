"""What a localizer states: a Gaussian or a weighted cloud of particles."""

import math
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.columns import Floats
from calib_monitor.covariances import Matrix, Vector, cholesky, is_symmetric, whiten
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.skips import Skip

_ROUNDING = 1e-14  # a cloud this narrow, relative to its position, is one point
_SAMPLE_SIZE = 256
_SAMPLE_POSITIONS = (np.arange(_SAMPLE_SIZE) + 0.5) / _SAMPLE_SIZE


class _Forecast:
    """Much is worked out when a forecast is made, so it cannot be changed afterwards."""

    _mean: Floats
    _cov: Floats

    @property
    def mean(self) -> Floats:
        return read_only(self._mean)

    @property
    def cov(self) -> Floats:
        return read_only(self._cov)

    def _as_floats(self, if_not_finite: str, if_singular: str) -> None:
        """For one pair, arithmetic on plain floats is several times faster than numpy."""
        self.centre: Vector = self._mean.tolist()
        if not math.isfinite(sum(self.centre)):
            raise UnusableError(Skip.BAD_ESTIMATE, if_not_finite)
        self.cov_rows: Matrix = self._cov.tolist()
        self.cholesky = cholesky(self.cov_rows)
        if math.isnan(self.cholesky[-1][-1]):
            raise UnusableError(Skip.NO_UNCERTAINTY, if_singular)


class Gaussian(_Forecast):
    """A mean of shape (d,) and a covariance of shape (d, d); or a number and its variance.

    For `check`, either or both may have one row for each outcome: shapes (n, d) and (n, d, d).
    """

    is_batch = False

    def __init__(self, mean: ArrayLike, cov: ArrayLike) -> None:
        self._mean, self._cov = as_array(mean, 'the mean'), as_array(cov, 'the covariance')
        if self._mean.size == self._cov.size == 1:
            self._mean, self._cov = self._mean.reshape(1), self._cov.reshape(1, 1)
        self.dim = self._mean.size
        if not (self.dim and self._mean.ndim == 1 and self._cov.shape == (self.dim, self.dim)):
            self._mean, self._cov = _as_rows(self._mean, self._cov)
            self.dim, self.is_batch = self._mean.shape[1], True
            return  # `check` counts the rows that are unusable
        self._as_floats(
            'the mean is not finite', 'the covariance is zero, negative, singular or not finite'
        )
        if not is_symmetric(self.cov_rows):
            raise UnusableError(Skip.NO_UNCERTAINTY, 'the covariance is not symmetric')

    def scaled(self, factor: float) -> 'Gaussian':
        """The same forecast with its standard deviations multiplied by factor."""
        return Gaussian(self.mean, self.cov * factor**2)


class Particles(_Forecast):
    """Points of shape (m, d), or (m,) for one axis, and weights that need not sum to 1."""

    def __init__(self, points: ArrayLike, weights: ArrayLike | None = None) -> None:
        self._columns = columns = np.array(_as_points(points).T, order='C')  # (d, m), and our own
        self.dim, count = columns.shape
        self._weights, self.is_even = _normalise(weights, count)
        with np.errstate(all='ignore'):
            self._mean = columns.dot(self._weights)
            self.offsets: Floats = columns - self._mean[:, None]
            self._cov = (self.offsets * self._weights).dot(self.offsets.T)
        problem = 'the particles are identical or have no spread on an axis'
        self._as_floats('a particle is not finite', problem)
        # Rounding in the mean grows with the count and would pass for a spread.
        noise = _ROUNDING * math.sqrt(count)
        for i, row in enumerate(self.cholesky):
            if row[i] <= noise * abs(self.centre[i]):
                raise UnusableError(Skip.NO_UNCERTAINTY, problem)

    @property
    def points(self) -> Floats:
        return read_only(self._columns.T)

    @property
    def weights(self) -> Floats:
        return read_only(self._weights)

    def scaled(self, factor: float) -> 'Particles':
        """The same cloud, spread about its mean by factor."""
        return Particles(self.mean + factor * self.offsets.T, self.weights)

    def centred(self) -> 'Particles':
        """The same cloud, moved so that its mean is 0. Nothing is computed again."""
        moved = copy(self)
        moved._columns, moved._mean = self.offsets, np.zeros(self.dim)
        moved.centre = [0.0] * self.dim
        return moved

    def weight_of(self, chosen: NDArray[np.bool_]) -> float:
        if self.is_even:
            return int(np.count_nonzero(chosen)) / len(chosen)
        return float(self._weights @ chosen.astype(np.float64))

    @cached_property
    def whitened(self) -> Floats:
        """The offsets in standard deviations, on uncorrelated axes."""
        axes = range(self.dim)
        columns = [whiten(self.cholesky, [float(i == j) for i in axes]) for j in axes]
        return np.asarray(np.array(columns).T @ self.offsets)

    @cached_property
    def squared_distances(self) -> Floats:
        """Each particle's squared Mahalanobis distance, by the cloud's own moments."""
        distances: Floats = np.einsum('ij,ij->j', self.whitened, self.whitened)
        return distances

    @cached_property
    def grain(self) -> float:
        """Weight of a typical distinct particle: 1/m, or more if uneven or resampled."""
        # Only copies are equal along a direction that no grid shares.
        keys = np.dot([math.sqrt(2 + i) for i in range(self.dim)], self.offsets)
        ordered = np.sort(keys)
        weights = self._weights
        if np.count_nonzero(ordered[1:] == ordered[:-1]):
            # In sorted order copies are neighbours. Even weights need no sorting.
            firsts = np.concatenate([[True], ordered[1:] != ordered[:-1]]).nonzero()[0]
            weights = np.add.reduceat(weights if self.is_even else weights[keys.argsort()], firsts)
        return float(weights @ weights)

    @cached_property
    def sample(self) -> Any:
        """Index of an evenly weighted sample, for rough quantiles at a bounded cost."""
        if self.is_even:
            return slice(None, None, max(1, len(self._weights) // _SAMPLE_SIZE))
        return self._weights.cumsum().searchsorted(_SAMPLE_POSITIONS)


def refuse_batch(forecast: object) -> None:
    if isinstance(forecast, Gaussian) and forecast.is_batch:
        raise CalibMonitorError(
            f'this Gaussian holds {len(forecast.mean):,} forecasts, where one is needed. Give a '
            'mean of shape (d,) and a covariance of shape (d, d), or give it to check() by itself.'
        )


def read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def unmasked(values: ArrayLike) -> ArrayLike:
    """NaN for what a masked array hides: numpy would drop the mask, and show what lies under it."""
    if hasattr(values, 'mask') and isinstance(values, np.ma.MaskedArray):
        return np.asarray(np.where(values.mask, np.nan, np.asarray(values, dtype=float)))
    if isinstance(values, list | tuple) and any(hasattr(each, 'mask') for each in values):
        return [unmasked(each) for each in values]  # type: ignore[return-value]
    return values


def _as_rows(mean: Floats, cov: Floats) -> tuple[Floats, Floats]:
    """Shapes (n, d) and (n, d, d). A mean or a covariance that all rows share is repeated."""
    if not (mean.size and cov.size):
        raise CalibMonitorError(
            f'the Gaussian is empty: its mean has shape {mean.shape}, and its covariance '
            f'{cov.shape}. Give at least one forecast.'
        )
    means, covs = mean, cov
    if mean.shape[1:] in ((), (1,)) and (cov.ndim < 2 or cov.shape[1:] in ((1,), (1, 1))):
        means, covs = mean.reshape(-1, 1), cov.reshape(-1, 1, 1)  # one axis
    dim = covs.shape[-1] if covs.ndim else 0
    if covs.shape[-2:] == (dim, dim) and means.shape[-1:] in ((), (dim,)):
        rows = {means.shape[:-1], covs.shape[:-2]}
        if len(shapes := rows - {(), (1,)} or rows - {()}) == 1:
            (shape,) = shapes
            if len(shape) == 1:
                means = np.broadcast_to(means, (*shape, dim))
                return means, np.broadcast_to(covs, (*shape, dim, dim))
    raise CalibMonitorError(
        f'a mean of shape {mean.shape} does not fit a covariance of shape {cov.shape}. Give '
        'shapes (d,) and (d, d), or for n forecasts (n, d) and (n, d, d).'
    )


def as_array(values: ArrayLike, name: str, ndim: int | None = None) -> Floats:
    """A float copy, with ndim axes if that is given; a lone number fits any."""
    try:
        array = np.array(unmasked(values), dtype=np.float64)
    except (TypeError, ValueError):
        raise CalibMonitorError(f'{name} must be an array of numbers.') from None
    if ndim is None or array.ndim == ndim:
        return array
    if array.size == 1:
        return array.reshape((1,) * ndim)
    expected = '(d,)' if ndim == 1 else '(d, d)'
    raise CalibMonitorError(f'{name} must have shape {expected}, not {array.shape}.')


def _as_points(points: ArrayLike) -> Floats:
    try:
        array = np.asarray(unmasked(points), dtype=np.float64)
    except (TypeError, ValueError):
        raise CalibMonitorError('the particles must be an array of numbers.') from None
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or not array.shape[1]:
        raise CalibMonitorError(f'the particles must have shape (m, d), not {array.shape}.')
    if not len(array):
        raise UnusableError(Skip.EMPTY_CLOUD)
    return array


def _normalise(weights: ArrayLike | None, count: int) -> tuple[Floats, bool]:
    """Weights that sum to 1, and whether they are all equal."""
    if weights is None:
        return np.full(count, 1 / count), True
    array = as_array(weights, 'the weights', 1)
    if len(array) != count:
        raise CalibMonitorError(f'{count} particles need {count} weights, not {len(array)}.')
    low, high = float(array.min()), float(array.max())
    if not (low >= 0 and 0 < high < math.inf):
        raise UnusableError(Skip.BAD_WEIGHTS)
    if low == high:
        return np.full(count, 1 / count), True
    if not 1e-200 < high < 1e200:  # the sum or its inverse could overflow
        array /= high
    array *= 1 / array.sum()
    return array, False
