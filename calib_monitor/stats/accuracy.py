"""The errors in metres, and how often the localizer vouched for an alert limit."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.stats import chi_square
from calib_monitor.stats.histogram import Histogram
from calib_monitor.stats.whitening import Matrix

PROTECTION_LEVEL = 0.99  # of the stated region that is held against the alert limit


class ErrorSizes(NamedTuple):
    rms: float
    median: float
    p95: float
    p99: float
    worst: float


class Integrity(NamedTuple):
    alert_limit: float
    available: float  # share of the time in which the stated region was within the limit
    misleading: float  # in which it was, while the error was not


def protection_radius(spread: Matrix, lengths: int) -> float:
    """The longest half axis of the stated region, on the position axes."""
    if lengths == 2:
        xx, xy, yy = spread[0][0] / 2, spread[1][0], spread[1][1] / 2
        variance = xx + yy + math.hypot(xx - yy, xy)
    else:
        variance = float(np.linalg.eigvalsh(np.array(spread)[:lengths, :lengths])[-1])
    return math.sqrt(variance) * math.sqrt(chi_square.quantile(lengths, PROTECTION_LEVEL))


class Accuracy:
    def __init__(self, alert_limit: float | None, lengths: int) -> None:
        self._limit, self._lengths = alert_limit, lengths
        self._errors = Histogram()
        self._pairs = 0
        self._squares = self._worst = 0.0
        self._seconds = self._available = self._misleading = 0.0

    def add(self, error: float, spread: Matrix, seconds: float) -> None:
        self._pairs += 1
        self._errors.add(error)
        self._squares += error * error
        if error > self._worst:
            self._worst = error
        if self._limit is not None:
            self._seconds += seconds
            if protection_radius(spread, self._lengths) <= self._limit:
                self._available += seconds
                self._misleading += seconds * (error > self._limit)

    def sizes(self) -> ErrorSizes:
        quantiles = (min(size, self._worst) for size in self._errors.quantiles(0.5, 0.95, 0.99))
        median, p95, p99 = quantiles
        return ErrorSizes(math.sqrt(self._squares / self._pairs), median, p95, p99, self._worst)

    def integrity(self) -> Integrity | None:
        if self._limit is None:
            return None
        seconds = self._seconds
        return Integrity(self._limit, self._available / seconds, self._misleading / seconds)
