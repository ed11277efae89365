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
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Transform
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.accounting.spot_checks import SpotChecks
from calib_monitor.pairing.rows import (
    BetweenSamplesError,
    Estimates,
    Faults,
    Interpolated,
    Match,
    PoseSample,
)
from calib_monitor.pairing.truth.track import LEAST_ACCELERATION, TruthTrack
from calib_monitor.skips import Skip

# The motion is taken from this many estimates on either side, or from this long: far enough
# apart for their errors to add next to nothing, near enough for the path to be straight.
_NEIGHBOURS, _REACH = 3, SECOND // 4
_NOISE = 4  # stated standard deviations between two estimates of one place
_LONG_UNPAIRED = SECOND // 2  # before a slow truth's samples are worth moving an estimate to
_UNSEEN_TURN = 0.2  # rad that Nav2's AMCL lets the robot turn without a word


class Extrapolated(NamedTuple):
    estimate: Estimates  # one row, with the truth's stamp
    truth: Interpolated  # the sample, with the error of the move
    move: Transform  # a shift, and a turn on the spot
    skipped_for: Skip


class _Move(NamedTuple):
    position_error: float  # m, at most
    angle_error: float
    which: int  # of the estimates
    shift: Floats
    turn: Floats = np.zeros(3)


class Extrapolator:
    """Aims at one truth sample, and holds it until the estimates around it are known."""

    def __init__(self, track: TruthTrack, spots: SpotChecks) -> None:
        self._track, self._spots = track, spots
        self._estimates: deque[tuple[Match, Skip]] = deque(maxlen=2 * _NEIGHBOURS + 1)
        self._target: Interpolated | None = None
        self.ends_visit = False  # the target does
        self._last_used = 0  # the stamp of the last pair, or of the last target

    def restart(self, last_pair: int) -> None:
        self._estimates.clear()
        self._target, self._last_used = None, last_pair

    def add(self, estimate: Match, error: UnusableError, moment: int) -> Extrapolated | None:
        """Takes an estimate that found no truth. An earlier one may now be moved to the target."""
        if self._estimates and estimate.stamp <= self._estimates[-1][0].stamp:
            self.restart(self._last_used)
        self._estimates.append((estimate, error.reason))
        stamp = estimate.truths.last_sample.item(estimate.row)
        if self._target is None and stamp > self._last_used:
            is_slow = isinstance(error, BetweenSamplesError)
            self.ends_visit = not is_slow and self._spots.is_unjudged_visit(stamp)
            if self.ends_visit or (is_slow and stamp - self._last_used > _LONG_UNPAIRED):
                self._target = self._track.at(np.array([stamp]), np.array([moment]), Faults(1))
                self._last_used = stamp
        self._spots.unpaired(estimate)
        return self._extrapolate(self._target) if self._target else None

    def _extrapolate(self, truth: Interpolated) -> Extrapolated | None:
        stamp, estimates = truth.stamp.item(), [estimate for estimate, _ in self._estimates]
        nearest = min(range(len(estimates)), key=lambda i: abs(estimates[i].stamp - stamp))
        later = len(estimates) - 1 - nearest
        if later < _NEIGHBOURS and estimates[-1].stamp - estimates[nearest].stamp < _REACH:
            return None
        self._target = None
        path = [sample for match in estimates if (sample := match.estimate)]
        if len(path) < len(estimates) or stamp < path[0].stamp:
            return None
        moves = _at_speed(path, nearest, stamp), _while_silent(path, stamp)
        if not (move := min(filter(None, moves), key=lambda move: move[:3], default=None)):
            return None
        chosen, reason = self._estimates[move.which]
        truth.gap = abs(truth.stamp - chosen.stamp) / SECOND
        truth.first_error = truth.later_error = np.array(
            [[move.position_error], [move.angle_error]]
        )
        truth.velocity = truth.angular_velocity = np.full((3, 1), np.nan)
        estimate = replace(chosen.estimates.take(np.array([chosen.row])), stamp=truth.stamp)
        turn = geometry.from_rotation_vector(move.turn)
        return Extrapolated(
            estimate, truth, Transform.from_components([*move.shift, *turn]), reason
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
