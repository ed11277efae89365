"""What a user should know of how the frames were joined, beyond the reasons for a skip."""

import math

from calib_monitor import geometry
from calib_monitor.declaration import declarations
from calib_monitor.geometry import Transform
from calib_monitor.gnss.fix_locator import FixLocator
from calib_monitor.gnss.tangent_plane import TangentPlane
from calib_monitor.messages.records import Role
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

UNTIED = f'Unless the estimate is in latitude and longitude too, {Skip.NO_DATUM.explain()}'

_LEVEL = 1e-9  # rad


def tie(settings: Settings) -> str:
    return f'tied to the earth by {" and ".join(_changed(settings, "datum", "projection"))}'


def on_gnss(settings: Settings, fixes: FixLocator, placed: Transform | None) -> list[str]:
    """For a run in which an estimate has met a truth."""
    notes = []
    if not fixes.roles:
        notes += _unused(
            settings, ('datum', 'projection'), 'no source is in latitude and longitude'
        )
    if Role.TRUTH not in fixes.roles:
        return notes + _unused(settings, ('max_truth_sd', 'truth_hold'), 'the truth is no GNSS fix')
    if not fixes.gate.has_stated and not settings.truth_noise:
        notes.append(
            "The truth's fixes state no covariance, so max_truth_sd cannot sift them. Unless "
            'they come from a simulator, give their accuracy as truth_noise.'
        )
    if placed and Role.ESTIMATE not in fixes.roles and (plane := fixes.reference.free_plane):
        notes.append(_placement(plane, placed.inverse()))
    return notes


def _placement(plane: TangentPlane, frame: Transform) -> str:
    latitude, longitude, altitude = plane.origin
    note = (
        "The truth's frame is east, north and up from its first fix, at "
        f'{latitude:.8f},{longitude:.8f},{altitude:.3f}.'
    )
    if math.hypot(*geometry.to_angles(frame.rotation)[:2]) > _LEVEL:
        return note
    datum = '{:.9f},{:.9f},{:.3f},{:.7f}'.format(*plane.datum_of(frame))
    return f"{note} For another run, --datum={datum} places the estimate's frame as it was here."


def _unused(settings: Settings, names: tuple[str, ...], why: str) -> list[str]:
    given = _changed(settings, *names)
    return [f'{" and ".join(given)} did nothing, since {why}.'] if given else []


def _changed(settings: Settings, *names: str) -> list[str]:
    declared = declarations(settings)
    return [name for name in names if getattr(settings, name) != declared[name].default]
