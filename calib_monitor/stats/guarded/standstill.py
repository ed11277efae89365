"""Tells when a robot stands still, although its estimate jitters."""

import math

from calib_monitor.covariances import Vector
from calib_monitor.stats.guarded.outliers import NEAREST_FAR
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.scoring.residual import Residual

STEP = 0.5  # standard deviations that a robot which drives soon leaves behind
_WINDOW = 10.0  # s
# Per axis, in stated variances: half the squared shift of the error's mean that shows it not to be
# frozen, and the jitter that is too large whatever the frozen part.
_SHIFT, _TOO_WIDE = 0.3, 1.5


class Standstill:
    """Part of an error depends on the place, and is drawn only once however long the robot stays.

    So a stop is no evidence, until the error shifts or its jitter alone is more than was stated.
    """

    def __init__(self) -> None:
        self._place: Vector = ()  # of the truth
        self._seconds = 0.0
        self._is_still = self._error_moves = False
        self._window: list[Vector] = []
        self._first_mean: Vector = ()

    def holds(self, residual: Residual, pair: ScoredPair, period: float, has_turned: bool) -> bool:
        self._seconds += period
        is_due = self._seconds >= _WINDOW
        if not (self._is_still or is_due or has_turned):
            return False
        if has_turned or not self._place or pair.distance(pair.truth, self._place) > STEP:
            self._place, self._seconds, self._window, self._first_mean = pair.truth, 0.0, [], ()
            self._is_still = self._error_moves = False
            return False
        self._is_still = True
        self._error_moves |= residual.tail < NEAREST_FAR
        if self._error_moves:
            return False
        self._window.append(residual.z)
        if is_due:
            self._close_window()
        return True

    def _close_window(self) -> None:
        window, self._window, self._seconds = self._window, [], 0.0
        if len(window) > 1:
            mean = tuple(sum(axis) / len(window) for axis in zip(*window, strict=True))
            self._first_mean = self._first_mean or mean
            shift = math.dist(mean, self._first_mean) ** 2 / 2
            jitter = sum(math.dist(z, mean) ** 2 for z in window) / (len(window) - 1)
            self._error_moves = max(shift / _SHIFT, jitter / _TOO_WIDE) > len(mean)
