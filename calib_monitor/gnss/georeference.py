"""How a metric frame lies on the earth: turns latitude and longitude into its metres."""

import math
from collections.abc import Sequence

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.geometry import IDENTITY, Transform, Vector, from_angles
from calib_monitor.gnss import map_grids
from calib_monitor.gnss.map_grids import Grid
from calib_monitor.gnss.tangent_plane import TangentPlane, ground_distance
from calib_monitor.skips import Skip

Axes2D = tuple[float, float, float, float]  # by rows: x and y per metre east and north

REACH = 100_000.0  # m: no drive starts further from its map's origin
_HIGHEST = 20_000.0  # m. An altitude in mm would stretch the map, by 0.3% at this height
_STEP = 1e-5  # degrees, about a metre
_SAME_AXES = 1e-3  # degrees, about 100 m: the axes turn by as little


def is_on_earth(latitude: float, longitude: float, altitude: float) -> bool:
    """Some sources count longitude to 360. The altitude may be NaN."""
    return abs(latitude) < 90 and -180 <= longitude <= 360 and not abs(altitude) > _HIGHEST


class Georeference:
    """Where the settings leave the origin or the UTM zone open, `anchor` settles it."""

    def __init__(self, datum: tuple[float, ...], projection: str) -> None:
        self._datum = (*datum, 0.0)[:3] if datum else ()
        self._is_utm = projection.lower() == 'utm'
        self._map: TangentPlane | Grid | None = _named_grid(projection, datum)
        self.is_stated = bool(datum or self._is_utm or self._map)
        self._from_map = IDENTITY
        self._axes_at = (math.inf, math.inf)
        self._axes: Axes2D = (1.0, 0.0, 0.0, 1.0)
        if datum:
            self._place_origin(datum[3] if len(datum) == 4 else None)

    @property
    def free_plane(self) -> TangentPlane | None:
        """The plane at the first fix, where the settings state no frame."""
        return self._map if isinstance(self._map, TangentPlane) and not self.is_stated else None

    def anchor(self, place: Vector) -> None:
        """Make sure that the frame serves this place. Raises UnusableError if it is far off."""
        latitude, longitude, _ = place
        if self._datum:
            if (distance := ground_distance(self._datum, place)) > REACH:
                raise _misfit(f'the datum lies {distance / 1000:,.0f} km from', place)
        elif self._is_utm:
            if not (isinstance(self._map, Grid) and self._map.covers(latitude, longitude)):
                self._map = map_grids.utm_at(latitude, longitude)
        elif isinstance(self._map, Grid):
            if not self._map.covers(latitude, longitude):
                raise _misfit(f'the projection {self._map.name} does not cover', place)
        elif self._map is None or ground_distance(self._map.origin, place) > REACH:
            self._map = TangentPlane(*place)

    def project(self, latitude: float, longitude: float, altitude: float) -> Vector:
        assert self._map
        position = self._map.project(latitude, longitude, altitude)
        return position if self._from_map is IDENTITY else self._from_map.apply(position)

    def axes(self, latitude: float, longitude: float) -> Axes2D:
        """What turns and scales a covariance from east and north into this frame."""
        if math.dist(self._axes_at, (latitude, longitude)) > _SAME_AXES:
            self._axes_at, self._axes = (latitude, longitude), self._slopes(latitude, longitude)
        return self._axes

    def _place_origin(self, yaw: float | None) -> None:
        latitude, longitude, altitude = self._datum
        if not is_on_earth(latitude, longitude, altitude) or abs(yaw or 0) > math.tau:
            raise CalibMonitorError(
                'datum must be a latitude and a longitude in degrees, in that order, then an '
                'altitude in m and a yaw in rad.'
            )
        if self._is_utm:
            self._map = map_grids.utm_at(latitude, longitude)
        if self._map is None:
            self._map = TangentPlane(latitude, longitude, altitude)
        elif isinstance(self._map, Grid) and not self._map.covers(latitude, longitude):
            raise CalibMonitorError(
                f'the projection {self._map.name} does not cover the datum. Check both.'
            )
        if yaw is not None:  # from true east, which a grid's x axis is not
            x_east, _, y_east, _ = self._slopes(latitude, longitude)
            yaw += math.atan2(y_east, x_east)
        origin = self.project(latitude, longitude, altitude)
        self._from_map = Transform(origin, from_angles(0, 0, yaw or 0)).inverse()

    def _slopes(self, latitude: float, longitude: float) -> Axes2D:
        columns = []
        for north, east in ((0, _STEP), (min(_STEP, 90 - abs(latitude)), 0)):
            start, end = (latitude - north, longitude - east), (latitude + north, longitude + east)
            (x0, y0, _), (x1, y1, _) = self.project(*start, 0), self.project(*end, 0)
            metres = ground_distance(start, end) or math.nan
            columns.append(((x1 - x0) / metres, (y1 - y0) / metres))
        return (columns[0][0], columns[1][0], columns[0][1], columns[1][1])


def turned(covariance: Sequence[float], axes: Axes2D) -> tuple[float, ...]:
    """A fix's 3x3 covariance as a pose's 6x6. Up is taken for z: within REACH it leans by 1°."""
    ee, nn, uu = covariance[0], covariance[4], covariance[8]
    en, eu, nu = (_mirrored(covariance[i], covariance[j]) for i, j in ((1, 3), (2, 6), (5, 7)))
    a, b, c, d = axes
    xx = a * a * ee + 2 * a * b * en + b * b * nn
    xy = a * c * ee + (a * d + b * c) * en + b * d * nn
    yy = c * c * ee + 2 * c * d * en + d * d * nn
    xz, yz = a * eu + b * nu, c * eu + d * nu
    return (xx, xy, xz, 0.0, 0.0, 0.0, xy, yy, yz, 0.0, 0.0, 0.0, xz, yz, uu) + (0.0,) * 21


def _mirrored(upper: float, lower: float) -> float:
    """Some drivers fill in one triangle only, or leave NaN beside the diagonal."""
    entry = upper or lower
    return entry if math.isfinite(entry) else 0.0


def _named_grid(projection: str, datum: tuple[float, ...]) -> Grid | None:
    if projection.lower() == 'enu':
        return None
    if projection.lower() == 'utm':
        map_grids.need_pyproj()  # now, and not at the first fix
        return None
    if code := map_grids.EPSG.fullmatch(projection):
        return Grid(int(code[1]))
    if not map_grids.MGRS.fullmatch(projection):
        raise CalibMonitorError(
            'projection must be enu, utm, an MGRS square such as 54SUE or a code such as '
            f'EPSG:25832, not {projection!r}.'
        )
    if datum:
        raise CalibMonitorError('an MGRS square and datum both place the origin. Give only one.')
    return map_grids.MgrsSquare(projection)


def _misfit(what: str, place: Vector) -> UnusableError:
    return UnusableError(Skip.NO_DATUM, f'{what} the fix at {place[0]:.4f},{place[1]:.4f}')
