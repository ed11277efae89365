"""Keeps an even sample of the pairs, in bounded memory, to draw and to look for causes in."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.axes import Axes
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats import chi_square
from calib_monitor.stats.accuracy import protection_radius
from calib_monitor.stats.metrics import Score
from calib_monitor.stats.offline.scoring import spread_of
from calib_monitor.stats.residual import Residual

_MOST_ROWS = 8_192
_SCALARS = 15  # columns before the errors and their variances


@dataclass(frozen=True)
class Drive:
    """The columns that only a stream of poses has."""

    stamps: NDArray[Any]  # s
    distances: NDArray[Any]  # the position error in m
    radii: NDArray[Any]  # of the stated 99% region, in m
    sizes: NDArray[Any]  # the squared Mahalanobis distance per axis: 1 on average, if honest
    squares: NDArray[Any]  # (n, axes): of each error over its sd; NaN where one is not tested
    needed_scales: NDArray[Any]
    counts: NDArray[Any]  # False for a parked robot and for a glitch


@dataclass(frozen=True)
class Trace:
    """One row per pair, of an even sample where there are many."""

    pairs: NDArray[Any]  # counted from 1
    seconds: NDArray[Any] | None  # since the first pair; None for a table
    log_e: NDArray[Any] | None  # None when the test is not sequential
    covered: NDArray[Any]
    scores: NDArray[Any] | None  # level of the smallest region that holds the truth
    pit: NDArray[Any] | None  # unfolded, for forecasts of one number
    spreads: NDArray[Any]  # stated standard deviation, or an interval's half width
    axes: tuple[str, ...]  # names with units, such as 'x (m)'
    errors: NDArray[Any]  # (n, axes): truth less estimate
    lower: NDArray[Any]  # (n, axes): stated bounds on the error at the level
    upper: NDArray[Any]
    path: NDArray[Any] | None  # (n, 2): the truth in the estimate's frame
    independent: float  # about how many independent pairs these rows are worth
    drive: Drive | None = None


class Tracer:
    def __init__(self, axes: Axes, level: float) -> None:
        self._axes = axes
        self._level = level
        self._table = np.empty((0, _SCALARS + 2 * len(axes.indices)))
        self._rows: list[tuple[float, ...]] = []  # not yet in the table
        self._stride = 1
        self._pairs = self._elapsed = 0  # the time runs on across a jump back
        self._stamp: int | None = None

    def wants(self, pair: Pair) -> bool:
        """Call for every pair."""
        if self._stamp is not None and pair.stamp > self._stamp:
            self._elapsed += pair.stamp - self._stamp
        self._stamp = pair.stamp
        self._pairs += 1
        return (self._pairs - 1) % self._stride == 0

    def add(
        self,
        pair: Pair,
        seen: Residual,
        yaw: Residual | None,
        score: Score,
        log_e: float | None,
        counts: bool,
    ) -> None:
        self._rows.append(
            (
                *(self._pairs, self._elapsed / SECOND, math.nan if log_e is None else log_e),
                *(score.in_region, score.level, spread_of(pair.forecast), *pair.truth_position[:2]),
                *(pair.stamp / SECOND, seen.distance2 / len(seen.z), score.needed_scale, counts),
                protection_radius(pair.forecast.spread, self._axes.positions),
                *((yaw.error[0], yaw.forecast.spread[0][0]) if yaw else (math.nan, math.nan)),
                *pair.error,
                *(line[axis] for axis, line in enumerate(seen.forecast.spread)),
            )
        )
        if len(self._table) + len(self._rows) >= _MOST_ROWS:
            self._table = self._whole_table()[::2].copy()
            self._stride *= 2

    def trace(self, independent: float, with_heading: bool) -> Trace:
        table = self._whole_table()
        pairs, seconds, log_e, covered, scores, spreads = table[:, :6].T
        stamps, sizes, needed_scales, counts, radii, yaw, yaw_variance = table[:, 8:_SCALARS].T
        errors, variances = np.hsplit(table[:, _SCALARS:], 2)
        distances = np.linalg.norm(errors[:, : self._axes.positions], axis=1)
        labels = self._axes.labels
        if with_heading:
            labels += ('yaw (rad)',)
            errors = np.column_stack([errors, yaw])
            variances = np.column_stack([variances, yaw_variance])
        with np.errstate(all='ignore'):
            upper = np.sqrt(variances) * math.sqrt(chi_square.quantile(1, self._level))
            squares = errors**2 / variances
        return Trace(
            pairs=pairs.astype(int),
            seconds=seconds,
            log_e=None if np.isnan(log_e).all() else log_e,
            covered=covered.astype(bool),
            scores=scores,
            pit=None,
            spreads=spreads,
            axes=labels,
            errors=errors,
            lower=-upper,
            upper=upper,
            path=table[:, 6:8],
            independent=max(1.0, min(independent, len(table))),
            drive=Drive(stamps, distances, radii, sizes, squares, needed_scales, counts > 0),
        )

    def _whole_table(self) -> NDArray[Any]:
        if self._rows:
            self._table, self._rows = np.concatenate([self._table, self._rows]), []
        return self._table
