"""A calibrated localizer on a circle, as serialized messages.

rosbags serializes one message of each type, and the others are copies with new numbers: a bag of
clouds would otherwise take longer to write than all of the baselines take to read.
"""

import heapq
import math
import struct
from collections.abc import Iterator

import numpy as np

from calib_monitor.messages.readers import ODOMETRY, POSE_ARRAY, POSE_STAMPED
from calib_monitor.messages.records import SECOND, Cloud, Pose
from test.files.bags.writing import Raw
from test.messages.building import IDENTITY, serialize

START = 1_700_000_000 * SECOND
_SPREAD = 0.1  # m
_LATENCY = SECOND // 50
_TAILS = {POSE_STAMPED: 7, ODOMETRY: 7 + 36 + 6 + 36}  # numbers from the pose to the end


def _true_pose(stamp: int) -> tuple[float, ...]:
    angle = (stamp - START) / SECOND / 10
    half_yaw = (angle + math.pi / 2) / 2
    return 5 * math.cos(angle), 5 * math.sin(angle), 0, 0, 0, math.sin(half_yaw), math.cos(half_yaw)


def _stamped(template: bytes, stamp: int) -> bytearray:
    """The stamp follows four bytes in either encoding."""
    data = bytearray(template)
    struct.pack_into('<II', data, 4, *divmod(stamp, SECOND))
    return data


def _stamps(count: int, rate: int) -> Iterator[int]:
    return (START + index * SECOND // rate for index in range(count))


def poses(
    type_name: str, count: int, rate: int, *, is_truth: bool, encoding: str = 'cdr'
) -> Iterator[Raw]:
    spread = 0 if is_truth else _SPREAD
    pose = Pose(0, 0, 'map', (0, 0, 0), IDENTITY, np.eye(6).ravel() * spread**2, 'base_link')
    template = serialize(type_name, pose, encoding)
    rng = np.random.default_rng(0)
    for stamp in _stamps(count, rate):
        x, y, *rest = _true_pose(stamp)
        dx, dy = rng.normal(0, spread, 2)
        data = _stamped(template, stamp)
        struct.pack_into('<7d', data, len(data) - 8 * _TAILS[type_name], x + dx, y + dy, *rest)
        yield Raw(stamp if is_truth else stamp + _LATENCY, bytes(data))


def clouds(particles: int, count: int, rate: int, encoding: str = 'cdr') -> Iterator[Raw]:
    empty = Cloud(0, 0, 'map', np.zeros((particles, 3)), None, None)
    template = serialize(POSE_ARRAY, empty, encoding)
    rng = np.random.default_rng(0)
    for stamp in _stamps(count, rate):
        data = _stamped(template, stamp)
        rows = np.ndarray((particles, 7), '<f8', data, len(data) - 56 * particles)
        rows[:] = _true_pose(stamp)
        rows[:, :2] += rng.normal(0, _SPREAD, 2) + rng.normal(0, _SPREAD, (particles, 2))
        yield Raw(stamp + _LATENCY, bytes(data))


def recording(
    seconds: int, particles: int, encoding: str = 'cdr'
) -> Iterator[tuple[str, str, Raw]]:
    """Truth at 100 Hz, with clouds at 10 Hz or, given no particles, Odometry at 30 Hz."""
    if particles:
        estimate_type, truth_type = POSE_ARRAY, POSE_STAMPED
        estimates = clouds(particles, 10 * seconds, 10, encoding)
    else:
        estimate_type = truth_type = ODOMETRY
        estimates = poses(ODOMETRY, 30 * seconds, 30, is_truth=False, encoding=encoding)
    truths = poses(truth_type, 100 * seconds, 100, is_truth=True, encoding=encoding)
    return heapq.merge(
        (('/truth', truth_type, raw) for raw in truths),
        (('/estimate', estimate_type, raw) for raw in estimates),
        key=lambda message: message[2].received,
    )
