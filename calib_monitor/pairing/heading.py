"""Decides whether the heading is safe to test beside the position."""

import math

import numpy as np

from calib_monitor.columns import Floats, Mask
from calib_monitor.pairing.faults import Faults

# Up to this tilt, the three conventions for a rotation's covariance agree on the heading's.
_LEVEL = math.cos(math.radians(10))
UNIFORM = math.pi**2 / 3  # rad^2: the variance of a heading of which nothing is known
_UNSET = 1e-9  # rad^2: what robot_localization starts from
_UNUSED = 1e-6  # and what it states for an axis that it does not estimate
_COURSE_LENGTH = 0.1  # m of travel that show a direction
_ON_COURSE = 0.02  # rad


class DummyQuaternion:
    """Watches a source for the 0,0,0,1 that fills the place of an orientation it does not have.

    A simulated robot may hold that very orientation, but then it drives along its x axis.
    """

    def __init__(self) -> None:
        self.is_possible = True  # nothing else has been seen
        self._course_from: list[float] = []
        self._is_on_course: bool | None = None  # None: it has not moved

    def follow(self, position: Floats, orientation: Floats, is_given: Mask) -> tuple[Mask, Mask]:
        """At each row: whether it is suspected, and whether the robot has left its course too."""
        is_suspected = np.full(len(is_given), self.is_possible and not self._is_on_course)
        is_off_course = is_suspected & (self._is_on_course is False)
        if not self.is_possible:
            return is_suspected, is_off_course
        is_dummy = np.count_nonzero(orientation, axis=0) <= 1
        for row in is_given.nonzero()[0].tolist():
            if not is_dummy[row]:
                self.is_possible = is_suspected[row:] = is_off_course[row:] = False
                break
            here = position[:2, row].tolist()
            self._course_from = self._course_from or here
            x, y = here[0] - self._course_from[0], here[1] - self._course_from[1]
            if math.hypot(x, y) > _COURSE_LENGTH:
                self._course_from = here
                self._is_on_course = self._is_on_course is not False and abs(y) < _ON_COURSE * abs(
                    x
                )
                is_suspected[row:] = is_off_course[row:] = not self._is_on_course
        return is_suspected, is_off_course


def check_headings(estimate: Floats, variance: Floats, truth: Floats, why_not: Faults) -> None:
    why_not.add(np.isnan(truth[3]), 'the truth has no orientation')
    why_not.add(np.isnan(estimate[3]), 'the estimate has no orientation')
    is_usable = (variance > _UNSET) & (variance < UNIFORM) & (variance != _UNUSED)
    why_not.add(~is_usable, 'the estimate states no usable variance for it')
    for x, y, _, _ in (estimate, truth):
        why_not.add(1 - 2 * (x * x + y * y) < _LEVEL, 'the body is not level')
