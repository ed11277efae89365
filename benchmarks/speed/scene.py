"""A calibrated localizer on a circle, as serialized messages.

rosbags serializes one message of each type, and the others are copies with new numbers: a bag of
clouds would otherwise take longer to write than all of the baselines take to read.
"""

import heapq
import math
import random
import struct
from collections.abc import Iterator

import numpy as np

from calib_monitor.messages.readers import NAV_SAT_FIX, ODOMETRY, POSE_ARRAY, POSE_STAMPED
from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose
from test.files.bags.writing import Raw
from test.messages.building import IDENTITY, Builder, serialize, serialize_message

Messages = Iterator[tuple[str, str, Raw]]

START = 1_700_000_000 * SECOND
DATUM = '0,10,0'
_METRES_A_DEGREE = 110_574.3, 111_319.5  # north and east, on the equator
_SD = 0.1  # m and rad
_LATENCY = SECOND // 50
_TAILS = {POSE_STAMPED: 7, ODOMETRY: 7 + 36 + 6 + 36}  # numbers from the pose to the end
_IMAGE = 'sensor_msgs/msg/Image'


def _true_pose(stamp: int) -> tuple[float, float, float]:
    """x, y and yaw."""
    angle = (stamp - START) / SECOND / 10
    return 5 * math.cos(angle), 5 * math.sin(angle), angle + math.pi / 2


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
    """As a filter's does, the estimate's covariance changes with every message."""
    pose = Pose(0, 0, 'map', (0, 0, 0), IDENTITY, np.zeros(36), 'base_link')
    template, rng = serialize(type_name, pose, encoding), random.Random(0)
    at = len(template) - 8 * _TAILS[type_name]
    for stamp in _stamps(count, rate):
        data, (x, y, yaw) = _stamped(template, stamp), _true_pose(stamp)
        if not is_truth:
            sd = _SD * (1 + math.sin(yaw) / 10)
            x, y, yaw = (rng.gauss(value, sd) for value in (x, y, yaw))
            struct.pack_into('<' + 'd48x' * 5 + 'd', data, at + 56, *[sd**2] * 6)
        struct.pack_into('<7d', data, at, x, y, 0, 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
        yield Raw(stamp if is_truth else stamp + _LATENCY, bytes(data))


def clouds(particles: int, count: int, rate: int, encoding: str = 'cdr') -> Iterator[Raw]:
    empty = Cloud(0, 0, 'map', np.zeros((particles, 3)), None, None)
    template = serialize(POSE_ARRAY, empty, encoding)
    rng = np.random.default_rng(0)
    for stamp in _stamps(count, rate):
        data = _stamped(template, stamp)
        rows = np.ndarray((particles, 7), '<f8', data, len(data) - 56 * particles)
        drawn = rng.normal(rng.normal(_true_pose(stamp), _SD), _SD, (particles, 3))
        half_yaws = drawn[:, 2] / 2
        rows[:, :2], rows[:, 5], rows[:, 6] = drawn[:, :2], np.sin(half_yaws), np.cos(half_yaws)
        yield Raw(stamp + _LATENCY, bytes(data))


def _fixes(count: int, rate: int) -> Iterator[Raw]:
    for stamp in _stamps(count, rate):
        x, y, yaw = _true_pose(stamp)
        latitude, longitude = y / _METRES_A_DEGREE[0], 10 + x / _METRES_A_DEGREE[1]
        covariance = np.eye(3).ravel() * (0.014 + math.sin(yaw) / 1000) ** 2
        fix = Fix(stamp, stamp, latitude, longitude, 0.0, covariance, 'fixed', 'base_link')
        yield Raw(stamp, serialize(NAV_SAT_FIX, fix))


def _images(count: int, rate: int) -> Iterator[Raw]:
    builder, pixels = Builder(), np.random.default_rng(0).integers(256, size=640 * 480, dtype='u1')
    header = builder.header(Pose(0, 0, 'camera', (0, 0, 0), None))
    template = serialize_message(builder.make(_IMAGE, header, 480, 640, 'mono8', 0, 640, pixels))
    return (Raw(stamp, bytes(_stamped(template, stamp))) for stamp in _stamps(count, rate))


def _merged(**topics: tuple[str, Iterator[Raw]]) -> Messages:
    def named(topic: str, type_name: str, stream: Iterator[Raw]) -> Messages:
        return ((f'/{topic}', type_name, raw) for raw in stream)

    streams = (named(topic, *each) for topic, each in topics.items())
    return heapq.merge(*streams, key=lambda message: message[2].received)


def cloud_drive(seconds: int, particles: int, encoding: str = 'cdr') -> Messages:
    """Clouds at 10 Hz, truth at 100 Hz."""
    truths = poses(POSE_STAMPED, 100 * seconds, 100, is_truth=True, encoding=encoding)
    estimates = clouds(particles, 10 * seconds, 10, encoding)
    return _merged(truth=(POSE_STAMPED, truths), estimate=(POSE_ARRAY, estimates))


def odometry_drive(seconds: int, with_images: bool = False) -> Messages:
    """Odometry at 30 Hz, truth at 100 Hz, and VGA images at 20 Hz."""
    return _merged(
        truth=(ODOMETRY, poses(ODOMETRY, 100 * seconds, 100, is_truth=True)),
        estimate=(ODOMETRY, poses(ODOMETRY, 30 * seconds, 30, is_truth=False)),
        image=(_IMAGE, _images(20 * seconds * with_images, 20)),
    )


def gnss_drive(seconds: int) -> Messages:
    """Odometry at 30 Hz, and RTK fixes at 10 Hz that last a second longer."""
    return _merged(
        truth=(NAV_SAT_FIX, _fixes(10 * seconds + 10, 10)),
        estimate=(ODOMETRY, poses(ODOMETRY, 30 * seconds, 30, is_truth=False)),
    )
