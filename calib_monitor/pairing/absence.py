"""Measures how long the robot has gone unjudged while there was something to judge."""

import math
from collections import deque
from statistics import median

from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.pairing.geometry import turn_between
from calib_monitor.pairing.ledger import Ledger

# Twice what Nav2's AMCL lets the robot move before it speaks again, in m and rad. A localizer that
# is seen to take longer steps is allowed twice those, up to a limit.
_PARKED = (0.5, 0.4)
_NEVER_PARKED = (3.0, 2.5)
_NO_STEP = (0.0, 0.0)
_SHORTEST = 5  # s without a pair before it counts


class Absence:
    """Time is the truth's, so it stands still while there is none."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._steps = deque([_NO_STEP] * 3, maxlen=3)
        self._last: tuple[int, Pose] | None = None  # the truth at the last pair
        self._left_at: int | None = None
        self._now = self._judged = self._unjudged = 0

    @property
    def seconds(self) -> float:
        """Since the robot left the place of the last pair, or the estimates became unusable."""
        return 0.0 if self._left_at is None else (self._now - self._left_at) / SECOND

    @property
    def total_seconds(self) -> float:
        is_long = self._last and self._now - self._last[0] > _SHORTEST * SECOND
        return self._unjudged / SECOND + (self.seconds if is_long else 0.0)

    @property
    def share(self) -> float:
        """Of the time since the first pair."""
        span = self._judged + (self._now - self._last[0] if self._last else 0)
        return self.total_seconds * SECOND / span if span > 0 else 0.0

    def saw_truth(self, stamp: int, truth: Pose) -> None:
        self._now = stamp
        if self._last is None or abs(stamp - self._last[0]) < SECOND:
            return
        if stamp < self._last[0]:  # time jumped back
            self._last, self._left_at = (stamp, truth), None
        elif self._left_at is None and (self._ledger.localizer_fails or self._has_left(truth)):
            self._left_at = stamp

    def paired(self, truth: Pose) -> None:
        step = _NO_STEP
        if self._last:
            waited = self._now - self._last[0]
            self._judged += waited
            if waited > SECOND:
                step = _step(self._last[1], truth)
                self._unjudged = round(self.total_seconds * SECOND)
        self._steps.append(step)
        self._last, self._left_at = (self._now, truth), None

    def _has_left(self, truth: Pose) -> bool:
        assert self._last
        step = _step(self._last[1], truth)
        return any(
            step[part] > _PARKED[part]
            and step[part] > min(2 * median(s[part] for s in self._steps), _NEVER_PARKED[part])
            for part in (0, 1)
        )


def _step(start: Pose, end: Pose) -> tuple[float, float]:
    distance = math.dist(start.position, end.position)
    if start.orientation is None or end.orientation is None:
        return distance, 0.0
    return distance, math.hypot(*turn_between(start.orientation, end.orientation))
