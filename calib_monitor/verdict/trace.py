"""Keeps an even sample of the pairs for the report, in bounded memory."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.axes import Axes
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Gaussian
from calib_monitor.stats.status import Status

_MOST_ROWS = 8_192
_SCALARS = 8  # columns before the errors and their bounds


@dataclass(frozen=True)
class Trace:
    """What the report draws: one row per pair, of an even sample where there are many."""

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


class Tracer:
    def __init__(self, axes: Axes, level: float) -> None:
        self._axes = axes
        self._level = level
        self._rows: list[list[float]] = []
        self._stride = 1
        self._elapsed = 0  # runs on across a jump back
        self._stamp: int | None = None

    def add(self, pair: Pair, status: Status, log_e: float | None, spread: float) -> None:
        if self._stamp is not None:
            self._elapsed += max(pair.stamp - self._stamp, 0)
        self._stamp = pair.stamp
        if (status.pairs - 1) % self._stride:
            return
        evidence = math.nan if log_e is None else log_e
        self._rows.append(
            [
                *(status.pairs, self._elapsed / SECOND, evidence, status.covered, status.score),
                *(spread, *pair.truth_position[:2], *pair.error, *self._bounds(pair).ravel()),
            ]
        )
        if len(self._rows) >= _MOST_ROWS:
            del self._rows[1::2]
            self._stride *= 2

    def trace(self, independent: float) -> Trace | None:
        if not self._rows:
            return None
        table = np.array(self._rows)
        pairs, seconds, log_e, covered, scores, spreads = table[:, :6].T
        errors, lower, upper = np.hsplit(table[:, _SCALARS:], 3)
        return Trace(
            pairs=pairs.astype(int),
            seconds=seconds,
            log_e=None if np.isnan(log_e).all() else log_e,
            covered=covered.astype(bool),
            scores=scores,
            pit=None,
            spreads=spreads,
            axes=self._axes.labels,
            errors=errors,
            lower=lower,
            upper=upper,
            path=table[:, 6:_SCALARS],
            independent=max(1.0, min(independent, len(table))),
        )

    def _bounds(self, pair: Pair) -> NDArray[Any]:
        """The lower and the upper end of each axis's own interval."""
        forecast, ends = pair.forecast, [(1 - self._level) / 2, (1 + self._level) / 2]
        variances = forecast.cov.diagonal()
        total = variances if pair.truth_cov is None else variances + pair.truth_cov.diagonal()
        if isinstance(forecast, Gaussian):
            return np.outer([-1, 1], np.sqrt(total * chi_square.quantile(1, self._level)))
        quantiles = []
        for column in forecast.points.T:
            order = np.argsort(column)
            quantiles.append(np.interp(ends, np.cumsum(forecast.weights[order]), column[order]))
        return np.asarray(np.transpose(quantiles) * np.sqrt(total / variances))
