"""Single rotations and rigid transforms, on plain floats.

These run for every message, where one scipy Rotation call costs more than the rest of the pair.
The tests hold them to scipy's results.
"""

import math
from collections.abc import Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.messages.records import Pose, Quaternion, Vector

NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)
_SMALL_TURN = 0.01  # below this the chord is the arc, to 1e-7 rad
_FARTHEST = 1e12  # metres; squares of larger numbers overflow further on


def is_position(position: Sequence[float]) -> bool:
    return hypot(*position) < _FARTHEST


def is_rotation(q: Quaternion) -> bool:
    return 0.5 < hypot(*q) < 2.0


def is_valid(pose: Pose) -> bool:
    q = pose.orientation
    return hypot(*pose.position) < _FARTHEST and (q is None or 0.5 < hypot(*q) < 2.0)


def height_or_zero(z: float) -> float:
    """An axis that is not tested may hold anything."""
    return z if abs(z) < _FARTHEST else 0.0


def normalized(q: Quaternion) -> Quaternion:
    x, y, z, w = q
    norm = hypot(x, y, z, w)
    return (x / norm, y / norm, z / norm, w / norm)


def conjugate(q: Quaternion) -> Quaternion:
    return (-q[0], -q[1], -q[2], q[3])


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def rotate(q: Quaternion, v: Vector) -> Vector:
    (qx, qy, qz, qw), (x, y, z) = q, v
    tx, ty, tz = 2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)
    return (
        x + qw * tx + qy * tz - qz * ty,
        y + qw * ty + qz * tx - qx * tz,
        z + qw * tz + qx * ty - qy * tx,
    )


def difference(a: Vector, b: Vector) -> Vector:
    return (a[0] - b[0], a[1] - b[1], a[2] - b[2])


def yaw_of(q: Quaternion) -> float:
    x, y, z, w = q
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def forwards(quaternions: NDArray[Any]) -> NDArray[np.complex128]:
    """The headings of quaternions of shape (m, 4), as complex numbers of length 1."""
    x, y, z, w = np.asarray(quaternions, float).T
    forward = (w * w + x * x - y * y - z * z) + 2j * (w * z + x * y)
    return np.asarray(forward / np.abs(forward))


def uprightness(q: Quaternion) -> float:
    """The cosine of a unit quaternion's tilt."""
    return 1 - 2 * (q[0] * q[0] + q[1] * q[1])


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def from_rotation_vector(v: Vector) -> Quaternion:
    angle = hypot(*v)
    scale = math.sin(angle / 2) / angle if angle else 0.5
    return (v[0] * scale, v[1] * scale, v[2] * scale, math.cos(angle / 2))


def from_angles(roll: float, pitch: float, yaw: float) -> Quaternion:
    """About the fixed x, y and z axes, in that order, as in ROS."""
    tilt = multiply(from_rotation_vector((0, pitch, 0)), from_rotation_vector((roll, 0, 0)))
    return multiply(from_rotation_vector((0, 0, yaw)), tilt)


def to_angles(q: Quaternion) -> Vector:
    x, y, z, w = q
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    return (roll, math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x)))), yaw_of(q))


def turn_between(start: Quaternion, end: Quaternion) -> Vector:
    """The shortest rotation vector, about fixed axes, that takes `start` to `end`."""
    x, y, z, w = multiply(end, conjugate(start))
    sine = hypot(x, y, z)
    scale = math.copysign(2 * math.atan2(sine, abs(w)) / sine, w) if sine else 0.0
    return (x * scale, y * scale, z * scale)


def angle_between(a: Quaternion, b: Quaternion) -> float:
    cosine = abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]) / hypot(*a) / hypot(*b)
    return 2 * math.acos(min(cosine, 1.0))


def lerp(a: Vector, b: Vector, share: float) -> Vector:
    return (
        a[0] + (b[0] - a[0]) * share,
        a[1] + (b[1] - a[1]) * share,
        a[2] + (b[2] - a[2]) * share,
    )


def slerp(a: Quaternion, b: Quaternion, share: float) -> Quaternion:
    if math.dist(a, b) > _SMALL_TURN:
        x, y, z = turn_between(a, b)
        return normalized(multiply(from_rotation_vector((x * share, y * share, z * share)), a))
    (ax, ay, az, aw), (bx, by, bz, bw), rest = a, b, 1 - share
    return normalized(
        (
            rest * ax + share * bx,
            rest * ay + share * by,
            rest * az + share * bz,
            rest * aw + share * bw,
        )
    )


class Transform(NamedTuple):
    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = NO_ROTATION

    @classmethod
    def of(cls, pose: Pose) -> 'Transform':
        return cls(pose.position, normalized(pose.orientation or NO_ROTATION))

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> 'Transform':
        """From x, y, yaw or from x, y, z, roll, pitch, yaw."""
        if len(numbers) == 3:
            numbers = (numbers[0], numbers[1], 0.0, 0.0, 0.0, numbers[2])
        return cls((numbers[0], numbers[1], numbers[2]), from_angles(*numbers[3:]))

    def numbers(self) -> tuple[float, ...]:
        return (*self.translation, *to_angles(self.rotation))

    def apply(self, point: Vector) -> Vector:
        x, y, z = rotate(self.rotation, point)
        return (x + self.translation[0], y + self.translation[1], z + self.translation[2])

    def compose(self, inner: 'Transform') -> 'Transform':
        return Transform(self.apply(inner.translation), multiply(self.rotation, inner.rotation))

    def inverse(self) -> 'Transform':
        back = conjugate(self.rotation)
        x, y, z = rotate(back, self.translation)
        return Transform((-x, -y, -z), back)


IDENTITY = Transform()
