"""Brings an estimate to the time of a truth sample that cannot be interpolated.

Interpolating between two estimates would average their errors away. So one estimate keeps its own
error, and is moved along by the motion that its neighbours show.
"""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Floats
from calib_monitor.geometry import Transform
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.outcome import Outcome
from calib_monitor.pairing.samples import PoseSample
from calib_monitor.pairing.truth.track import LEAST_ACCELERATION, Interpolated

# The motion is taken from this many estimates on either side, or from this long: far enough
# apart for their errors to add next to nothing, near enough for the path to be straight.
_NEIGHBOURS, _REACH = 3, SECOND // 4
_NOISE = 4  # stated standard deviations between two estimates of one place
_UNSEEN_TURN = 0.2  # rad that Nav2's AMCL lets the robot turn without a word


class _Move(NamedTuple):
    position_error: float  # m, at most
    angle_error: float
    which: int  # of the estimates
    shift: Floats
    turn: Floats = np.zeros(3)


class Extrapolator:
    """Holds one truth sample until the estimates around it are known."""

    def __init__(self) -> None:
        self._estimates: deque[Outcome] = deque(maxlen=2 * _NEIGHBOURS + 1)
        self.target: Interpolated | None = None  # one row

    def clear(self) -> None:
        self._estimates.clear()
        self.target = None

    def add(self, estimate: Outcome) -> None:
        """One that found no truth."""
        if self._estimates and estimate.stamp <= self._estimates[-1].stamp:
            self.clear()
        self._estimates.append(estimate)

    def extrapolate(self) -> tuple[Outcome, Interpolated, Transform] | None:
        """The estimate for the target, the target with the error of the move, and the move."""
        if not (truth := self.target):
            return None
        stamp, estimates = truth.stamp.item(), list(self._estimates)
        nearest = min(range(len(estimates)), key=lambda i: abs(estimates[i].stamp - stamp))
        later = len(estimates) - 1 - nearest
        if later < _NEIGHBOURS and estimates[-1].stamp - estimates[nearest].stamp < _REACH:
            return None
        self.target = None
        path = [sample for estimate in estimates if (sample := estimate.sample)]
        if len(path) < len(estimates) or stamp < path[0].stamp:
            return None
        moves = _at_speed(path, nearest, stamp), _while_silent(path, stamp)
        if not (move := min(filter(None, moves), key=lambda move: move[:3], default=None)):
            return None
        error = np.array([[move.position_error], [move.angle_error]])
        truth = replace(
            truth,
            gap=abs(truth.stamp - path[move.which].stamp) / SECOND,
            interpolation_error=error,
            later_interpolation_error=error,
            velocity=truth.velocity * np.nan,
            angular_velocity=truth.velocity * np.nan,
        )
        turn = geometry.from_rotation_vector(move.turn)
        return estimates[move.which], truth, Transform.from_components([*move.shift, *turn])


def _at_speed(path: list[PoseSample], nearest: int, stamp: int) -> _Move | None:
    reach = min(nearest, len(path) - 1 - nearest)
    if not reach:
        return None
    before, own, after = path[nearest - reach], path[nearest], path[nearest + reach]
    share = (stamp - own.stamp) / (after.stamp - before.stamp)
    # The neighbours give the speed half way between them; the move needs it half way through.
    ahead = abs(stamp - own.stamp) / SECOND
    off_centre = abs(before.stamp + after.stamp - own.stamp - stamp) / 2 / SECOND
    error = LEAST_ACCELERATION * ahead * max(off_centre, ahead / 2)
    shift = np.subtract(after.position, before.position) * share
    if before.orientation is None or after.orientation is None:
        return _Move(error, error, nearest, shift)
    turn = geometry.turn_between(before.orientation, after.orientation)
    return _Move(error, error, nearest, shift, turn * share)


def _while_silent(path: list[PoseSample], stamp: int) -> _Move | None:
    """AMCL publishes every `update_min_d`, so the robot has moved less than that since."""
    last = sum(sample.stamp <= stamp for sample in path) - 1
    steps = min(last, _NEIGHBOURS)
    if not steps or last == len(path) - 1:
        return None
    earlier, own, after = path[last - steps], path[last], path[last + 1]
    step = earlier.distance_to(own) / steps
    onward = own.distance_to(after) - _NOISE * own.sd
    if onward > 2 * step:  # it was silent on the move
        return None
    shift = np.subtract(own.position, earlier.position) * 0.5 / steps
    return _Move(max(step, onward) / 2, _UNSEEN_TURN, last, shift)
