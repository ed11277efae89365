"""PoseArray, ParticleCloud and PointCloud2, as numpy views of their messages' bytes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.errors import UnusableError, listed
from calib_monitor.messages.records import MAX_PARTICLES, Cloud
from calib_monitor.messages.wire import Wire, check_end
from calib_monitor.skips import Skip

# By the datatype constants of sensor_msgs/PointField.
_NUMBER_TYPES = dict(enumerate(('i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'f4', 'f8', 'i8', 'u8'), 1))
_QUATERNION = ('qx', 'qy', 'qz', 'qw')
_LEAST_FIELD_SIZE = 13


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


class Points(NamedTuple):
    """The table of points inside a message."""

    height: int
    width: int
    fields: dict[str, tuple[int, int]]  # name: offset, datatype
    big_endian: bool
    point_step: int
    row_step: int
    data: memoryview


def read_point_cloud(weight_field: str, wire: Wire, data: bytes, received: int) -> Cloud:
    stamp, frame, at = wire.header(data, wire.start)
    height, at = wire.uint32(data, at)
    width, at = wire.uint32(data, at)
    field_count, at = wire.count(data, at, _LEAST_FIELD_SIZE)
    fields = {}
    for _ in range(field_count):
        name, at = wire.text(data, at)
        offset, datatype_at = wire.uint32(data, at)
        _, at = wire.uint32(data, datatype_at + 1)
        fields[name] = offset, data[datatype_at]
    big_endian_at = at
    point_step, at = wire.uint32(data, at + 1)
    row_step, at = wire.uint32(data, at)
    size, at = wire.count(data, at, 1)
    check_end(data, at + size + 1)
    table = memoryview(data)[at : at + size]
    points = Points(height, width, fields, bool(data[big_endian_at]), point_step, row_step, table)
    return cloud_of_points(stamp, received, frame, points, weight_field)


def cloud_of_points(
    stamp: int, received: int, frame: str, points: Points, weight_field: str
) -> Cloud:
    """z is 0 where it is missing. An empty `weight_field` gives equal weights."""
    count = points.height * points.width
    if not count:
        return Cloud(stamp, received, frame, np.empty((0, 3)), None, None)
    _check_size(points)
    check_particle_count(count)
    _require(points, ('x', 'y'), Skip.MALFORMED_MESSAGE)
    if 'z' in points.fields:
        positions = _columns(points, ('x', 'y', 'z'))
    else:
        positions = np.column_stack([_columns(points, ('x', 'y')), np.zeros(count)])
    orientations = weights = None
    if all(name in points.fields for name in _QUATERNION):
        orientations = _columns(points, _QUATERNION)
    if weight_field:
        _require(points, (weight_field,), Skip.BAD_WEIGHTS)
        weights = _columns(points, (weight_field,))[:, 0]
    return Cloud(stamp, received, frame, positions, orientations, weights)


def _check_size(points: Points) -> None:
    row_size = points.width * points.point_step
    rows_overlap = points.height > 1 and points.row_step < row_size
    if rows_overlap or (points.height - 1) * points.row_step + row_size > len(points.data):
        raise UnusableError(
            Skip.MALFORMED_MESSAGE,
            f'{points.height:,} rows of {points.width:,} points with point_step '
            f'{points.point_step} and row_step {points.row_step} do not fit '
            f'{len(points.data):,} bytes',
        )


def _require(points: Points, names: tuple[str, ...], reason: Skip) -> None:
    for name in names:
        if name not in points.fields:
            there = listed(points.fields) or 'none'
            raise UnusableError(reason, f'the cloud has no field {name!r}; it has {there}')


def _number_type(points: Points, name: str) -> 'np.dtype[Any]':
    offset, datatype = points.fields[name]
    if datatype not in _NUMBER_TYPES:
        raise UnusableError(Skip.MALFORMED_MESSAGE, f'field {name!r} has datatype {datatype}')
    dtype = np.dtype(('>' if points.big_endian else '<') + _NUMBER_TYPES[datatype])
    if offset + dtype.itemsize > points.point_step:
        raise UnusableError(Skip.MALFORMED_MESSAGE, f'field {name!r} lies outside its point')
    return dtype


def _columns(points: Points, names: tuple[str, ...]) -> NDArray[Any]:
    """An (m, fields) array: a view where the fields are floats of one type side by side."""
    dtype = _number_type(points, names[0])
    offset, datatype = points.fields[names[0]]
    for place, name in enumerate(names[1:], 1):
        if points.fields[name] != (offset + place * dtype.itemsize, datatype):
            return np.hstack([_columns(points, (name,)) for name in names])
    _number_type(points, names[-1])
    shape = points.height, points.width, len(names)
    strides = points.row_step, points.point_step, dtype.itemsize
    view: NDArray[Any] = np.ndarray(shape, dtype, points.data, offset, strides)
    columns = view.reshape(-1, len(names))
    return columns if dtype.kind == 'f' else columns.astype(float)
