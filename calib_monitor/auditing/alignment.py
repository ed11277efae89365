"""Finds the origin that best lays the estimate's path onto the truth's."""

import math
from array import array

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.diagnosis.setup_hints.rows import both_places
from calib_monitor.geometry import Transform, from_angles, matrix_of, rotate
from calib_monitor.pairing.table import PairTable

_WILD = 10  # times the median distance that is left after the fit
_ROUNDS = 4


class Alignment:
    """Takes pairs whose truth is still in its own frame."""

    def __init__(self) -> None:
        self.positions = array('d')

    def add(self, table: PairTable) -> None:
        self.positions.frombytes(np.hstack(both_places(table)).tobytes())

    def origin(self, method: str) -> Transform:
        """The estimate's frame in the truth's, by least squares over all but the wild pairs."""
        rows = np.frombuffer(self.positions).reshape(-1, 6)
        for _ in range(_ROUNDS):
            origin = _fit(rows, method)
            turn = matrix_of(origin.rotation).T
            left = np.linalg.norm(rows[:, :3] @ turn + origin.translation - rows[:, 3:], axis=1)
            is_near = left <= _WILD * np.median(left) + 1e-9
            if is_near.all():
                break
            rows = rows[is_near]
        return origin


def _fit(rows: Floats, method: str) -> Transform:
    centres = rows.mean(axis=0)
    cross = (rows[:, 3:] - centres[3:]).T @ (rows[:, :3] - centres[:3])
    if method == 'yaw':
        yaw = math.atan2(cross[1, 0] - cross[0, 1], cross[0, 0] + cross[1, 1])
        rotation = from_angles(0, 0, yaw)
    else:
        from scipy.spatial.transform import Rotation

        left, _, right = np.linalg.svd(cross)
        left[:, 2] *= np.sign(np.linalg.det(left @ right))
        x, y, z, w = Rotation.from_matrix(left @ right).as_quat().tolist()
        rotation = (x, y, z, w)
    x, y, z = (centres[3:] - rotate(rotation, tuple(centres[:3]))).tolist()
    return Transform((x, y, z), rotation)
