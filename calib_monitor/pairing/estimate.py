"""An estimate on its way to a pair, and roughly where a record puts the robot."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib_monitor import geometry
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Cloud, Pose, Quaternion, Vector
from calib_monitor.pairing.belief import says_lost

_SAMPLE = 256  # particles: their centre is good to a sixteenth of the spread


class PoseSample(NamedTuple):
    """Enough to tell whether the robot has moved."""

    stamp: int
    position: Vector
    orientation: Quaternion | None
    spread: float  # the stated standard deviation of the position in m; 0 if there is none

    def distance_to(self, other: 'PoseSample') -> float:
        return math.dist(self.position, other.position)

    def angle_to(self, other: 'PoseSample') -> float:
        if self.orientation is None or other.orientation is None:
            return 0.0
        return geometry.angle_between(self.orientation, other.orientation)


@dataclass
class Estimate:
    stamp: int  # on the truth's clock
    record: Pose | Cloud
    companion: Pose | None = None
    for_next_segment: bool = False
    obstacle: UnusableError | None = None  # why it has no pair

    @cached_property
    def sighting(self) -> PoseSample | None:
        return sight(self.stamp, self.record)


def sight(stamp: int, record: Pose | Cloud) -> PoseSample | None:
    """None for a record that puts the robot nowhere."""
    if isinstance(record, Cloud):
        return _sight_cloud(stamp, record)
    x, y, z = record.position
    if not geometry.is_position((x, y)) or says_lost(record):
        return None
    turn = record.orientation
    variance = max(record.covariance[0], record.covariance[7]) if record.covariance else 0.0
    return PoseSample(
        stamp,
        (x, y, geometry.height_or_zero(z)),
        turn if turn and geometry.is_rotation(turn) else None,
        math.sqrt(variance) if 0 < variance < math.inf else 0.0,
    )


def _sight_cloud(stamp: int, cloud: Cloud) -> PoseSample | None:
    sample = slice(None, None, len(cloud.positions) // _SAMPLE + 1)
    with np.errstate(all='ignore'):
        points = np.asarray(cloud.positions[sample], float)
        weights = np.ones(len(points)) if cloud.weights is None else cloud.weights[sample]
        shares = weights / weights.sum()
        centre = shares @ points
        variance = float(np.max(shares @ (points[:, :2] - centre[:2]) ** 2))
        x, y, z = centre.tolist()
        if not (len(points) and geometry.is_position((x, y)) and variance >= 0):
            return None
        turn = None
        if cloud.orientations is not None:
            yaw = float(np.angle(shares @ geometry.forwards(cloud.orientations[sample])))
            turn = geometry.from_angles(0, 0, yaw) if math.isfinite(yaw) else None
    return PoseSample(stamp, (x, y, geometry.height_or_zero(z)), turn, math.sqrt(variance))
