"""Whether the path is large enough for an alignment to have fixed the frame.

An alignment takes up whatever error one turn and one move can, so on a small path it takes up
nearly all of it. What fixes a turn is the path's RMS distance from the axis of that turn.
"""

import math

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings
from calib_monitor.stats.forecasts import Array

_STATED_SIZES = 3  # on a smaller path, an estimate that never moved could pass
_ERROR_SIZES = 10  # so that one error turns the frame by a tenth of a radian at most
_BATCH = 256  # places that wait to be summed


class PathExtent:
    """Give it the settings as the user did, before an alignment has become an origin."""

    def __init__(self, settings: Settings) -> None:
        self._align = settings.align
        self._axes = AXES[settings.axes].positions
        self._first: tuple[float, ...] = ()  # keeps the sums small in UTM coordinates
        self._last = (math.inf, 0.0, 0.0)
        self._stated = self._errors = 0.0  # sums of variances on one axis
        self._count = 0
        self._waiting: list[tuple[float, ...]] = []
        self._sums = np.zeros(6)  # of the truth's place, then the estimate's
        self._products = np.zeros((6, 6))

    def add(self, pair: Pair) -> None:
        if self._align == 'none':
            return
        stated = sum(pair.forecast.spread[axis][axis] for axis in range(self._axes)) / self._axes
        # Only a new place counts, so that a long stop does not shrink the path.
        if math.dist(pair.truth_position, self._last) ** 2 < stated:
            return
        self._last = pair.truth_position
        self._stated += stated
        self._errors += pair.distance**2 / self._axes
        self._count += 1
        place = (*pair.truth_position, *pair.estimate_position[:2], pair.estimate_height)
        self._first = self._first or place
        self._waiting.append(place)
        if len(self._waiting) == _BATCH:
            self._sums, self._products = self._totals()
            self._waiting.clear()

    @property
    def fixes_frame(self) -> bool:
        """True without an alignment."""
        return self._align == 'none' or self.radius > self.needed_radius

    @property
    def radius(self) -> float:
        """Metres, RMS, from the axis about which the alignment is least sure."""
        if not self._count:
            return 0.0
        sums, products = self._totals()
        spread = products / self._count - np.outer(sums, sums) / self._count**2
        # The smaller of the two paths: a glitch of the truth or a jump of the estimate is no drive.
        return math.sqrt(max(min(map(self._moment, (spread[:3, :3], spread[3:, 3:]))), 0))

    @property
    def needed_radius(self) -> float:
        # Errors beyond those stated are for the test to judge.
        errors = min(self._errors, self._stated)
        squares = max(_STATED_SIZES**2 * self._stated, _ERROR_SIZES**2 * errors)
        return math.sqrt(squares / max(self._count, 1))

    def _moment(self, spread: Array) -> float:
        if self._align == 'se3':  # about the path's longest axis: a straight line leaves it free
            return float(np.linalg.eigvalsh(spread)[:2].sum())
        return float(spread.diagonal()[: 2 if self._align == 'yaw' else self._axes].sum())

    def _totals(self) -> tuple[Array, Array]:
        places = np.reshape(self._waiting, (-1, 6)) - self._first
        return self._sums + places.sum(axis=0), self._products + places.T @ places
