"""The recent truth in order of time, interpolated to any time inside it.

A block may hold samples that came after an estimate was due. So each look-up names a moment, an
arrival, and sees the track as it was then. That makes the result the same for any size of block.
"""

from dataclasses import replace

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Buffer, Floats, Ints, Mask, concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.pairing.rows import Arrivals, Faults, Interpolated, Times, Truths
from calib_monitor.pairing.times import latest_before
from calib_monitor.skips import Skip

HISTORY = 20 * SECOND
LEAST_ACCELERATION = 1.0  # m/s^2 and rad/s^2: what may happen unseen between two samples
_MAX_SAMPLES = 50_000
_ALWAYS_CLOSE = 0.03**2  # s^2: the middle of a 60 ms gap
_VELOCITY_SPAN = SECOND // 10
_INSIDE_BURST = 0.25  # of the mean time between samples
_INVALID = UnusableError(Skip.TRUTH_GAP, 'the truth is invalid beside the estimate')
_OTHER_FRAME = UnusableError(Skip.TRUTH_GAP, 'the frame of the truth changes')


class TruthTrack:
    """It starts with an invalid sample at the time -NEVER, so that every time has one before it."""

    def __init__(self, max_gap: float, empty: Truths, interruptions: list[int]) -> None:
        """`interruptions`: the arrivals at which a sample was lost. They are used up here."""
        self._max_gap, self._interruptions = max_gap, interruptions
        self._buffer = Buffer(empty)
        self._start = Truths(*(np.zeros((*c.shape[:-1], 1), c.dtype) for c in vars(empty).values()))
        self._start.stamp[0], self._start.removed[0] = -NEVER, NEVER
        self.clear()

    @property
    def latest(self) -> int:
        return self.samples.stamp.item(-1)

    def clear(self) -> None:
        self.samples = self._buffer.write(0, self._start)

    def trim(self, needed_from: int) -> None:
        stamps, oldest = self.samples.stamp, min(self.latest - HISTORY, needed_from) - SECOND
        expired = max(int(stamps.searchsorted(oldest)) - 4, len(stamps) - _MAX_SAMPLES)
        if expired > len(stamps) // 8:
            self.samples = self._buffer.write(
                0, concatenate([self._start, self.samples.take(slice(expired + 1, None))])
            )

    def add(self, truths: Truths) -> tuple[Mask, Mask]:
        """Says which samples are later than all before them, and which have a new stamp."""
        stamps, known = truths.stamp, self.samples.stamp
        latest = latest_before(stamps, self.latest)[:-1]
        is_latest = is_new = stamps > latest
        first, tail = len(known), truths
        if self._interruptions or np.count_nonzero(is_latest) < len(stamps):
            first = int(known.searchsorted(min(stamps.min(), self.latest + 1)))
            tail = concatenate([self.samples.take(slice(first, None)), truths])
            rows = np.unique(tail.stamp, return_index=True)[1]
            is_new = np.isin(np.arange(len(known) - first, len(tail)), rows)
            tail = concatenate([tail.take(rows), self._markers(truths, is_latest, latest)])
            tail = tail.take(tail.stamp.argsort())
            tail.reached = np.minimum.accumulate(tail.reached[::-1])[::-1]
        self.samples = self._buffer.write(first, tail)
        return is_latest, is_new

    def _markers(self, truths: Truths, is_latest: Mask, latest: Times) -> Truths:
        """An invalid sample at the start of each gap in which one was lost."""
        rows, lost = is_latest.nonzero()[0], np.array(self._interruptions, np.int64)
        following = truths.arrival[rows].searchsorted(lost)
        self._interruptions[:] = lost[following == len(rows)].tolist()
        rows = rows[np.unique(following[following < len(rows)])]
        rows = rows[(latest[rows] > -NEVER) & (truths.stamp[rows] > latest[rows] + 1)]
        return replace(
            truths.take(rows), stamp=latest[rows] + 1, is_valid=np.zeros(len(rows), bool)
        )

    def remove(self, after: int, until: int, moment: int) -> int:
        """Says how many samples there were."""
        rows = slice(*self.samples.stamp.searchsorted([after, until], 'right'))
        is_known = self.samples.arrival[rows] <= moment
        self.samples.removed[rows][is_known] = moment
        return int(is_known.sum())

    def newest_at(self, moments: Arrivals) -> Ints:
        """The index of the latest sample by then."""
        return self.samples.reached.searchsorted(moments, 'right') - 1

    def last_until(self, stamps: Times, moments: Arrivals) -> Ints:
        """The index of the last sample up to each time."""
        rows = self.samples.stamp[1:].searchsorted(stamps, 'right')
        return self._known(np.minimum(rows, self.newest_at(moments)), -1, moments)

    def _known(self, rows: Ints, step: int, moments: Arrivals) -> Ints:
        """From each row on, the first that was a part of the track at that moment."""
        arrival, removed = self.samples.arrival, self.samples.removed
        while np.count_nonzero(unknown := (arrival[rows] > moments) | (removed[rows] <= moments)):
            rows = rows + step * unknown
        return rows

    def at(self, stamps: Times, moments: Arrivals, faults: Faults) -> Interpolated:
        """A row whose stamp lay outside the track must have a fault already."""
        samples, first = self.samples, self.last_until(stamps, moments)
        start, is_valid = samples.stamp[first], samples.is_valid[first]
        last = self._known(first + ((start != stamps) & faults.is_sound), 1, moments)
        since, until = (stamps - start) / SECOND, (samples.stamp[last] - stamps) / SECOND
        gap, frame = since + until, samples.frame[last]
        faults.add(~(is_valid & samples.is_valid[last]), _INVALID)
        faults.add(samples.frame[first] != frame, _OTHER_FRAME)
        faults.add(
            gap > self._max_gap,
            lambda row: UnusableError(Skip.TRUTH_GAP, f'{gap[row]:.2f} s, above max_gap'),
        )
        share = since / (gap + 1e-300)
        nearer = np.where(share < 0.5, first, last)

        before = self._known(np.maximum(first - 1, 0), -1, moments)
        # A chord misses a path of acceleration a by a * since * until / 2.
        accelerations, miss = self._accelerations(before, first, last), since * until / 2
        timing_error = self._timing_errors(before, first, last, moments)
        is_burst, is_far = timing_error.max(axis=0) > 0, since * until > _ALWAYS_CLOSE
        accelerations[:, is_burst] = 0  # false stamps fake any acceleration
        first_error = np.maximum(accelerations, LEAST_ACCELERATION) * miss * is_far + timing_error
        position, orientation = self._between(first, last, share)
        velocity, angular_velocity = self._velocities(last, moments)[0]
        return Interpolated(
            stamp=stamps,
            frame=frame,
            body=samples.body[nearer],
            position=position,
            orientation=orientation,
            cov=samples.cov[..., nearer],
            yaw_variance=samples.yaw_variance[nearer],
            velocity=velocity,
            angular_velocity=angular_velocity,
            last_sample=np.where(is_valid, start, -NEVER),
            gap=gap,
            is_burst=is_burst,
            chord_error=accelerations[0] * miss,
            first_error=first_error,
            later_error=np.maximum(first_error, accelerations * gap**2 / 16),
        )

    def _poses(self, rows: Ints) -> tuple[Floats, Floats]:
        return self.samples.position[:, rows], self.samples.orientation[:, rows]

    def _between(self, first: Ints, last: Ints, share: Floats) -> tuple[Floats, Floats]:
        (p0, q0), (p1, q1) = self._poses(first), self._poses(last)
        return p0 + (p1 - p0) * share, geometry.slerp(q0, q1, share)

    def _moves(self, first: Ints, last: Ints) -> Floats:
        """The shift and the turn, of shape (2, 3, rows)."""
        (p0, q0), (p1, q1) = self._poses(first), self._poses(last)
        return np.array([p1 - p0, geometry.turn_between(q0, q1)])

    def _velocities(self, last: Ints, moments: Arrivals) -> tuple[Floats, Floats, Ints]:
        """Linear and angular, up to these samples; and over how many seconds and samples."""
        stamps = self.samples.stamp
        earlier = np.maximum(self.last_until(stamps[last] - _VELOCITY_SPAN, moments), last > 0)
        is_known = self.samples.is_valid[earlier] & (earlier < last)
        span = np.where(is_known, (stamps[last] - stamps[earlier]) / SECOND, np.nan)
        return self._moves(earlier, last) / span, span, last - earlier

    def _timing_errors(self, before: Ints, first: Ints, last: Ints, moments: Arrivals) -> Floats:
        """In m and rad, where the path makes its usual step although the stamps do not; else 0.

        A driver that stamps samples as they arrive gives those that were held up nearly one stamp.
        Either sample may be such a one, so the step up to each is looked at.
        """
        starts, ends = np.concatenate([before, first]), np.concatenate([first, last])
        velocities, span, steps = self._velocities(starts, np.concatenate([moments, moments]))
        gap = (self.samples.stamp[ends] - self.samples.stamp[starts]) / SECOND
        moves = self._moves(starts, ends)
        by_stamps, by_count = (
            geometry.length((moves - velocities * seconds).swapaxes(0, 1))
            for seconds in (gap, span / steps)
        )
        by_braking = LEAST_ACCELERATION * gap * (gap + span) / 2
        is_false = (by_stamps > 2 * by_count + by_braking) & self.samples.is_valid[starts]
        # Inside a burst, nothing shows for how long the samples were held up.
        errors = np.where(is_false & (gap < _INSIDE_BURST * span / steps), np.inf, by_stamps)
        rows = len(first)
        return np.where(is_false[:, :rows] | is_false[:, rows:], errors[:, rows:], 0.0)

    def _accelerations(self, before: Ints, first: Ints, last: Ints) -> Floats:
        """Linear and angular, by how far the first sample is off the chord of its neighbours."""
        t0, t1, t2 = (self.samples.stamp[rows] for rows in (before, first, last))
        (p0, q0), (p1, q1) = self._between(before, last, (t1 - t0) / (t2 - t0)), self._poses(first)
        off = np.array([geometry.length(p1 - p0), geometry.length(geometry.turn_between(q0, q1))])
        found = off * 2 / ((t1 - t0) / SECOND * ((t2 - t1) / SECOND))
        return np.where(np.isfinite(found) & self.samples.is_valid[before], found, 0.0)
