"""GNSS fixes: sensor_msgs/NavSatFix and gps_msgs/GPSFix."""

import re
from collections.abc import Sequence
from struct import unpack_from

from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages.records import Fix
from calib_monitor.messages.wire import Wire, check_end

# STATUS_GBAS_FIX is RTK fixed to some drivers, and any corrected solution to others.
_QUALITY = {-1: 'none', 2: 'gbas'}
_GPS_QUALITY = {**_QUALITY, 19: 'fixed', 20: 'float'}
_COVARIANCE_UNKNOWN, _COVARIANCE_KNOWN = 0, 3
# A Gaussian's 95% radius in sd, on two axes and on one.
_HORIZONTAL_95, _VERTICAL_95 = 2.448, 1.960

_OWN_OUTPUT = re.compile(
    r'(^|[/_])((gps|gnss|navsat|fix)[/_]filtered|filtered[/_](gps|gnss|navsat|fix)'
    r'|global_position/global)($|[/_])',
    re.IGNORECASE,
)


def refuse_own_output(topic: str) -> None:
    """navsat_transform and mavros publish the localizer's estimate in a receiver's message type."""
    if _OWN_OUTPUT.search(topic):
        raise CalibMonitorError(
            f"{topic} is the localizer's own output in latitude and longitude, so it cannot be "
            "the truth. Name the receiver's topic, such as gps/fix or global_position/raw/fix."
        )


def read_nav_sat_fix(wire: Wire, data: bytes, received: int) -> Fix:
    stamp, antenna, at = wire.header(data, wire.start)
    (status,) = unpack_from('b', data, at)
    at = wire.align8(wire.align2(at + 1) + 2)
    latitude, longitude, altitude, *stated, kind = unpack_from(wire.order + '12dB', data, at)
    check_end(data, at + 12 * 8 + 1)
    covariance = stated_covariance(stated, kind)
    quality = nav_sat_quality(status)
    return Fix(stamp, received, latitude, longitude, altitude, covariance, quality, antenna)


def read_gps_fix(wire: Wire, data: bytes, received: int) -> Fix:
    stamp, antenna, at = wire.header(data, wire.start)
    at = wire.header(data, wire.align4(at))[2]
    for lists in (1, 4):  # of the satellites in use, and of those in view
        at = wire.align2(at) + 2
        for _ in range(lists):
            count, at = wire.count(data, at, 4)
            at += 4 * count
    (status,) = unpack_from(wire.order + 'h', data, at)
    at = wire.align8(at + 8)
    *numbers, kind = unpack_from(wire.order + '34dB', data, at)
    check_end(data, at + 34 * 8 + 1)
    latitude, longitude, altitude = numbers[:3]
    covariance = stated_covariance(numbers[25:], kind) or from_radii(*numbers[16:18])
    quality = gps_quality(status)
    return Fix(stamp, received, latitude, longitude, altitude, covariance, quality, antenna)


def nav_sat_quality(status: int) -> str:
    return _QUALITY.get(status, '')


def gps_quality(status: int) -> str:
    return _GPS_QUALITY.get(status, '')


def stated_covariance(entries: Sequence[float], kind: int) -> tuple[float, ...] | None:
    """Some drivers fill in the entries and leave the type unknown."""
    if kind == _COVARIANCE_KNOWN and not any(entries):
        return (-1.0, *entries[1:])  # ublox_dgnss, until its receiver has told it
    return tuple(entries) if kind != _COVARIANCE_UNKNOWN or any(entries) else None


def from_radii(horizontal: float, vertical: float) -> tuple[float, ...] | None:
    """From GPSFix's err_horz and err_vert, for a driver that states nothing else."""
    if not horizontal and not vertical:
        return None
    level, up = horizontal / _HORIZONTAL_95, vertical / _VERTICAL_95
    level, up = level * abs(level), up * abs(up)  # a placeholder of -1 stays negative
    return (level, 0.0, 0.0, 0.0, level, 0.0, 0.0, 0.0, up)
