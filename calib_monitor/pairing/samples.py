"""Roughly where a source puts the robot: enough to tell whether it has moved."""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Floats, Ints
from calib_monitor.geometry import Components, Quaternion, Vector

# m^2. RTAB-Map's variance when it is lost, which others exceed; slam_toolbox's for a failed match.
_LOST_VARIANCE, _FAILED_MATCH_VARIANCE = 9999.0, 500.0


class PoseSample(NamedTuple):
    stamp: int
    position: Vector
    orientation: Quaternion | None  # of length 1
    sd: float  # of the position in m, as stated; 0 if there is none

    def distance_to(self, other: 'PoseSample') -> float:
        return math.dist(self.position, other.position)

    def angle_to(self, other: 'PoseSample') -> float:
        a, b = self.orientation, other.orientation
        if a is None or b is None:
            return 0.0
        return 2 * math.acos(min(abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]), 1.0))


class Located(Protocol):
    stamp: Ints
    position: Floats
    orientation: Floats
    sd: Floats


def sample_of(table: Located, row: int) -> PoseSample:
    x, y, z = table.position[:, row].tolist()
    turn = tuple(table.orientation[:, row].tolist())
    orientation = None if math.isnan(turn[3]) else turn
    return PoseSample(table.stamp.item(row), (x, y, z), orientation, table.sd.item(row))


def position_sd(x_variance: Floats, y_variance: Floats) -> Floats:
    variance = np.maximum(x_variance, y_variance)
    return np.sqrt(np.where((variance > 0) & (variance < math.inf), variance, 0.0))


def says_lost(position: Components, orientation: Components, covariance: Components) -> Any:
    """Whether this is a localizer's marker for having no pose."""
    xx, yy = covariance[0], covariance[7]
    is_marker = ((xx >= _LOST_VARIANCE) & (xx < math.inf)) | (xx == _FAILED_MATCH_VARIANCE)
    is_blank = geometry.length(position) + geometry.length(orientation) == 0
    return (is_marker & (xx == yy)) | is_blank
