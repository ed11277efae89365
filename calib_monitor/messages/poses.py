"""Single poses and transforms, from the bytes of their messages."""

from struct import Struct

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
        self._frame = self._child = ''
        self._end = 0
        self._stated = b''
        self._covariance: tuple[float, ...] | None = None

    def read(self, wire: Wire, data: bytes, received: int) -> Pose:
        if wire is not self._wire or not data.startswith(self._frames_bytes, wire.frame_at):
            self._read_frames(wire, data)
        if len(data) != self._end:
            check_end(data, self._end)
        if self._size == POINT_SIZE:
            seconds, nanoseconds, x, y, z = self._unpack(data)
            return Pose(seconds * SECOND + nanoseconds, received, self._frame, (x, y, z), None)
        seconds, nanoseconds, x, y, z, qx, qy, qz, qw, stated = self._unpack(data)
        if stated != self._stated:
            self._stated, self._covariance = stated, wire.covariance(stated)
        stamp, position, orientation = seconds * SECOND + nanoseconds, (x, y, z), (qx, qy, qz, qw)
        return _new(
            Pose,
            (stamp, received, self._frame, position, orientation, self._covariance, self._child),
        )

    def _read_frames(self, wire: Wire, data: bytes) -> None:
        _, frame, at = wire.header(data, wire.start)
        child, at = wire.text(data, at) if self._has_child else ('', at)
        self._wire, self._frames_bytes = wire, data[wire.frame_at : at]
        self._frame, self._child = frame, child.lstrip('/')
        self._stated = b''  # the byte order may have changed
        at = wire.align8(at)
        self._end = at + self._size
        numbers = {POINT_SIZE: '3d', POSE_SIZE: '7d0s'}.get(self._size, f'7d{COVARIANCE_SIZE}s')
        self._unpack = Struct(f'{wire.stamp_format}{at - wire.frame_at}x{numbers}').unpack_from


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
