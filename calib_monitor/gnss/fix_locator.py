"""Turns GNSS fixes into poses, in one metric frame for both the estimate and the truth."""

import math

from calib_monitor.axes import AXES
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Vector, is_position
from calib_monitor.gnss.fix_gate import FixGate
from calib_monitor.gnss.georeference import Georeference, is_on_earth, turned
from calib_monitor.messages.records import Fix, Pose, Role
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

GEODETIC = 'WGS 84'  # the frame of a located fix; no frame of a robot has a space in its name


class FixLocator:
    def __init__(self, settings: Settings) -> None:
        self.reference = Georeference(settings.datum, settings.projection)
        self.gate = FixGate(settings.max_truth_sd, settings.truth_hold, bool(settings.truth_noise))
        self.roles: set[Role] = set()  # of the sources that send fixes
        self._needs_height = AXES[settings.axes].positions == 3
        self._layout = settings.covariance_layout
        self._altitude = (*settings.datum[2:], 0.0)[0]  # stands in where a fix has none
        self._anchored_by: set[Role] = set()

    def locate(self, role: Role, fix: Fix) -> Pose:
        self.roles.add(role)
        is_truth = role is Role.TRUTH
        try:
            place = self._place(fix)
        except UnusableError:
            if is_truth:
                self.gate.interrupt()
            raise
        # An estimate's first fix may be anywhere, so the truth has the last word. It speaks
        # before the gate does, or a wrong datum would show only once the fixes are good.
        if role not in self._anchored_by and Role.TRUTH not in self._anchored_by:
            self.reference.anchor(place)
            if not is_truth:
                self._anchored_by.add(role)
        stated = self.gate.admit(fix) if is_truth else self._claim(fix)
        self._anchored_by.add(role)
        position = self.reference.project(*place)
        if not is_position(position):
            raise UnusableError(Skip.BAD_COORDINATES, 'the projection does not reach there')
        covariance = turned(stated, self.reference.axes(*place[:2])) if stated else None
        return Pose(fix.stamp, fix.received, GEODETIC, position, None, covariance, fix.child_frame)

    def _place(self, fix: Fix) -> Vector:
        if fix.quality == 'none':
            raise UnusableError(Skip.NO_FIX)
        latitude, longitude, altitude = fix.latitude, fix.longitude, fix.altitude
        if latitude == longitude == 0:
            raise UnusableError(Skip.NO_FIX, 'it sends 0,0')
        if not is_on_earth(latitude, longitude, altitude):
            is_height = is_on_earth(latitude, longitude, 0)
            detail = (
                f'an altitude of {altitude:g} m' if is_height else f'{latitude:g},{longitude:g}'
            )
            raise UnusableError(Skip.BAD_COORDINATES, detail)
        if not math.isnan(altitude):
            self._altitude = altitude
        elif self._needs_height:
            raise UnusableError(Skip.BAD_COORDINATES, 'there is no altitude; use the axes xy')
        return latitude, longitude, self._altitude

    def _claim(self, fix: Fix) -> tuple[float, ...] | None:
        if self._layout != 'ros':
            raise UnusableError(Skip.NO_UNCERTAINTY, f'a fix has no {self._layout} layout')
        stated = fix.covariance
        return tuple(stated) if stated and stated[0] > 0 and stated[4] > 0 else None
