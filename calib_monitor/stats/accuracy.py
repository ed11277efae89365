"""The errors in metres, and how often the localizer claimed to be within an alert limit."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.covariances import eigenvalues
from calib_monitor.stats import chi_square

PROTECTION_LEVEL = 0.99  # of the stated region that is held against the alert limit
_BINS_PER_E = 500
_REACH = 20 * _BINS_PER_E  # bins on either side of 1: from 2e-9 to 5e8


class ErrorSizes(NamedTuple):
    rms: float
    median: float
    p95: float
    p99: float
    worst: float


class Integrity(NamedTuple):
    alert_limit: float
    available: float  # share of the time in which the stated region was within the limit
    misleading: float  # in which it was, while the error exceeded the limit


def protection_radius(cov: Floats, positions: int) -> Floats:
    """The longest half axis of the stated region, on the position axes."""
    with np.errstate(over='ignore'):
        largest = eigenvalues(cov[:positions, :positions])[-1]
    reach = math.sqrt(chi_square.quantile(positions, PROTECTION_LEVEL))
    return np.asarray(reach * np.sqrt(largest))


class Histogram:
    """Quantiles of a stream of sizes, to a thousandth of their value, in bounded memory."""

    def __init__(self) -> None:
        self._counts = np.zeros(2 * _REACH + 1, int)

    def add(self, sizes: Floats) -> None:
        with np.errstate(divide='ignore'):
            bins = np.rint(_BINS_PER_E * np.log(sizes)).clip(-_REACH, _REACH)
        np.add.at(self._counts, bins.astype(int) + _REACH, 1)

    def quantiles(self, *shares: float) -> list[float]:
        """For each, the least size that so many do not exceed. 0 if there are none."""
        totals = self._counts.cumsum()
        bins = totals.searchsorted(np.multiply(shares, totals[-1]) - 1e-9)
        return list(np.where(bins > 0, np.exp((bins - _REACH) / _BINS_PER_E), 0.0).tolist())


class Accuracy:
    def __init__(self, alert_limit: float | None, positions: int) -> None:
        self._limit, self._positions = alert_limit, positions
        self._errors = Histogram()
        self._pairs = 0
        self._squares = self._worst = 0.0
        self._seconds = self._available = self._misleading = 0.0

    def add(self, errors: Floats, cov: Floats, seconds: Floats) -> None:
        self._pairs += len(errors)
        self._errors.add(errors)
        self._squares = _plus(self._squares, errors**2)
        self._worst = max(self._worst, float(errors.max()))
        if self._limit is not None:
            is_available = protection_radius(cov, self._positions) <= self._limit
            self._seconds = _plus(self._seconds, seconds)
            self._available = _plus(self._available, seconds[is_available])
            misleads = is_available & (errors > self._limit)
            self._misleading = _plus(self._misleading, seconds[misleads])

    def sizes(self) -> ErrorSizes:
        quantiles = (min(size, self._worst) for size in self._errors.quantiles(0.5, 0.95, 0.99))
        median, p95, p99 = quantiles
        return ErrorSizes(math.sqrt(self._squares / self._pairs), median, p95, p99, self._worst)

    def integrity(self) -> Integrity | None:
        if self._limit is None:
            return None
        seconds = self._seconds
        return Integrity(self._limit, self._available / seconds, self._misleading / seconds)


def _plus(total: float, terms: Floats) -> float:
    """Adds one term after another, so that the rounding does not depend on the blocks."""
    return float(np.append(total, terms).cumsum()[-1])
