"""Tells a truth that repeats its last pose while it cannot see from a robot that stands still.

Only the end shows which it was: a hidden robot reappears with a jump. Until then estimates wait.
"""

from typing import NamedTuple

from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.pairing.estimate import Estimate, PoseSample, sight
from calib_monitor.settings import Settings

LONGEST_HOLD = 30 * SECOND  # after this, the robot is parked and the localizer drifts
LEAST_JUMP = 0.03  # m and rad: a truth that rounds its numbers takes smaller steps
_SUDDEN = 1.5  # a step this many times another is no part of a steady motion
_LEAST_DRIVE = 0.1  # m and rad
_WANDER = 3  # stated standard deviations that a parked estimate may move


class Hidden(NamedTuple):
    """The samples after `start`, up to `end`, only repeat the one at `start`."""

    start: int
    end: int


class OcclusionDetector:
    def __init__(self, settings: Settings) -> None:
        self._max_wait = round(settings.max_wait * SECOND)
        self._max_gap = round(settings.max_gap * SECOND)
        self.clear()

    def clear(self) -> None:
        self.since: int | None = None  # the start of a hold that is not yet explained
        self.drives_on = False  # the estimate does, during that hold
        self._stamp = 0
        self._last: Pose | None = None
        self._has_moved = False  # up to the last sample
        self._ending: tuple[PoseSample, PoseSample] | None = None  # the last held, and the next
        self._first_estimate: Estimate | None = None
        self._last_estimate: Estimate | None = None
        self._longest_step = 0.0
        self._is_beyond_doubt = False

    def add_truth(self, stamp: int, pose: Pose) -> Hidden | None:
        last, then = self._last, self._stamp
        if last and stamp <= then:
            return None
        self._last, self._stamp = pose, stamp
        if last is None:
            return None
        is_repeat = pose.position == last.position and pose.orientation == last.orientation
        is_next = stamp - then <= self._max_gap
        if self.since is None and not is_repeat:
            self._has_moved = is_next
            return None
        hidden = None
        if self.since is not None:
            if self._ending:
                hidden = self._end(_is_jump(*self._ending, _seen(stamp, pose)), self._ending[0])
            elif not is_next:
                hidden = self._end(self.drives_on and not is_repeat, _seen(then, last))
            elif not is_repeat:
                self._ending = _seen(then, last), _seen(stamp, pose)
        if is_repeat and is_next and self._has_moved:
            self.since, self._is_beyond_doubt = then, False
            self._first_estimate, self._longest_step = self._last_estimate, 0.0
        self._has_moved = is_next and not is_repeat
        return hidden

    def add_estimate(self, estimate: Estimate) -> None:
        previous, self._last_estimate = self._last_estimate, estimate
        if self.since is None:
            return
        if estimate.stamp <= self.since or not (previous and self._first_estimate):
            self._first_estimate = estimate
            return
        first, before, seen = self._first_estimate.sighting, previous.sighting, estimate.sighting
        if first and before and seen:
            # Neither noise nor the one leap of a localizer that gets lost adds up to a drive.
            self._longest_step = max(self._longest_step, _apart(before, seen))
            least = max(_LEAST_DRIVE, _WANDER * seen.spread, _SUDDEN * self._longest_step)
            self._is_beyond_doubt |= _apart(first, seen) > 2 * least  # it may yet circle back
            self.drives_on = self._is_beyond_doubt or _apart(first, seen) > least

    def delays(self, estimate: Estimate, now: int) -> bool:
        if self.since is None or estimate.stamp <= self.since:
            return False
        waited = max(self._stamp - estimate.stamp, abs(now - estimate.record.received))
        if self.drives_on and waited > LONGEST_HOLD:
            self._end(False, None)
            return False
        return self.drives_on or waited <= self._max_wait

    def _end(self, was_hidden: bool, last_held: PoseSample | None) -> Hidden | None:
        start, self.since, self._ending, self.drives_on = self.since, None, None, False
        if was_hidden and last_held and start is not None:
            return Hidden(start, last_held.stamp)
        return None


def _seen(stamp: int, pose: Pose) -> PoseSample:
    return sight(stamp, pose) or PoseSample(stamp, pose.position, pose.orientation, 0.0)


def _apart(a: PoseSample, b: PoseSample) -> float:
    """With a radian counted as a metre."""
    return max(a.distance_to(b), a.angle_to(b))


def _is_jump(held: PoseSample, first: PoseSample, second: PoseSample) -> bool:
    """A robot that drives off takes a second step at least as long as its first."""
    longer = max((first.stamp - held.stamp) / (second.stamp - first.stamp), 1.0)
    return _apart(held, first) > max(LEAST_JUMP, _SUDDEN * longer * _apart(first, second))
