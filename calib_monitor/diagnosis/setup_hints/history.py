"""A bounded sample of a run: its first minutes closely, and all of it thinly."""

import math
from operator import add
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.geometry import IDENTITY
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats.forecasts import Array

_PERIOD = 0.19  # s: every second pair at 10 Hz, and close enough to interpolate a path
_CLOSE_ROWS = 750  # 150 s, which leaves 90 s to compare when a clock is off by a minute
_THIN_ROWS = 256
_WILD = 100  # times the usual squared error
_PARKED = 6  # stated standard deviations, which noise alone does not span
_BREAK = 1000.0  # s that stand for a jump back in time: nothing is interpolated across it


class Rows(NamedTuple):
    """In order of time, in the estimate's frame. NaN is unknown."""

    time: Array  # s; always rising
    estimate: Array  # (n, 3)
    truth: Array  # (n, 3)
    velocity: Array  # (n, 3), of the truth; 0 if unknown
    variance: Array  # stated, summed over the tested position axes
    heading: Array  # the estimate's if heading_error is known, else the pair's
    heading_error: Array
    heading_variance: Array

    def take(self, chosen: NDArray[np.bool_] | slice) -> 'Rows':
        return Rows(*(column[chosen] for column in self))


class History:
    def __init__(self, positions: int) -> None:
        self.join = IDENTITY
        self.borrows_arm = False  # the lever arm in use is on the estimate, not off the truth
        self.close_rows = 0  # so many of the rows, from close_start on, are not thinned
        self.close_start = 0
        self.version = 0  # changes when the rows do
        self._positions = positions
        self._table = np.empty((2 * _THIN_ROWS + _CLOSE_ROWS, 14))
        self._size = 0
        self._stamp: int | None = None
        self._time = self._usual = 0.0
        self._period = _PERIOD

    def rows(self) -> Rows:
        table = self._table[: self._size]
        return Rows(table[:, 0], table[:, 1:4], table[:, 4:7], table[:, 7:10], *table[:, 10:].T)

    def wants(self, pair: Pair) -> bool:
        return self._stamp is None or not 0 <= (pair.stamp - self._stamp) / SECOND < self._period

    def add(self, pair: Pair, heading_error: tuple[float, float] | None) -> None:
        step = _BREAK if self._stamp is None else (pair.stamp - self._stamp) / SECOND
        self._stamp = pair.stamp
        self._time += step if step > 0 else _BREAK
        variance = position_variance(pair, self._positions)
        # One wild sample must not own the fit, while a lasting change soon raises the bar.
        square, wild = pair.distance**2, _WILD * max(self._usual, variance)
        self._usual += 0.1 * (min(square, wild) - self._usual)
        if square > wild:
            return
        heading = math.nan if pair.heading is None else pair.heading
        self._table[self._size] = (
            self._time,
            *both_places(pair),
            *(pair.velocity or (0.0, 0.0, 0.0)),
            variance,
            heading - heading_error[0] if heading_error else heading,
            *(heading_error or (math.nan, math.nan)),
        )
        self.join, self.borrows_arm = pair.from_truth_frame, any(pair.borrowed_arm)
        self._size += 1
        self.version += 1
        self._make_room()

    def _make_room(self) -> None:
        close_end = self.close_start + _CLOSE_ROWS
        if self._size <= close_end:
            self.close_rows += 1
        if self._size == close_end:
            close = self.rows().take(slice(self.close_start, None))
            if np.ptp(close.truth, axis=0).max() ** 2 < _PARKED**2 * np.median(close.variance):
                # A robot that has not yet moved shows no clock: wait for one that does.
                self._thin(0, -(-self._size // _THIN_ROWS))
                self.close_start, self.close_rows = self._size, 0
        elif self._size == close_end + _THIN_ROWS:
            self._thin(close_end, 2)
            self._period *= 2

    def _thin(self, start: int, step: int) -> None:
        kept = self._table[start : self._size : step].copy()
        self._size = start + len(kept)
        self._table[start : self._size] = kept


def both_places(pair: Pair) -> tuple[float, ...]:
    """The estimate, then the truth, such that one turn and move lays the one onto the other."""
    places = (*pair.estimate_position[:2], pair.estimate_height, *pair.truth_position)
    return tuple(map(add, places, pair.borrowed_arm * 2))


def position_variance(pair: Pair, positions: int) -> float:
    """What the estimate and the truth state together, summed over the position axes."""
    variance = sum(pair.forecast.spread[axis][axis] for axis in range(positions))
    if pair.truth_cov is not None:
        variance += float(pair.truth_cov.diagonal()[:positions].sum())
    return variance
