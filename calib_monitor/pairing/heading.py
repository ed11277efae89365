"""Decides whether the heading is safe to test beside the position."""

import math

from calib_monitor import geometry
from calib_monitor.messages.records import Quaternion, Vector

# Up to this tilt, the three conventions for a rotation's covariance agree on the heading's.
_LEVEL = math.cos(math.radians(10))
UNIFORM = math.pi**2 / 3  # rad^2: the variance of a heading of which nothing is known
_UNSET = 1e-9  # rad^2: what robot_localization starts from
_UNUSED = 1e-6  # and what it states for an axis that it does not estimate
_COURSE_LENGTH = 0.1  # m of travel that show a direction
_ON_COURSE = 0.02  # rad
_DISAGREES = 0.1  # rad


class DummyQuaternion:
    """Watches a source for the 0,0,0,1 that fills the place of an orientation it does not have.

    A simulated robot may hold that very orientation, but then it drives along its x axis.
    """

    def __init__(self) -> None:
        self.is_possible = True  # nothing else has been seen
        self.is_evident = False
        self._course_from: Vector | None = None
        self._is_on_course: bool | None = None  # None: it has not moved

    @property
    def is_suspected(self) -> bool:
        return self.is_possible and not self._is_on_course

    @property
    def is_off_course(self) -> bool:
        return self.is_possible and self._is_on_course is False

    def see(self, position: Vector, orientation: Quaternion | None) -> None:
        if not self.is_possible or orientation is None:
            return
        if sorted(map(abs, orientation))[:3] != [0, 0, 0]:
            self.is_possible = self.is_evident = False
            return
        self._course_from = self._course_from or position
        x, y, _ = geometry.difference(position, self._course_from)
        if math.hypot(x, y) > _COURSE_LENGTH:
            self._course_from = position
            self._is_on_course = self._is_on_course is not False and abs(y) < _ON_COURSE * abs(x)

    def is_contradicted(self, stated: Quaternion, other: Quaternion | None) -> bool:
        """By the other source's orientation. Once the robot is also off course, that is final."""
        if other is None or not self.is_suspected:
            return False
        disagrees = geometry.angle_between(stated, other) > _DISAGREES
        self.is_evident |= disagrees and self.is_off_course
        return disagrees


def why_no_heading(estimate: Quaternion | None, variance: float, truth: Quaternion | None) -> str:
    """Nothing, where the two headings can be compared."""
    if truth is None:
        return 'the truth has no orientation'
    if estimate is None:
        return 'the estimate has no orientation'
    if not _UNSET < variance < UNIFORM or variance == _UNUSED:
        return 'the estimate states no usable variance for it'
    if geometry.uprightness(estimate) < _LEVEL or geometry.uprightness(truth) < _LEVEL:
        return 'the body is not level'
    return ''
