"""Builds poses from rows that give a place in metres."""

import math

from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.builders import Builder, frame_name
from calib_monitor.files.tables.layouts import Layout
from calib_monitor.files.tables.table import is_blank
from calib_monitor.geometry import Quaternion, from_angles
from calib_monitor.messages.records import Pose, Role

_ANGLES = ('roll', 'pitch', 'yaw')
_FULL_TURN = 6.3  # rad, with room for rounding
_FLAT = 0.25  # a vehicle's path is this much lower than it is long and wide, or less


class PoseBuilder(Builder):
    def __init__(self, layout: Layout, role: Role) -> None:
        super().__init__(layout, role)
        by_compass = layout.place[0] == 'east'
        height = (
            layout.first_of('up', 'z', 'height', 'down') if by_compass else layout.first_of('z')
        )
        self.place = layout.alike([*layout.place, *height])
        self._add(self.place)
        self._zero_if_empty(self.place[2:])
        self._up = 0.0 if not height else -1.0 if height == ['down'] else 1.0
        # Beside east and north, an angle may be a bearing or a yaw.
        self._rotation_keys = [] if by_compass else self._orientation_keys()
        self._rotation_fields = layout.alike(self._rotation_keys)
        self._rotation_slots = self._add(self._rotation_fields, optional=True)
        self._has_quaternion = len(self._rotation_keys) == 4
        self._has_no_rotation = not layout.is_empty(self.place[0]) and all(
            map(layout.is_empty, self._rotation_fields)
        )
        self._add_covariance(self.place, self._rotation_fields)
        self._frame, self._body = self._text_column('frame'), self._text_column('body')
        self._is_y_up = layout.export.may_be_y_up and bool(height) and not self._is_flat_in_z()

    def build(
        self, line: int, stamp: int, received: int, cells: list[str], values: list[float]
    ) -> Pose:
        position = values[0], values[1], values[2] * self._up if self._up else 0.0
        rotation = values[self._rotation_slots]
        orientation: Quaternion | None
        if not rotation or (math.isnan(rotation[-1]) and self._states_no_rotation(cells)):
            orientation = None
        elif self._has_quaternion:
            orientation = rotation[0], rotation[1], rotation[2], rotation[3]
        elif len(rotation) == 1 and abs(rotation[0]) <= _FULL_TURN:  # a yaw alone, the short way
            orientation = 0.0, 0.0, math.sin(rotation[0] / 2), math.cos(rotation[0] / 2)
        else:
            orientation = self._from_angles(line, rotation)
        if self._is_y_up:
            position = position[0], -position[2], position[1]
            orientation = orientation and (rotation[0], -rotation[2], rotation[1], rotation[3])
        covariance = None
        if self._covariance:
            covariance = self._covariance(line, cells, values[self._covariance_slots], orientation)
        frame = None if self._frame is None else frame_name(cells, self._frame)
        body = frame_name(cells, self._body)
        return Pose(stamp, received, frame, position, orientation, covariance, body)

    def _orientation_keys(self) -> list[str]:
        layout = self.layout
        for start in 'qr':
            keys = [start + axis for axis in 'xyzw']
            missing = [key for key in keys if key not in layout]
            if not missing:
                return keys
            if start == 'q' and len(missing) < len(keys):
                raise layout.error(f'the quaternion lacks {", ".join(missing)}. Add it.')
        tilts = [key for key in _ANGLES[:2] if key in layout]
        tilts = [key for key in tilts if not layout.is_empty(layout.field(key))]
        return [*tilts, 'yaw'] if 'yaw' in layout else []

    def _states_no_rotation(self, cells: list[str]) -> bool:
        return self._has_no_rotation or all(
            is_blank(cells[f.column]) for f in self._rotation_fields
        )

    def _from_angles(self, line: int, values: list[float]) -> Quaternion:
        if not all(map(math.isfinite, values)):
            return math.nan, math.nan, math.nan, math.nan
        angles = dict(zip(self._rotation_keys, values, strict=True))
        for (key, angle), field in zip(angles.items(), self._rotation_fields, strict=True):
            if abs(angle) > _FULL_TURN and not field.unit:
                raise self.layout.table.error(
                    line,
                    f'a {key} of {angle:g} may be in degrees or in radians. Name the column '
                    f"'{key} [deg]' or '{key} [rad]'.",
                )
        return from_angles(*(angles.get(key, 0.0) for key in _ANGLES))

    def _is_flat_in_z(self) -> bool:
        """Motive has y up unless it is told otherwise, and its file does not say which."""
        low, high = [math.inf] * 3, [-math.inf] * 3
        for row in self.layout.table.rows([field.column for field in self.place]):
            if not isinstance(row, UnusableError) and any(row[2]):
                low, high = list(map(min, low, row[2])), list(map(max, high, row[2]))
        x, y, z = (end - start for start, end in zip(low, high, strict=True))
        return z < _FLAT * y and z <= x
