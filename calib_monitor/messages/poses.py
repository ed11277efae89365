"""Single poses and transforms: from the bytes of their messages, as records or as columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from struct import unpack_from
from typing import Any

import numpy as np

from calib_monitor.columns import Columns, Floats, Ints, Mask, Objects, objects
from calib_monitor.messages.records import NEVER, SECOND, Pose
from calib_monitor.messages.wire import Wire, check_end

POINT_SIZE = 3 * 8
POSE_SIZE = 7 * 8
_MOST_NUMBERS = 3 + 4 + 36  # that are read of a message: see `_parts`
_NO_ORIENTATION, _NO_COVARIANCE = (math.nan,) * 4, (0.0,) * 36
# Byte offsets in a message that starts with a header. Before them is CDR's preamble or ROS 1's seq.
_SECONDS_AT, _NANOSECONDS_AT, _FRAME_AT = 4, 8, 12


def _parts(numbers: Any) -> tuple[Any, Any, Any]:
    """Position, orientation and covariance, of one pose or of columns. An absent one is empty."""
    return numbers[:3], numbers[3:7], numbers[7:]


@dataclass
class Poses(Columns):
    """Many Pose records. Nothing is validated yet."""

    arrival: Ints  # the place of its message among all that came, on any topic
    received: Ints
    stamp: Ints  # the receive time, for a type without a header
    has_stamp: Mask
    frame: Objects
    child_frame: Objects
    position: Floats
    orientation: Floats  # NaN without one
    has_orientation: Mask
    covariance: Floats  # 36 entries; 0 without one
    has_covariance: Mask

    @classmethod
    def of(cls, arrival: Sequence[int], poses: Sequence[Pose]) -> 'Poses':
        rows = [
            (*it.position, *(it.orientation or _NO_ORIENTATION), *(it.covariance or _NO_COVARIANCE))
            for it in poses
        ]
        numbers = np.array(rows, float).reshape(-1, _MOST_NUMBERS).T
        position, orientation, covariance = _parts(numbers)
        return cls(
            arrival=np.array(arrival, np.int64),
            received=as_times([each.received for each in poses]),
            stamp=as_times([each.received if each.stamp is None else each.stamp for each in poses]),
            has_stamp=np.array([each.stamp is not None for each in poses], bool),
            frame=objects([each.frame for each in poses]),
            child_frame=objects([each.child_frame for each in poses]),
            position=position,
            orientation=orientation,
            has_orientation=np.array([each.orientation is not None for each in poses], bool),
            covariance=covariance,
            has_covariance=np.array([each.covariance is not None for each in poses], bool),
        )


def as_times(values: Sequence[int]) -> Ints:
    """A damaged file may hold any number."""
    if values and not -NEVER < min(values) <= max(values) <= NEVER:
        values = [min(max(value, 1 - NEVER), NEVER) for value in values]
    return np.array(values, np.int64)


@dataclass(frozen=True)
class Stamped:
    """Reads a header, perhaps a child frame, and then float64 numbers.

    They are a point, or a pose, or a pose with its covariance and whatever follows.
    """

    numbers: int
    has_child: bool = False

    def __call__(self, wire: Wire, data: bytes, received: int) -> Pose:
        stamp, frame, child, at = self._head(wire, data)
        layout = f'{wire.order}{min(self.numbers, _MOST_NUMBERS)}d'
        position, orientation, cov = _parts(unpack_from(layout, data, wire.align8(at)))
        return Pose(stamp, received, frame, position, orientation or None, cov or None, child)

    def columns(
        self, wire: Wire, datas: list[bytes], arrival: Ints, received: Ints
    ) -> Poses | None:
        """None unless the messages differ in their stamps and numbers alone, as is usual."""
        (_, frame, child, at), count = self._head(wire, datas[0]), len(datas)
        if len(set(map(len, datas))) > 1:
            return None
        rows = np.frombuffer(b''.join(datas), np.uint8).reshape(count, -1)
        # Not the padding between the names, which may hold anything.
        frame_end = wire.header(datas[0], wire.start)[2]
        encoding = 0, wire.start // 2  # the first half of the preamble, if there is one
        for start, end in encoding, (_FRAME_AT, frame_end), (wire.align4(frame_end), at):
            if (rows[:, start:end] != rows[0, start:end]).any():
                return None

        def field(kind: str, offset: int, size: int) -> Floats:
            strides = np.dtype(kind).itemsize, rows.shape[1]
            return np.ndarray((size, count), wire.order + kind, rows, offset, strides)

        numbers = field('f8', wire.align8(at), min(self.numbers, _MOST_NUMBERS))
        position, orientation, covariance = _parts(numbers.astype(float, order='C'))
        seconds = field(wire.seconds_type, _SECONDS_AT, 1)[0].astype(np.int64)
        return Poses(
            arrival=arrival,
            received=received,
            stamp=seconds * SECOND + field('u4', _NANOSECONDS_AT, 1)[0].astype(np.int64),
            has_stamp=np.full(count, True),
            frame=objects([frame]).repeat(count),
            child_frame=objects([child]).repeat(count),
            position=position,
            orientation=orientation if len(orientation) else np.full((4, count), math.nan),
            has_orientation=np.full(count, len(orientation) > 0),
            covariance=covariance if len(covariance) else np.zeros((36, count)),
            has_covariance=np.full(count, len(covariance) > 0),
        )

    def _head(self, wire: Wire, data: bytes) -> tuple[int, str, str, int]:
        """The stamp, the two frames, and where they end."""
        stamp, frame, at = wire.header(data, wire.start)
        child, at = wire.text(data, at) if self.has_child else ('', at)
        check_end(data, wire.align8(at) + 8 * self.numbers)
        return stamp, frame, child.lstrip('/'), at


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
