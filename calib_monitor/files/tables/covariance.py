"""Turns the covariance columns of a trajectory into ROS's 6x6 about the fixed axes."""

from collections.abc import Sequence

import numpy as np

from calib_monitor.files.tables.layouts import COVARIANCE
from calib_monitor.files.tables.table import Table
from calib_monitor.messages.records import Quaternion
from calib_monitor.pairing.geometry import is_rotation, normalized, rotate

_UNIT_VECTORS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
_POSITION, _ROTATION = slice(0, 3), slice(3, 6)
# The blocks that are stated in the body's frame, by cnspy's error type. OpenVINS is type 5.
_BODY_BLOCKS = {
    'type1': (_POSITION, _ROTATION),
    'type3': (_POSITION, _ROTATION),
    'type5': (_ROTATION,),
    'type6': (),
}
_UNSUPPORTED = ('type2', 'type4', 'rpy_degree', 'rpy_rad')


class CovarianceReader:
    def __init__(self, table: Table, keys: Sequence[str]) -> None:
        self._rows, self._columns = np.array([COVARIANCE[key] for key in keys]).T
        # cnspy names its convention in the header or, in its typed layouts, in every row.
        words = [column.title for column in table.columns] + table.sample[0]
        words = [word.strip().lower() for word in words]
        if unsupported := [word for word in words if word in _UNSUPPORTED]:
            raise table.error(
                table.header_line,
                f'a covariance of the kind {unsupported[0]} is not supported. Convert it to '
                'type5: position in the world frame, a small rotation in the body frame.',
            )
        self._body_blocks = _BODY_BLOCKS[next((w for w in words if w in _BODY_BLOCKS), 'type5')]

    def __call__(self, values: Sequence[float], orientation: Quaternion | None) -> list[float]:
        matrix = np.zeros((6, 6))
        matrix[self._rows, self._columns] = matrix[self._columns, self._rows] = values
        if orientation is not None and is_rotation(orientation):
            turn = normalized(orientation)
            rotation = np.array([rotate(turn, axis) for axis in _UNIT_VECTORS]).T
            # Block by block, so that an inf on an untested axis stays where it is.
            with np.errstate(all='ignore'):
                for block in self._body_blocks:
                    matrix[block] = rotation @ matrix[block]
                    matrix[:, block] = matrix[:, block] @ rotation.T
        entries: list[float] = matrix.ravel().tolist()
        return entries
