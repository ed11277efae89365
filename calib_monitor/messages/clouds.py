"""Clouds of poses, as numpy views of their messages' bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import MAX_PARTICLES, Cloud
from calib_monitor.messages.wire import Wire, check_end
from calib_monitor.skips import Skip


def read_pose_array(wire: Wire, data: bytes, received: int) -> Cloud:
    stamp, frame, rows = _read_rows(wire, data, 7)
    return Cloud(stamp, received, frame, rows[:, :3], rows[:, 3:], None)


def read_particle_cloud(wire: Wire, data: bytes, received: int) -> Cloud:
    stamp, frame, rows = _read_rows(wire, data, 8)
    return Cloud(stamp, received, frame, rows[:, :3], rows[:, 3:7], rows[:, 7])


def check_particle_count(count: int) -> None:
    if count > MAX_PARTICLES:
        raise UnusableError(Skip.CLOUD_TOO_LARGE, f'it has {count:,}')


def _read_rows(wire: Wire, data: bytes, columns: int) -> tuple[int, str, NDArray[Any]]:
    stamp, frame, at = wire.header(data, wire.start)
    count, at, end = wire.doubles(data, at, columns)
    check_particle_count(count)
    check_end(data, end)
    return stamp, frame, np.ndarray((count, columns), wire.order + 'f8', data, at)
