"""Looks for a place where the localizer is overconfident again and again."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Ints, Mask
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.messages.records import SECOND
from calib_monitor.stats import chi_square

_CELLS = 12  # along each side of the grid whose rectangles are tried
_TRIES = 10_000  # about how many distinct rectangles and axes that makes
_LARGEST = 25.0  # a square counts as this at most, so that one excursion makes no place
_FEWEST_ROWS = 30
_FEWEST_VISITS = 3  # two bad ones can be one fault that lasted
_CONTRAST = 2.0  # of the scale inside to that outside


class Place(NamedTuple):
    """A rectangle in the estimate's frame. A side beyond which nothing was driven is None."""

    x_from: float | None
    x_to: float | None
    y_from: float | None
    y_to: float | None
    scale: float  # of the error over the stated size, on the worst axis there
    elsewhere: float
    visits: int
    bad_visits: int


def bad_place(
    table: JudgedPairs, margin: float, alpha: float, correlation_time: float
) -> Place | None:
    """The rectangle with the most error beyond the margin, if chance cannot explain it."""
    counts = table.counts
    squares = np.vstack([table.sizes, table.squares]).compress(counts, axis=1)
    squares = np.where(np.isnan(squares), 1.0, np.minimum(squares, _LARGEST))
    if np.count_nonzero(squares.max(axis=0) > margin**2) < _FEWEST_VISITS:
        return None
    path, seconds = table.truth[:2].compress(counts, axis=1), table.elapsed[counts] / SECOND
    if len(seconds) < _FEWEST_ROWS:
        return None
    column, sides = _best_rectangle(path, squares - margin**2)
    values = squares[column]
    if not _stands_out(values, _inside(path, sides), margin):
        return None
    sides = _sharpened(path, values - margin**2, sides)
    if not _stands_out(values, inside := _inside(path, sides), margin):
        return None
    visits = _visits(inside, seconds, correlation_time)
    means = np.array([values[rows].mean() for rows in visits])
    # A visit is one independent error, or more where it lasts for several correlation times.
    worth = np.array([max(1.0, np.ptp(seconds[rows]) / correlation_time) for rows in visits])
    bad = int(np.count_nonzero(means > margin**2))
    if bad < max(_FEWEST_VISITS, len(visits) / 2):
        return None
    # Where the whole run is beyond the margin, some part of it is the worst by chance.
    is_bad_throughout = values.mean() > margin**2 and values[~inside].mean() > 1
    usual = float(values.mean()) if is_bad_throughout else 1.0
    if chi_square.tail(float(worth.sum()), float(worth @ means) / usual) > alpha / _TRIES:
        return None
    edges = (side if math.isfinite(side) else None for side in sides)
    x_from, x_to, y_from, y_to = edges
    scale, elsewhere = (math.sqrt(values[rows].mean()) for rows in (inside, ~inside))
    return Place(x_from, x_to, y_from, y_to, scale, elsewhere, len(visits), bad)


def _stands_out(values: Floats, inside: Mask, margin: float) -> bool:
    if inside.all() or not inside.any():
        return False
    return bool(values[inside].mean() > max(margin**2, _CONTRAST**2 * values[~inside].mean()))


def _best_rectangle(path: Floats, excess: Floats) -> tuple[int, list[float]]:
    low, size = path.min(axis=1), np.maximum(np.ptp(path, axis=1), 1e-9) / _CELLS
    x, y = np.minimum((path - low[:, None]) / size[:, None], _CELLS - 1).astype(int)
    sums = [np.bincount(x * _CELLS + y, weights, _CELLS**2) for weights in excess]
    totals = np.zeros((len(sums), _CELLS + 1, _CELLS + 1))
    totals[:, 1:, 1:] = np.reshape(sums, (-1, _CELLS, _CELLS)).cumsum(axis=1).cumsum(axis=2)
    first, last = np.triu_indices(_CELLS + 1, 1)
    strips = totals[:, last] - totals[:, first]
    scores = strips[:, :, last] - strips[:, :, first]
    column, *spans = np.unravel_index(scores.argmax(), scores.shape)
    sides = []
    for axis, span in enumerate(spans):
        start, end = (low[axis] + size[axis] * edge[span] for edge in (first, last))
        sides += [start if first[span] else -math.inf, end if last[span] < _CELLS else math.inf]
    return int(column), sides


def _inside(path: Floats, sides: list[float]) -> Mask:
    x, y = path
    return np.asarray((sides[0] <= x) & (x <= sides[1]) & (sides[2] <= y) & (y <= sides[3]))


def _sharpened(path: Floats, excess: Floats, sides: list[float]) -> list[float]:
    """Each side in turn moves off the grid, to where the excess inside is greatest."""
    sides = list(sides)
    for side in range(4):
        sign = 1 if side % 2 else -1
        sides[side] = sign * math.inf
        rows = np.flatnonzero(_inside(path, sides))
        rows = rows[np.argsort(sign * path[side // 2, rows], kind='stable')]
        totals = excess[rows].cumsum()
        if totals[-1] < 0.8 * totals.max():  # a side that adds less only follows the noise
            sides[side] = float(path[side // 2, rows[totals.argmax()]])
    return sides


def _visits(inside: Mask, seconds: Floats, correlation_time: float) -> list[Ints]:
    """The rows of each. A visit ends once the robot has been away for a correlation time."""
    rows = np.flatnonzero(inside)
    has_left = (np.diff(rows) > 1) & (np.diff(seconds[rows]) > correlation_time)
    return np.split(rows, np.flatnonzero(has_left) + 1)
