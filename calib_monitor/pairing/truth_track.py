"""The recent truth, interpolated to any time inside it."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass

from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Transform, lerp, normalized, slerp, turn_between
from calib_monitor.messages.records import SECOND, Pose, Vector
from calib_monitor.skips import Skip

HISTORY = 20 * SECOND
MAX_SAMPLES = 50_000
_TRIM_EVERY = 256  # samples
_ALWAYS_CLOSE = 0.03**2  # s^2: the middle of a 60 ms gap
LEAST_ACCELERATION = 1.0  # m/s^2 and rad/s^2: what may happen unseen between two samples
_VELOCITY_SPAN = SECOND // 10


class BetweenSamplesError(UnusableError):
    """The truth is sound on either side, but too far off in time to vouch for this estimate."""


@dataclass(slots=True)
class Interpolated:
    pose: Pose
    velocity: Vector | None
    gap: float  # seconds between the two samples
    position_doubt: float  # how far the interpolation itself may be off, in m
    angle_doubt: float
    # Where the estimate is brought to the sample instead: its shift, and its turn on the spot.
    carry: Transform | None = None


class TruthTrack:
    def __init__(self, max_gap: float) -> None:
        self._max_gap = max_gap
        self.stamps: list[int] = []
        self._poses: list[Pose | None] = []  # None marks an invalid sample
        self._is_interrupted = False
        self._trim_at = _TRIM_EVERY
        self.keep_from: int | None = None  # for an estimate that waits longer than HISTORY

    def clear(self) -> None:
        self.stamps.clear()
        self._poses.clear()

    def interrupt(self) -> None:
        """A sample of unknown time was lost after the newest: do not interpolate through it."""
        self._is_interrupted = True

    def add(self, stamp: int, pose: Pose | None) -> bool:
        """False when there is a sample with this stamp already."""
        stamps = self.stamps
        if not stamps or stamp > stamps[-1]:
            if self._is_interrupted and stamps and stamp > stamps[-1] + 1:
                stamps.append(stamps[-1] + 1)
                self._poses.append(None)
            self._is_interrupted = False
            stamps.append(stamp)
            self._poses.append(pose)
        elif stamps[index := bisect_left(stamps, stamp)] == stamp:
            return False
        else:
            stamps.insert(index, stamp)
            self._poses.insert(index, pose)
        if len(stamps) >= self._trim_at:
            oldest = min(stamp - HISTORY, stamp if self.keep_from is None else self.keep_from)
            expired = max(bisect_left(stamps, oldest) - 2, len(stamps) - MAX_SAMPLES, 0)
            del stamps[:expired], self._poses[:expired]
            self._trim_at = len(stamps) + _TRIM_EVERY
        return True

    def remove(self, after: int, until: int) -> int:
        """Says how many samples there were."""
        span = slice(bisect_right(self.stamps, after), bisect_right(self.stamps, until))
        del self.stamps[span], self._poses[span]
        return int(span.stop - span.start)

    def last_until(self, stamp: int) -> tuple[int, Pose] | None:
        """The last sample up to this time, if it is valid."""
        index = bisect_right(self.stamps, stamp) - 1
        pose = self._poses[index] if index >= 0 else None
        return (self.stamps[index], pose) if pose else None

    def at(self, stamp: int, last_paired: int | None) -> Interpolated:
        """The stamp must lie between the first and the last of `stamps`."""
        last = bisect_left(self.stamps, stamp)
        first = last if self.stamps[last] == stamp else last - 1
        before, after = self._poses[first], self._poses[last]
        if before is None or after is None:
            raise UnusableError(Skip.TRUTH_GAP, 'the truth is invalid beside the estimate')
        if before.frame != after.frame:
            raise UnusableError(Skip.TRUTH_GAP, 'the frame of the truth changes')
        since, until = (stamp - self.stamps[first]) / SECOND, (self.stamps[last] - stamp) / SECOND
        gap = since + until
        if gap > self._max_gap:
            raise UnusableError(Skip.TRUTH_GAP, f'{gap:.2f} s, above max_gap')
        pose = between(before, after, since / gap if gap else 0.0)
        velocity = self._velocity(last, after)
        # A chord misses a path of acceleration a by a * bend.
        bend = since * until / 2 if since * until > _ALWAYS_CLOSE else 0.0
        # Under a faster estimate, one wild sample would spoil a whole run of pairs, which looks
        # like a lost robot. So after a jolt, a gap serves only its first pair.
        jolt = gap**2 / 16 if last_paired is not None and last_paired > self.stamps[first] else 0.0
        if not bend and not jolt:
            return Interpolated(pose, velocity, gap, 0.0, 0.0)
        linear, angular = [
            max(max(acceleration, LEAST_ACCELERATION) * bend, acceleration * jolt)
            for acceleration in self._accelerations(last, before, after)
        ]
        return Interpolated(pose, velocity, gap, linear, angular)

    def _velocity(self, index: int, pose: Pose) -> Vector | None:
        stamps = self.stamps
        earlier = bisect_right(stamps, stamps[index] - _VELOCITY_SPAN, 1) - 1
        start = self._poses[earlier]
        if start is None or earlier == index:
            return None
        span = (stamps[index] - stamps[earlier]) / SECOND
        (x0, y0, z0), (x1, y1, z1) = start.position, pose.position
        return ((x1 - x0) / span, (y1 - y0) / span, (z1 - z0) / span)

    def _accelerations(self, last: int, b: Pose, c: Pose) -> tuple[float, float]:
        a = self._poses[last - 2] if last >= 2 else None
        if a is None:
            return 0.0, 0.0
        t0, t1, t2 = self.stamps[last - 2 : last + 1]
        # How far the middle sample lies off the chord of its neighbours.
        chord = between(a, c, (t1 - t0) / (t2 - t0))
        scale = 2 * SECOND**2 / ((t1 - t0) * (t2 - t1))
        linear = math.dist(chord.position, b.position) * scale
        if chord.orientation is None or b.orientation is None:
            return linear, 0.0
        return linear, math.hypot(*turn_between(chord.orientation, b.orientation)) * scale


def between(before: Pose, after: Pose, share: float) -> Pose:
    """The nearer sample, with its position and unit orientation interpolated."""
    stamp, received, frame, _, _, covariance, child_frame = before if share < 0.5 else after
    orientation = None
    if before.orientation and after.orientation:
        orientation = (
            slerp(before.orientation, after.orientation, share)
            if share
            else normalized(before.orientation)
        )
    position = lerp(before.position, after.position, share)
    return Pose(stamp, received, frame, position, orientation, covariance, child_frame)
