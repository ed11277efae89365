"""Whether the path is large enough for an alignment to have fixed the frame.

An alignment takes up whatever error one turn and one move can, so on a small path it takes up
nearly all of it. What fixes a turn is the path's RMS distance from the axis of that turn.
"""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, rows_of
from calib_monitor.motion import Motion
from calib_monitor.pairing.table import PairTable

_STATED_SIZES = 3  # on a smaller path, an estimate that never moved could pass
_ERROR_SIZES = 10  # so that one error turns the frame by a tenth of a radian at most


class Extent(NamedTuple):
    radius: float  # m, RMS, from the axis about which the alignment is least sure
    needed: float

    @property
    def fixes_frame(self) -> bool:
        return self.radius > self.needed


def path_extent(table: PairTable, align: str, positions: int) -> Extent:
    stated = (table.cov.diagonal()[:, :positions] / positions).sum(axis=1)
    rows = _new_places(table.truth, np.sqrt(stated))
    # The smaller of the two paths: a glitch of the truth or a jump of the estimate is no drive.
    moment = min(_moment(path[:, rows], align, positions) for path in (table.truth, table.estimate))
    with np.errstate(over='ignore'):
        variance = float(stated[rows].mean())
    # Errors beyond those stated are for the test to judge.
    error = min(float(np.mean(table.error[:positions, rows] ** 2)), variance)
    needed = max(_STATED_SIZES**2 * variance, _ERROR_SIZES**2 * error)
    return Extent(math.sqrt(max(moment, 0)), math.sqrt(needed))


def _new_places(path: Floats, deviations: Floats) -> list[int]:
    """Only a new place counts, so that a long stop does not shrink the path."""
    motion, rows = Motion(until=0), enumerate(rows_of([path, deviations]))
    return [row for row, (place, least) in rows if motion.is_moving(row, place, least, hold=0)]


def _moment(path: Floats, align: str, positions: int) -> float:
    cov = np.cov(path, bias=True)
    if align == 'se3':  # about the path's longest axis: a straight line leaves it free
        return float(np.linalg.eigvalsh(cov)[:2].sum())
    return float(cov.diagonal()[: 2 if align == 'yaw' else positions].sum())
