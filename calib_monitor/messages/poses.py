"""Single poses and transforms, from the bytes of their messages."""

from calib_monitor.messages.records import Pose
from calib_monitor.messages.wire import Wire, check_end

POINT_SIZE = 3 * 8
POSE_SIZE = 7 * 8
COVARIANCE_SIZE = 36 * 8
TWIST_SIZE = 6 * 8


def read_point_stamped(wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    at = wire.align8(at)
    check_end(data, at + POINT_SIZE)
    return Pose(stamp, received, frame, wire.point(data, at), None)


def read_pose_stamped(wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    at = wire.align8(at)
    check_end(data, at + POSE_SIZE)
    pose = wire.pose(data, at)
    return Pose(stamp, received, frame, pose[:3], pose[3:])


def read_pose_with_covariance(wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    at = wire.align8(at)
    check_end(data, at + POSE_SIZE + COVARIANCE_SIZE)
    pose = wire.pose(data, at)
    return Pose(stamp, received, frame, pose[:3], pose[3:], wire.covariance(data, at + POSE_SIZE))


def read_odometry(wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    child, at = wire.text(data, at)
    at = wire.align8(at)
    check_end(data, at + POSE_SIZE + TWIST_SIZE + 2 * COVARIANCE_SIZE)
    pose = wire.pose(data, at)
    covariance = wire.covariance(data, at + POSE_SIZE)
    return Pose(stamp, received, frame, pose[:3], pose[3:], covariance, child.lstrip('/'))


def read_transform_stamped(wire: Wire, data: bytes, received: int) -> Pose:
    transform, end = _read_transform(wire, data, wire.start, received)
    check_end(data, end)
    return transform


def read_tf(wire: Wire, data: bytes, received: int) -> list[Pose]:
    count, at = wire.count(data, wire.start, POSE_SIZE)
    transforms = []
    for _ in range(count):
        transform, at = _read_transform(wire, data, at, received)
        transforms.append(transform)
    check_end(data, at)
    return transforms


def _read_transform(wire: Wire, data: bytes, at: int, received: int) -> tuple[Pose, int]:
    stamp, frame, at = wire.header(data, at)
    child, at = wire.text(data, at)
    at = wire.align8(at)
    pose = wire.pose(data, at)
    return Pose(stamp, received, frame, pose[:3], pose[3:], None, child.lstrip('/')), at + POSE_SIZE
