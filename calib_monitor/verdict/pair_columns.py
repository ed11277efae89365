"""The judged pairs as users get them: named columns of one number a row, and their CSV."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.axes import AXES
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.messages.records import SECOND

PairColumns = dict[str, NDArray[Any]]
# A Unix time or a UTM coordinate needs every digit. The rest is far quicker to write with nine.
_EXACT = ('stamp', 'x', 'y', 'truth_x', 'truth_y')


def pair_columns(rows: JudgedPairs | None, axes: str) -> PairColumns:
    """Without rows, each column is empty. An sd is as stated, without the truth's noise."""
    tested = AXES[axes].names + ('yaw',) * (axes == 'auto')
    names = [
        *('stamp', 'x', 'y', 'yaw', 'truth_x', 'truth_y', 'truth_yaw', 'error'),
        *(f'{kind}_{axis}' for kind in ('error', 'sd') for axis in tested),
        *('nees', 'speed', 'turn_rate', 'moving', 'glitch', 'log_e'),
    ]
    if rows is None:
        return {
            name: np.empty(0, bool if name in ('moving', 'glitch') else float) for name in names
        }
    variances = [*rows.cov.diagonal().T, np.where(rows.has_yaw, rows.yaw_variance, np.nan)]
    speed = np.hypot.reduce(rows.velocity[: AXES[axes].positions])
    columns = [
        rows.stamp // SECOND + rows.stamp % SECOND / SECOND,
        *(*rows.estimate[:2], rows.estimate_yaw, *rows.truth[:2], rows.truth_yaw),
        *(rows.position_error, *rows.errors[: len(tested)], *np.sqrt(variances[: len(tested)])),
        *(rows.nees, speed, rows.turn_rate, rows.moving, rows.glitch, rows.log_e),
    ]
    # Copies, so that a caller neither changes the judge's rows nor holds on to their whole block.
    return {name: column.copy() for name, column in zip(names, columns, strict=True)}


class PairsCsv:
    """Writes block by block."""

    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._row = ''  # its format

    def add(self, block: PairColumns) -> None:
        if not self._row:
            self._row = ','.join('%r' if name in _EXACT else '%.9g' for name in block) + '\n'
            self._write(','.join(block) + '\n')
        rows = np.column_stack(list(block.values()))
        self._write(self._row * len(rows) % tuple(rows.ravel().tolist()))
