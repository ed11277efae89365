"""Brings an estimate to the time of a truth sample that cannot be interpolated.

Interpolating between two estimates would average their errors away. So one estimate keeps its own
error, and is carried along by the motion that its neighbours show.
"""

from collections import deque
from typing import NamedTuple

from calib_monitor import geometry
from calib_monitor.geometry import Transform
from calib_monitor.messages.records import SECOND, Pose, Vector
from calib_monitor.pairing.estimate import Estimate, PoseSample
from calib_monitor.pairing.truth_track import LEAST_ACCELERATION, Interpolated

# The motion is taken from this many estimates on either side, or from this long: far enough
# apart for their errors to add next to nothing, near enough for the path to be straight.
_NEIGHBOURS, _REACH = 3, SECOND // 4
_NOISE = 4  # stated standard deviations between two estimates of one place
_UNSEEN_TURN = 0.2  # rad that Nav2's AMCL lets the robot turn without a word


class _Move(NamedTuple):
    position_doubt: float  # m
    angle_doubt: float
    which: int  # of the estimates
    shift: Vector
    turn: Vector = (0.0, 0.0, 0.0)


class Extrapolator:
    """Holds one truth sample until the estimates around it are known."""

    def __init__(self) -> None:
        self._estimates: deque[Estimate] = deque(maxlen=2 * _NEIGHBOURS + 1)
        self._sample: tuple[int, Pose] | None = None

    @property
    def is_free(self) -> bool:
        return self._sample is None

    def clear(self) -> None:
        self._estimates.clear()
        self._sample = None

    def aim_at(self, stamp: int, truth: Pose) -> None:
        self._sample = stamp, truth

    def add(self, estimate: Estimate) -> None:
        """One that found no truth."""
        if self._estimates and estimate.stamp <= self._estimates[-1].stamp:
            self.clear()
        self._estimates.append(estimate)

    def carry(self) -> tuple[int, Estimate, Interpolated] | None:
        """The sample's stamp, the estimate for it, and the sample with the move between them."""
        if self._sample is None:
            return None
        (stamp, truth), estimates = self._sample, list(self._estimates)
        nearest = min(range(len(estimates)), key=lambda i: abs(estimates[i].stamp - stamp))
        later = len(estimates) - 1 - nearest
        if later < _NEIGHBOURS and estimates[-1].stamp - estimates[nearest].stamp < _REACH:
            return None
        self._sample = None
        path = [seen for estimate in estimates if (seen := estimate.sighting)]
        if len(path) < len(estimates) or stamp < path[0].stamp:
            return None
        moves = _at_speed(path, nearest, stamp), _while_silent(path, stamp)
        move = min(filter(None, moves), default=None)
        if move is None:
            return None
        gap = abs(stamp - path[move.which].stamp) / SECOND
        carry = Transform(move.shift, geometry.from_rotation_vector(move.turn))
        truth = truth._replace(
            orientation=truth.orientation and geometry.normalized(truth.orientation)
        )
        return (
            stamp,
            estimates[move.which],
            Interpolated(truth, None, gap, move.position_doubt, move.angle_doubt, carry),
        )


def _at_speed(path: list[PoseSample], nearest: int, stamp: int) -> _Move | None:
    reach = min(nearest, len(path) - 1 - nearest)
    if not reach:
        return None
    before, own, after = path[nearest - reach], path[nearest], path[nearest + reach]
    share = (stamp - own.stamp) / (after.stamp - before.stamp)
    # The neighbours give the speed half way between them; the move needs it half way through.
    ahead = abs(stamp - own.stamp) / SECOND
    off_centre = abs(before.stamp + after.stamp - own.stamp - stamp) / 2 / SECOND
    doubt = LEAST_ACCELERATION * ahead * max(off_centre, ahead / 2)
    shift = _times(geometry.difference(after.position, before.position), share)
    if before.orientation is None or after.orientation is None:
        return _Move(doubt, doubt, nearest, shift)
    turn = geometry.turn_between(before.orientation, after.orientation)
    return _Move(doubt, doubt, nearest, shift, _times(turn, share))


def _while_silent(path: list[PoseSample], stamp: int) -> _Move | None:
    """A localizer that speaks after every step has been carried on by less than one."""
    last = sum(seen.stamp <= stamp for seen in path) - 1
    steps = min(last, _NEIGHBOURS)
    if not steps or last == len(path) - 1:
        return None
    earlier, own, after = path[last - steps], path[last], path[last + 1]
    step = earlier.distance_to(own) / steps
    onward = own.distance_to(after) - _NOISE * own.spread
    if onward > 2 * step:  # it was silent on the move
        return None
    shift = _times(geometry.difference(own.position, earlier.position), 0.5 / steps)
    return _Move(max(step, onward) / 2, _UNSEEN_TURN, last, shift)


def _times(vector: Vector, factor: float) -> Vector:
    return (vector[0] * factor, vector[1] * factor, vector[2] * factor)
