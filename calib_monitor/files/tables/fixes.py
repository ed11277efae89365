"""Builds fixes from rows that give a place on the earth."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.builders import Builder, frame_name
from calib_monitor.files.tables.covariance import rotated
from calib_monitor.files.tables.exports import degrees
from calib_monitor.files.tables.layouts import Field, Layout
from calib_monitor.files.tables.quality import QualityReader
from calib_monitor.geometry import Vector, conjugate
from calib_monitor.gnss import georeference
from calib_monitor.gnss.fix_gate import FixGate
from calib_monitor.gnss.tangent_plane import TangentPlane, from_earth
from calib_monitor.messages.records import Fix, Pose, Role
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_EARTH_RADII = (6.3e6, 6.5e6)  # m: from below any mine to above any aircraft


class BaselineUse(NamedTuple):
    """What becomes of RTKLIB's east, north and up."""

    on_earth: bool = True  # fixes, if the file names its base; else metres, sifted by the two below
    max_truth_sd: float = Settings.max_truth_sd
    truth_hold: float = Settings.truth_hold


def holds_fixes(layout: Layout) -> bool:
    return layout.place[0] in ('latitude', 'ecef x') or is_baseline(layout)


def is_baseline(layout: Layout) -> bool:
    return layout.place[0] == 'east' and layout.export.is_rtklib


class FixBuilder(Builder):
    def __init__(self, layout: Layout, role: Role) -> None:
        super().__init__(layout, role)
        self._kind = layout.place[0]
        self._base = _base(layout)
        if self._kind == 'latitude':
            self._add_coordinates()
            self._add_covariance([])
        else:
            third = 'up' if self._kind == 'east' else 'ecef z'
            if third not in layout:
                raise layout.error(f'the place lacks its third column, {third}. Add it.')
            self.place = layout.alike([*layout.place, third])
            self._add(self.place)
            self._add_covariance(self.place)
        self._quality = QualityReader(layout)
        coded = self._quality.coded
        self._code = self._add([] if coded is None else [Field(coded)])
        self._antenna = self._text_column('frame')

    def build(
        self, line: int, stamp: int, received: int, cells: list[str], values: list[float]
    ) -> Fix:
        latitude, longitude, altitude = self._coordinates(line, values)
        covariance = None
        if self._covariance:
            entries = self._covariance(line, cells, values[self._covariance_slots], None)
            if self._kind == 'ecef x':
                east_north_up = TangentPlane(latitude, longitude, 0.0).in_earth.rotation
                entries = rotated(entries, conjugate(east_north_up))
            covariance = (*entries[:3], *entries[6:9], *entries[12:15]) if any(entries) else None
        code = next((round(each) for each in values[self._code] if math.isfinite(each)), None)
        quality, antenna = self._quality(cells, code), frame_name(cells, self._antenna)
        return Fix(stamp, received, latitude, longitude, altitude, covariance, quality, antenna)

    def _add_coordinates(self) -> None:
        layout = self.layout
        for field in map(layout.field, layout.place):
            in_radians = field.unit and field.factor == 1
            self.place.append(field._replace(factor=math.degrees(1) if in_radians else 1.0))
        self._add(self.place)
        if layout.export.is_sexagesimal:
            self._add([Field(field.column + step) for field in self.place for step in (1, 2)])
        height = layout.alike(layout.first_of('ellipsoid height', 'height', 'up', 'z'))
        self._height = self._add(height, optional=True)

    def _coordinates(self, line: int, values: list[float]) -> Vector:
        export = self.layout.export
        if self._kind == 'latitude':
            latitude, longitude = values[:2]
            if export.is_sexagesimal:
                latitude, longitude = (
                    degrees(latitude, *values[2:4]),
                    degrees(longitude, *values[4:6]),
                )
            return latitude, longitude, (*values[self._height], math.nan)[0]
        point = values[0], values[1], values[2]
        if self._kind == 'east':
            point = self._base.in_earth.apply(point)
        if not _EARTH_RADII[0] < math.hypot(*point) < _EARTH_RADII[1]:
            raise UnusableError(Skip.BAD_COORDINATES, f'line {line}')
        return from_earth(point)


def about_their_base(
    layout: Layout, rows: Iterable[Pose | Fix | UnusableError], gate: FixGate | None
) -> Iterator[Pose | Fix | UnusableError]:
    """A baseline's fixes as east, north and up again. A truth's must first pass the gate."""
    base = _base(layout)
    for row in rows:
        if not isinstance(row, Fix):
            yield row
            continue
        try:
            stated = gate.admit(row) if gate else row.covariance
        except UnusableError as error:
            yield error.with_traceback(None)
            continue
        position = base.project(row.latitude, row.longitude, row.altitude)
        covariance = georeference.turned(stated, (1.0, 0.0, 0.0, 1.0)) if stated else None
        yield Pose(row.stamp, row.received, None, position, None, covariance)


def _base(layout: Layout) -> TangentPlane:
    """Where the file names none, any will do: the fixes only come back to it."""
    return TangentPlane(*(layout.export.base or (0.0, 0.0, 0.0)))
