"""Finds the origin that best lays the estimate's path onto the truth's, from running sums."""

import math

import numpy as np

from calib_monitor.pairing.geometry import Transform, from_angles, rotate
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats.forecasts import Array


class Alignment:
    """Takes pairs whose truth is still in its own frame."""

    def __init__(self) -> None:
        self.count = 0
        self._start: Array = np.zeros(6)  # keeps the sums small in UTM coordinates
        self._sums = np.zeros(6)
        self._products = np.zeros((3, 3))

    def add(self, pair: Pair) -> None:
        both = np.array((*pair.estimate_position[:2], pair.estimate_height, *pair.truth_position))
        if not self.count:
            self._start = both
        both = both - self._start
        self.count += 1
        self._sums += both
        self._products += both[3:, None] * both[:3]

    def origin(self, method: str) -> Transform:
        """The estimate's frame in the truth's frame."""
        means = self._sums / self.count
        cross = self._products / self.count - np.outer(means[3:], means[:3])
        if method == 'yaw':
            yaw = math.atan2(cross[1, 0] - cross[0, 1], cross[0, 0] + cross[1, 1])
            rotation = from_angles(0, 0, yaw)
        else:
            from scipy.spatial.transform import Rotation

            left, _, right = np.linalg.svd(cross)
            left[:, 2] *= np.sign(np.linalg.det(left @ right))
            x, y, z, w = Rotation.from_matrix(left @ right).as_quat().tolist()
            rotation = (x, y, z, w)
        centres = (means + self._start).tolist()
        x, y, z = np.subtract(centres[3:], rotate(rotation, tuple(centres[:3]))).tolist()
        return Transform((x, y, z), rotation)
