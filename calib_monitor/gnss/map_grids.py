"""Projected map frames: UTM, an MGRS square, or any with an EPSG code."""

import math
import re
from typing import Any

from calib_monitor.errors import CalibMonitorError
from calib_monitor.geometry import Vector

MGRS = re.compile(r'(0?[1-9]|[1-5]\d|60) ?([C-HJ-NP-X]) ?([A-HJ-NP-Z])([A-HJ-NP-V])', re.IGNORECASE)
EPSG = re.compile(r'(?:EPSG: ?)?(\d{4,6})', re.IGNORECASE)

_SQUARE = 100_000.0  # m
_LETTERS = 'ABCDEFGHJKLMNPQRSTUVWXYZ'  # MGRS leaves out I and O
_SQUARE_MARGIN = 1_000.0  # m: a map may spill over its square's edge
_AREA_MARGIN = 3.0  # degrees: countries stretch a zone by up to half its width
_GEODETIC = 4326


def need_pyproj() -> Any:
    try:
        import pyproj
    except ImportError:
        raise CalibMonitorError(
            'a projection other than enu needs pyproj. Install python3-pyproj.'
        ) from None
    return pyproj


class Grid:
    """x east and y north along the grid, in metres; z is the altitude."""

    def __init__(self, code: int) -> None:
        pyproj = need_pyproj()
        self.name = f'EPSG:{code}'
        try:
            system = pyproj.CRS.from_epsg(code)
            self._transform = pyproj.Transformer.from_crs(
                _GEODETIC, system, always_xy=True
            ).transform
        except pyproj.exceptions.ProjError:
            raise CalibMonitorError(
                f'projection {self.name} is not known to pyproj. Check the code.'
            ) from None
        directions = {axis.direction for axis in system.axis_info[:2]}
        if not system.is_projected or directions != {'east', 'north'}:
            raise CalibMonitorError(
                f'projection {self.name} ({system.name}) is no map with axes east and north. '
                'Give the code of one, or enu with a datum.'
            )
        self._unit: float = system.axis_info[0].unit_conversion_factor
        self._area = system.area_of_use.bounds if system.area_of_use else (-180, -90, 180, 90)

    def project(self, latitude: float, longitude: float, altitude: float) -> Vector:
        x, y = self._transform(longitude, latitude)
        return x * self._unit, y * self._unit, altitude

    def covers(self, latitude: float, longitude: float) -> bool:
        west, south, east, north = self._area
        width = east - west if east > west else east - west + 360
        return bool(
            south - _AREA_MARGIN <= latitude <= north + _AREA_MARGIN
            and (longitude - west + _AREA_MARGIN) % 360 <= width + 2 * _AREA_MARGIN
        )


class MgrsSquare(Grid):
    """UTM from the south-west corner of a square of 100 km, as in Autoware."""

    def __init__(self, name: str) -> None:
        found = MGRS.fullmatch(name.upper())
        assert found
        zone = int(found[1])
        band, column, row = (_LETTERS.index(letter) for letter in found.groups()[1:])
        column -= (zone - 1) % 3 * 8  # three zones in turn share the letters
        if not 0 <= column < 8:
            raise CalibMonitorError(f'projection {name} is no MGRS square. Check its letters.')
        latitude = 8 * (band - 2) - 76  # the middle of the band
        super().__init__(_utm_code(zone, latitude))
        self.name = name
        # Rows repeat every 2,000 km, and even zones start five letters on. The band settles it.
        row -= 0 if zone % 2 else 5
        near = super().project(latitude, 6 * zone - 183, 0)[1] / _SQUARE
        row += 20 * round((near - row) / 20)
        self._corner = (column + 1) * _SQUARE, row * _SQUARE

    def project(self, latitude: float, longitude: float, altitude: float) -> Vector:
        x, y, z = super().project(latitude, longitude, altitude)
        return x - self._corner[0], y - self._corner[1], z

    def covers(self, latitude: float, longitude: float) -> bool:
        place = self.project(latitude, longitude, 0)[:2]
        return all(-_SQUARE_MARGIN <= length <= _SQUARE + _SQUARE_MARGIN for length in place)


def utm_at(latitude: float, longitude: float) -> Grid:
    """The standard zone, as GeographicLib picks it."""
    degree = math.floor((longitude + 180) % 360) - 180
    zone = (degree + 186) // 6
    if 56 <= latitude < 64 and 3 <= degree < 6:  # south-west Norway
        zone = 32
    elif latitude >= 72 and 0 <= degree < 42:  # Svalbard
        zone = 2 * ((degree + 183) // 12) + 1
    return Grid(_utm_code(zone, latitude))


def _utm_code(zone: int, latitude: float) -> int:
    return (32600 if latitude >= 0 else 32700) + zone
