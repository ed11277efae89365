"""The columns that the mistakes are fitted to."""

from typing import Any, NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Mask
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.table import PairTable

_WILD = 100  # times the usual squared error
_BREAK = 1000.0  # s that stand for a jump back in time: nothing is interpolated across it


class Rows(NamedTuple):
    """In order of time, in the estimate's frame. NaN is unknown."""

    time: Floats  # s; always rising
    estimate: Floats  # (n, 3)
    truth: Floats  # (n, 3)
    velocity: Floats  # (n, 3), of the truth; 0 if unknown
    variance: Floats  # stated, summed over the tested position axes
    heading: Floats  # the estimate's if heading_error is known, else the pair's
    heading_error: Floats  # truth minus estimate
    heading_variance: Floats
    is_close: Mask  # not thinned

    def take(self, chosen: Mask | slice) -> 'Rows':
        columns: list[Any] = [column[chosen] for column in self]
        return Rows(*columns)


def rows_to_fit(table: JudgedPairs, is_close: Mask, positions: int) -> Rows:
    steps = np.diff(table.stamp, prepend=table.stamp[0]) / SECOND
    if len(table.error) > positions:
        heading_error, heading_variance = table.error[-1], table.variances[-2]
    else:
        heading_error = table.yaw_error
        heading_variance = table.yaw_variance + table.truth_yaw_variance
    rows = Rows(
        np.where(steps > 0, steps, _BREAK).cumsum(),
        *both_places(table),
        np.nan_to_num(table.velocity.T),
        table.position_variance(positions),
        table.heading - np.nan_to_num(heading_error),
        heading_error,
        heading_variance,
        is_close,
    )
    return rows.take(~_is_wild(table.position_error**2, rows.variance))


def both_places(table: PairTable) -> tuple[Floats, Floats]:
    """The estimate and the truth, such that one turn and move lays the one onto the other."""
    return (table.estimate + table.borrowed_arm).T, (table.truth + table.borrowed_arm).T


def _is_wild(squares: Floats, variances: Floats) -> Mask:
    """One wild sample must not own the fit, while a lasting change soon raises the bar."""
    found, usual = [], 0.0
    for square, variance in zip(squares.tolist(), variances.tolist(), strict=True):
        limit = _WILD * max(usual, variance)
        usual += 0.1 * (min(square, limit) - usual)
        found.append(square > limit)
    return np.array(found)
