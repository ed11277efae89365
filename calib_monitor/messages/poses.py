"""Single poses and transforms, from the bytes of their messages."""

from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.messages.wire import Wire, check_end

POINT_SIZE = 3 * 8
POSE_SIZE = 7 * 8
COVARIANCE_SIZE = 36 * 8
TWIST_SIZE = 6 * 8

_new = tuple.__new__  # half the cost of Pose(...)


class StampedReader:
    """Reads a header, perhaps a child frame, and `size` bytes of numbers.

    The numbers are a point, or a pose, or a pose with its covariance and whatever follows. A topic
    repeats its frames, and a truth its covariance, so they are decoded only when they change.
    """

    def __init__(self, size: int, *, has_child: bool = False) -> None:
        self._size = size
        self._has_child = has_child
        self._wire: Wire | None = None
        self._frames_bytes = b''
        self._frames = '', '', 0
        self._stated = b''
        self._covariance: tuple[float, ...] | None = None

    def __call__(self, wire: Wire, data: bytes, received: int) -> Pose:
        if wire is not self._wire or not data.startswith(self._frames_bytes, wire.frame_at):
            self._read_frames(wire, data)
        frame, child, at = self._frames
        size = self._size
        if len(data) != at + size:
            check_end(data, at + size)
        seconds, nanoseconds = wire.stamp(data)
        stamp = seconds * SECOND + nanoseconds
        if size == POINT_SIZE:
            return Pose(stamp, received, frame, wire.point(data, at), None)
        pose = wire.pose(data, at)
        at += POSE_SIZE
        if size > POSE_SIZE and (stated := data[at : at + COVARIANCE_SIZE]) != self._stated:
            self._stated, self._covariance = stated, wire.covariance(stated)
        return _new(Pose, (stamp, received, frame, pose[:3], pose[3:], self._covariance, child))

    def _read_frames(self, wire: Wire, data: bytes) -> None:
        _, frame, at = wire.header(data, wire.start)
        child, at = wire.text(data, at) if self._has_child else ('', at)
        self._wire, self._frames_bytes = wire, data[wire.frame_at : at]
        self._stated = b''  # the byte order may have changed
        self._frames = frame, child.lstrip('/'), wire.align8(at)


def read_tf(wire: Wire, data: bytes, received: int) -> list[Pose]:
    count, at = wire.count(data, wire.start, POSE_SIZE)
    transforms = []
    for _ in range(count):
        stamp, frame, at = wire.header(data, at)
        child, at = wire.text(data, at)
        at = wire.align8(at)
        pose = wire.pose(data, at)
        transforms.append(Pose(stamp, received, frame, pose[:3], pose[3:], None, child.lstrip('/')))
        at += POSE_SIZE
    check_end(data, at)
    return transforms
