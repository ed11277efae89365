"""The recent truth in order of time, interpolated to any time inside it.

A block may hold samples that came after an estimate was due. So each look-up names a moment, an
arrival, and sees the track as it was then. That makes the result the same for any size of block.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Buffer, Columns, Floats, Ints, Mask, Objects, concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.pairing.faults import Faults
from calib_monitor.pairing.times import latest_before
from calib_monitor.pairing.truth.screen import Truths
from calib_monitor.skips import Skip

HISTORY = 20 * SECOND
LEAST_ACCELERATION = 1.0  # m/s^2 and rad/s^2: what may happen unseen between two samples
_MAX_SAMPLES = 50_000
_ALWAYS_CLOSE = 0.03**2  # s^2: the middle of a 60 ms gap
_VELOCITY_SPAN = SECOND // 10
_INVALID = UnusableError(Skip.TRUTH_GAP, 'the truth is invalid beside the estimate')
_OTHER_FRAME = UnusableError(Skip.TRUTH_GAP, 'the frame of the truth changes')


@dataclass
class Interpolated(Columns):
    """The truth at the time of each estimate, in its own frame."""

    stamp: Ints
    frame: Objects
    child_frame: Objects
    position: Floats
    orientation: Floats
    covariance: Floats  # of the nearer sample
    sd: Floats
    velocity: Floats  # NaN where it is not known
    angular_velocity: Floats
    last_sample: Ints  # the stamp of the last one up to this time; -NEVER unless that is valid
    gap: Floats  # seconds between the two samples
    # How far the interpolation itself may be off, in m and in rad: for the first pair in a gap,
    # and for the later ones. Under a faster estimate, one wild sample would spoil a whole run of
    # pairs, which looks like a lost robot. So after a jolt, a gap serves only its first pair.
    interpolation_error: Floats
    later_interpolation_error: Floats


class TruthTrack:
    def __init__(self, max_gap: float, empty: Truths) -> None:
        self._max_gap = max_gap
        self._buffer = Buffer(empty)
        self._interruptions: list[int] = []

    @property
    def samples(self) -> Truths:
        return self._buffer.rows

    @property
    def latest(self) -> int:
        stamps = self.samples.stamp
        return stamps.item(-1) if len(stamps) else -NEVER

    def clear(self) -> None:
        self._buffer.drop(len(self.samples))

    def trim(self, needed_from: int) -> None:
        oldest = min(self.latest - HISTORY, needed_from) - SECOND
        stamps = self.samples.stamp
        expired = max(int(stamps.searchsorted(oldest)) - 3, len(stamps) - _MAX_SAMPLES)
        if expired > len(stamps) // 8:
            self._buffer.drop(expired)

    def interrupt(self, arrivals: list[int]) -> None:
        """A sample of unknown time was lost at each: nothing is interpolated through it."""
        self._interruptions += arrivals

    def add(self, truths: Truths) -> tuple[Mask, Mask]:
        """Says which samples are later than all before them, and which repeat a stamp."""
        stamps, known = truths.stamp, self.samples.stamp
        latest = latest_before(stamps, self.latest)[:-1]
        is_latest, is_repeat = stamps > latest, np.zeros(len(truths), bool)
        if is_latest.all() and not self._interruptions:
            self._buffer.write(len(known), truths)
            return is_latest, is_repeat
        first = int(known.searchsorted(min(stamps.min(), self.latest + 1)))
        is_repeat = ~is_repeat
        firsts = np.unique(np.concatenate([known[first:], stamps]), return_index=True)[1]
        is_repeat[firsts[firsts >= len(known) - first] - (len(known) - first)] = False
        markers = self._markers(truths, is_latest, latest)
        tail = concatenate(
            [self.samples.take(slice(first, None)), truths.take(~is_repeat), markers]
        )
        tail = tail.take(tail.stamp.argsort(kind='stable'))
        tail.reached = np.minimum.accumulate(tail.reached[::-1])[::-1]
        self._buffer.write(first, tail)
        return is_latest, is_repeat

    def _markers(self, truths: Truths, is_latest: Mask, latest: Ints) -> Truths:
        """An invalid sample at the start of each gap that was interrupted."""
        rows, lost = is_latest.nonzero()[0], np.array(self._interruptions, np.int64)
        following = truths.arrival[rows].searchsorted(lost)
        self._interruptions = np.unique(lost[following == len(rows)])[-64:].tolist()
        rows = rows[np.unique(following[following < len(rows)])]
        rows = rows[(latest[rows] > -NEVER) & (truths.stamp[rows] > latest[rows] + 1)]
        invalid = np.zeros(len(rows), bool)
        return replace(truths.take(rows), stamp=latest[rows] + 1, is_valid=invalid)

    def remove(self, after: int, until: int, moment: int) -> int:
        """Says how many samples there were."""
        samples = self.samples
        rows = slice(*samples.stamp.searchsorted([after, until], 'right'))
        is_known = samples.arrival[rows] <= moment
        samples.removed[rows][is_known] = moment
        return int(is_known.sum())

    def newest_at(self, moments: Ints) -> Ints:
        """The index of the latest sample by then; -1 if there was none."""
        return self.samples.reached.searchsorted(moments, 'right') - 1

    def last_until(self, stamps: Ints, moments: Ints) -> Ints:
        """The index of the last sample up to each time; -1 if there was none."""
        newest = self.newest_at(moments)
        rows = np.minimum(self.samples.stamp.searchsorted(stamps, 'right') - 1, newest)
        return self._known(rows, -1, moments)

    def _known(self, rows: Ints, step: int, moments: Ints) -> Ints:
        """From each row on, the first that was a part of the track at that moment."""
        samples = self.samples
        while True:
            is_unknown = (samples.arrival[rows] > moments) | (samples.removed[rows] <= moments)
            if is_unknown.any():
                is_unknown &= (rows >= 0) if step < 0 else (rows < len(samples) - 1)
            if not is_unknown.any():
                return rows
            rows = rows + step * is_unknown

    def at(self, stamps: Ints, moments: Ints, faults: Faults) -> Interpolated:
        """A row whose stamp lay outside the track must have a fault already."""
        samples = self.samples
        first = self.last_until(stamps, moments)
        start = samples.stamp[first]
        last = np.minimum(first + ((start != stamps) & faults.is_sound), len(samples) - 1)
        last = self._known(np.where(faults.is_sound, last, len(samples) - 1), 1, moments)
        since, until = (stamps - start) / SECOND, (samples.stamp[last] - stamps) / SECOND
        gap, is_valid, frame = since + until, samples.is_valid[first], samples.frame[last]
        faults.add(~(is_valid & samples.is_valid[last]), _INVALID)
        faults.add(samples.frame[first] != frame, _OTHER_FRAME)
        faults.add(
            gap > self._max_gap,
            lambda row: UnusableError(Skip.TRUTH_GAP, f'{gap[row]:.2f} s, above max_gap'),
        )
        share = since / (gap + 1e-300)
        nearer = np.where(share < 0.5, first, last)
        position, orientation = self._between(first, last, share)

        # A chord misses a path of acceleration a by a * bend.
        bend = np.where(since * until > _ALWAYS_CLOSE, since * until / 2, 0.0)
        accelerations = self._accelerations(first, last, moments)
        error = np.maximum(accelerations, LEAST_ACCELERATION) * bend
        return Interpolated(
            stamps,
            frame,
            samples.child_frame[nearer],
            position,
            orientation,
            samples.covariance[:, nearer],
            samples.sd[nearer],
            *self._velocities(last, moments),
            np.where(is_valid & (first >= 0), start, -NEVER),
            gap,
            error,
            np.maximum(error, accelerations * gap**2 / 16),
        )

    def _between(self, first: Ints, last: Ints, share: Floats) -> tuple[Floats, Floats]:
        position, orientation = self.samples.position, self.samples.orientation
        start = position[:, first]
        turned = geometry.slerp(orientation[:, first], orientation[:, last], share)
        return start + (position[:, last] - start) * share, turned

    def _velocities(self, last: Ints, moments: Ints) -> tuple[Floats, Floats]:
        samples = self.samples
        earlier = self.last_until(samples.stamp[last] - _VELOCITY_SPAN, moments).clip(0)
        is_known = samples.is_valid[earlier] & (earlier < last)
        span = np.where(is_known, (samples.stamp[last] - samples.stamp[earlier]) / SECOND, np.nan)
        turn = geometry.turn_between(samples.orientation[:, earlier], samples.orientation[:, last])
        return (samples.position[:, last] - samples.position[:, earlier]) / span, turn / span

    def _accelerations(self, first: Ints, last: Ints, moments: Ints) -> Floats:
        """Linear and angular, by how far the first sample is off the chord of its neighbours."""
        samples = self.samples
        before = self._known(np.maximum(first - 1, -1), -1, moments)
        t0, t1, t2 = samples.stamp[before], samples.stamp[first], samples.stamp[last]
        position, orientation = self._between(before, last, (t1 - t0) / (t2 - t0))
        turn = geometry.turn_between(orientation, samples.orientation[:, first])
        off = [geometry.length(position - samples.position[:, first]), geometry.length(turn)]
        found = np.array(off) * 2 / ((t1 - t0) / SECOND * ((t2 - t1) / SECOND))
        return np.where(np.isfinite(found) & (before >= 0) & samples.is_valid[before], found, 0.0)
