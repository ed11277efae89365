"""Whether an orientation is real, and whether the heading is safe to test beside the position."""

import math

import numpy as np

from calib_monitor.columns import Floats, Ints, Mask

# Up to this tilt, the three conventions for a rotation's covariance agree on the heading's.
_LEVEL = math.cos(math.radians(10))
UNIFORM = math.pi**2 / 3  # rad^2: the variance of a heading of which nothing is known
_UNSET = 1e-9  # rad^2: what robot_localization starts from
_UNUSED = 1e-6  # and what it states for an axis that it does not estimate
_COURSE_LENGTH = 0.1  # m of travel that show a direction
_ON_COURSE = 0.02  # rad

# How sure it is that a quaternion is a dummy.
REAL, ON_COURSE, SUSPECTED, OFF_COURSE, CERTAIN = range(5)


class DummyQuaternion:
    """Watches a source for the 0,0,0,1 that fills the place of an orientation it does not have.

    A simulated robot may hold that very orientation, but then it drives along its x axis. It is a
    dummy for certain once the robot is off that course and the other source contradicts it.
    """

    def __init__(self) -> None:
        self.state = SUSPECTED
        self._course_from: list[float] = []

    def follow(self, position: Floats, orientation: Floats, rows: Mask, disagrees: Mask) -> Ints:
        """The state after each row. Only those `rows` are looked at."""
        states = np.full(len(rows), self.state)
        if self.state == REAL:
            return states
        for row in (rows & ~np.isnan(orientation[3])).nonzero()[0].tolist():
            state, (x, y) = self.state, position[:2, row].tolist()
            x0, y0 = self._course_from = self._course_from or [x, y]
            if orientation[:, row].tolist().count(0) < 3:
                state = REAL
            elif math.hypot(x - x0, y - y0) > _COURSE_LENGTH and state < OFF_COURSE:
                self._course_from = [x, y]
                state = ON_COURSE if abs(y - y0) < _ON_COURSE * abs(x - x0) else OFF_COURSE
            if state == OFF_COURSE and disagrees[row]:
                state = CERTAIN
            if state != self.state:
                self.state = states[row:] = state
            if state == REAL:
                break
        return states


def heading_faults(estimate: Floats, variance: Floats, truth: Floats) -> dict[str, Mask]:
    """Each reason not to test the heading of these two orientations, with its rows."""
    is_usable = (variance > _UNSET) & (variance < UNIFORM) & (variance != _UNUSED)
    tilt = np.fmax(*(x * x + y * y for x, y in (estimate[:2], truth[:2])))
    return {
        'the truth has no orientation': np.isnan(truth[3]),
        'the estimate has no orientation': np.isnan(estimate[3]),
        'the estimate states no usable variance for it': ~is_usable,
        'the body is not level': tilt > (1 - _LEVEL) / 2,
    }
