"""Rotations and rigid transforms.

A vector or a quaternion is a tuple of floats, or an array with one column for each pose. The same
arithmetic serves both, and a result comes as a tuple of its components. One call of scipy's
Rotation costs more than all that is done here for a pair; the tests hold these to its results.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from calib_monitor.columns import Floats

Vector = tuple[Any, Any, Any]
Quaternion = tuple[Any, Any, Any, Any]  # x, y, z, w
Components = Sequence[Any] | Floats

NO_ROTATION: Quaternion = (0.0, 0.0, 0.0, 1.0)
_FARTHEST = 1e12  # metres; squares of larger numbers overflow further on


def length(v: Components) -> Any:
    return np.sqrt((v * v).sum(axis=0)) if isinstance(v, np.ndarray) else math.hypot(*v)


def is_position(position: Components) -> Any:
    return length(position) < _FARTHEST


def is_rotation(q: Components) -> Any:
    return abs(length(q) - 1.25) < 0.75  # near enough to 1 to be normalized


def normalized(q: Components) -> Quaternion:
    (x, y, z, w), norm = q, length(q)
    return (x / norm, y / norm, z / norm, w / norm)


def conjugate(q: Components) -> Quaternion:
    return (-q[0], -q[1], -q[2], q[3])


def multiply(a: Components, b: Components) -> Quaternion:
    (ax, ay, az, aw), (bx, by, bz, bw) = a, b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def rotate(q: Components, v: Components) -> Vector:
    (qx, qy, qz, qw), (x, y, z) = q, v
    tx, ty, tz = 2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)
    return (
        x + qw * tx + qy * tz - qz * ty,
        y + qw * ty + qz * tx - qx * tz,
        z + qw * tz + qx * ty - qy * tx,
    )


def matrix_of(q: Components) -> Floats:
    """The 3x3 rotation matrix of a unit quaternion."""
    return np.stack([rotate(q, axis) for axis in ((1, 0, 0), (0, 1, 0), (0, 0, 1))], axis=1)


def yaw_of(q: Components) -> Any:
    x, y, z, w = q
    return np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def wrap(angle: Any) -> Any:
    return angle - math.tau * np.rint(angle / math.tau)


def from_angles(roll: float, pitch: float, yaw: float) -> Quaternion:
    """One rotation, about the fixed x, y and z axes in that order, as in ROS."""
    about_x = math.sin(roll / 2), 0.0, 0.0, math.cos(roll / 2)
    about_y = 0.0, math.sin(pitch / 2), 0.0, math.cos(pitch / 2)
    return multiply((0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)), multiply(about_y, about_x))


def to_angles(q: Quaternion) -> Vector:
    x, y, z, w = q
    roll = math.atan2(2 * (w * x + y * z), 1 - 2 * (x * x + y * y))
    return (roll, math.asin(max(-1.0, min(1.0, 2 * (w * y - z * x)))), float(yaw_of(q)))


def from_rotation_vector(v: Floats) -> Floats:
    half = length(v) / 2
    return np.array([*v * np.sinc(half / math.pi) / 2, np.cos(half)])


def turn_between(start: Components, end: Components) -> Floats:
    """The shortest rotation vector, about fixed axes, that takes `start` to `end`."""
    turn = np.array(multiply(end, conjugate(start)))
    sine = length(turn[:3]) + 1e-300
    return np.asarray(turn[:3] * np.copysign(2 * np.arctan2(sine, abs(turn[3])) / sine, turn[3]))


def slerp(a: Floats, b: Floats, share: Any) -> Floats:
    """A unit quaternion, from two that need not be."""
    q = a + (b - a) * share
    is_large = length(b - a) > 0.01  # below this the chord is the arc, to 1e-7 rad
    if is_large.any():
        q = np.where(is_large, multiply(from_rotation_vector(turn_between(a, b) * share), a), q)
    return np.asarray(q / length(q))


class Transform(NamedTuple):
    translation: Vector = (0.0, 0.0, 0.0)
    rotation: Quaternion = NO_ROTATION

    @classmethod
    def from_numbers(cls, numbers: Sequence[float]) -> 'Transform':
        """From x, y, yaw or from x, y, z, roll, pitch, yaw."""
        if len(numbers) == 3:
            numbers = (numbers[0], numbers[1], 0.0, 0.0, 0.0, numbers[2])
        return cls((numbers[0], numbers[1], numbers[2]), from_angles(*numbers[3:]))

    @classmethod
    def from_components(cls, seven: Components) -> 'Transform':
        x, y, z, qx, qy, qz, qw = seven
        return cls((x, y, z), (qx, qy, qz, qw))

    def numbers(self) -> tuple[float, ...]:
        return (*self.translation, *to_angles(self.rotation))

    def apply(self, point: Components) -> Vector:
        x, y, z = rotate(self.rotation, point)
        return (x + self.translation[0], y + self.translation[1], z + self.translation[2])

    def compose(self, inner: 'Transform') -> 'Transform':
        return Transform(self.apply(inner.translation), multiply(self.rotation, inner.rotation))

    def inverse(self) -> 'Transform':
        back = conjugate(self.rotation)
        x, y, z = rotate(back, self.translation)
        return Transform((-x, -y, -z), back)


IDENTITY = Transform()
