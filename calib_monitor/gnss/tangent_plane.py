"""East, north and up at a place on the WGS 84 ellipsoid. The tests hold it to pyproj's results."""

import math

from calib_monitor.geometry import Transform, Vector, from_angles, yaw_of

_RADIUS = 6_378_137.0  # m, at the equator
_FLATTENING = 1 / 298.257223563
_ECCENTRICITY_SQUARED = _FLATTENING * (2 - _FLATTENING)
_ROUNDS = 6  # each gains two digits of the latitude


def to_earth(latitude: float, longitude: float, altitude: float) -> Vector:
    """Degrees and metres to the earth-centred frame that REP 105 calls `earth`."""
    latitude, longitude = math.radians(latitude), math.radians(longitude)
    sine = math.sin(latitude)
    normal = _RADIUS / math.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
    from_axis = (normal + altitude) * math.cos(latitude)
    z = (normal * (1 - _ECCENTRICITY_SQUARED) + altitude) * sine
    return from_axis * math.cos(longitude), from_axis * math.sin(longitude), z


def from_earth(point: Vector) -> Vector:
    x, y, z = point
    from_axis, lift = math.hypot(x, y), 0.0
    for _ in range(_ROUNDS):
        latitude = math.atan2(z + lift, from_axis)
        sine = math.sin(latitude)
        normal = _RADIUS / math.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
        lift = _ECCENTRICITY_SQUARED * normal * sine
    altitude = math.hypot(from_axis, z + lift) - normal
    return math.degrees(latitude), math.degrees(math.atan2(y, x)), altitude


def ground_distance(a: tuple[float, ...], b: tuple[float, ...]) -> float:
    """The chord between two places, whatever their altitudes."""
    return math.dist(to_earth(a[0], a[1], 0), to_earth(b[0], b[1], 0))


class TangentPlane:
    def __init__(self, latitude: float, longitude: float, altitude: float) -> None:
        self.origin = latitude, longitude, altitude
        axes = from_angles(math.radians(90 - latitude), 0, math.radians(90 + longitude))
        self.in_earth = Transform(to_earth(*self.origin), axes)
        self._from_earth = self.in_earth.inverse()

    def project(self, latitude: float, longitude: float, altitude: float) -> Vector:
        return self._from_earth.apply(to_earth(latitude, longitude, altitude))

    def datum_of(self, frame: Transform) -> tuple[float, ...]:
        """Latitude, longitude, altitude and yaw of a level frame, from its pose in this plane."""
        in_earth = self.in_earth.compose(frame)
        origin = from_earth(in_earth.translation)
        turn = TangentPlane(*origin).in_earth.inverse().compose(in_earth).rotation
        return (*origin, yaw_of(turn))
