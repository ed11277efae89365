"""Holds each estimate until the truth for its time has come, and follows jumps in time.

Estimates are due in their order of arrival, each at its moment: when the truth has reached its
stamp, or else when it has waited for max_wait. A moment is an arrival, and not a time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Ints, Mask, concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import JUMP, NEVER, SECOND, Role
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.rows import (
    Arrivals,
    Estimates,
    Faults,
    Loss,
    Matches,
    NotYetError,
    Times,
    Truths,
)
from calib_monitor.pairing.times import jumps_back, latest_before
from calib_monitor.pairing.truth.clock import OTHER_CLOCK, TruthClock
from calib_monitor.pairing.truth.occlusion import OcclusionDetector
from calib_monitor.pairing.truth.track import HISTORY, TruthTrack
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_OTHER_EPOCH = 100_000_000 * SECOND  # too old even for a latched message
_HOUR, _FARTHEST_ZONE = 3600 * SECOND, 14
_MOST_WAITING = 3_000_000  # in particles; see Estimates.size
_REPEATED = UnusableError(Skip.REPEATED_MESSAGE, 'in the truth')
_JUMPED = UnusableError(Skip.TIME_JUMP)
_HELD = UnusableError(Skip.HIDDEN_TRUTH, 'it repeated one pose and then jumped')


class Span(NamedTuple):
    """The messages from one arrival up to another."""

    start: int
    received: Times  # of each
    truths: Truths
    estimates: Estimates

    @property
    def end(self) -> int:
        return self.start + len(self.received)

    def split(self, arrival: int, truth_row: int) -> Iterator['Span']:
        cuts = arrival - self.start, truth_row, self.estimates.arrival.searchsorted(arrival)
        for start, (ticks, truths, estimates) in (
            (self.start, map(slice, cuts)),
            (arrival, (slice(cut, None) for cut in cuts)),
        ):
            yield Span(
                start,
                self.received[ticks],
                self.truths.take(truths),
                self.estimates.take(estimates),
            )


class Timeline:
    """The truth defines the segments: an estimate that jumps back waits for it to jump too."""

    def __init__(
        self,
        settings: Settings,
        frames: Frames,
        track: TruthTrack,
        empty: Estimates,
        losses: list[Loss],
    ) -> None:
        self._settings, self._frames, self._track, self._losses = settings, frames, track, losses
        self._max_wait = round(settings.max_wait * SECOND)
        self._occlusion = OcclusionDetector(settings)
        self.clock = TruthClock()
        self.waiting = empty
        self.segments = 1
        self.truth_fresh_at: int | None = None  # when a valid truth with a new stamp last came
        self._now = self._last_matched = -NEVER
        self._moment = 0  # no estimate is due before this
        self._jump: tuple[int, int] | None = None  # when it came, and the last stamp before it
        self._too_old: tuple[int, int] | None = None  # the last matched and the newest truth then

    def without_jumps(self, span: Span) -> Iterator[Span]:
        """Cuts the span where the receive time, or the truth's, jumps back. Add each in turn."""
        arrivals = span.truths.arrival
        of_clock = (span.start + index for index in jumps_back(span.received, self._now))
        cuts = [(arrival, int(arrivals.searchsorted(arrival)), False) for arrival in of_clock]
        for row in jumps_back(span.truths.stamp, self._track.latest):
            cuts.append((arrivals.item(row), row, True))
        done = 0
        for arrival, row, is_new_segment in sorted(cuts):
            (before, span), done = span.split(arrival, row - done), row
            yield before
            if is_new_segment:
                self._start_segment(arrival, span.truths.received.item(0))
            else:
                self._now = -NEVER
        yield span

    def add(self, span: Span) -> Ints:
        """Returns the rows of the truths that are valid and new."""
        truths, track, estimates = span.truths, self._track, span.estimates
        is_latest = is_new = truths.is_valid
        if truths:
            track.trim(min(self.waiting.stamp.tolist(), default=NEVER))
            is_latest, is_new = track.add(truths)
            # Receive times repeat whenever the truth is faster than a simulator's clock.
            if self._settings.time == 'header':
                is_repeat = ~is_new & truths.has_stamp
                self._losses += [Loss(at, _REPEATED) for at in truths.arrival[is_repeat].tolist()]
        if self._jump and estimates:  # those of the old segment may still come for a while
            (received, old_end), newest = self._jump, track.newest_at(estimates.arrival)
            stamps, new_end = estimates.stamp, track.samples.stamp[newest]
            is_late = abs(stamps - old_end) < abs(stamps - new_end)
            is_late &= abs(estimates.received - received) <= self._max_wait
            estimates = self._drop(estimates, is_late, estimates.arrival)
        in_order, new = ((each & truths.is_valid).nonzero()[0] for each in (is_latest, is_new))
        for hidden in self._occlusion.follow(truths, in_order, estimates):
            self._losses.append(Loss(hidden.shown_at, _HELD, Role.TRUTH, track.remove(*hidden)))
        if len(new) and not self._occlusion.drives_on:
            self.truth_fresh_at = truths.received.item(new[-1])

        self.waiting = waiting = concatenate([self.waiting, estimates])
        clock = latest_before(span.received, self._now)[1:]
        if len(clock):
            self._now, self._moment = clock.item(-1), span.start
            since = np.maximum(waiting.arrival - span.start, 0)
            index = clock.searchsorted(waiting.received + self._max_wait, 'right')
            index = np.where(clock[since] < waiting.received - JUMP, since, index)
            found = np.where(index < len(clock), span.start + index, NEVER)
            waiting.deadline = np.minimum(waiting.deadline, found)
        return new

    def due(self, end: int, is_last: bool) -> Matches | None:
        """Those that are due before this arrival. `is_last`: none may wait any longer."""
        if not (waiting := self.waiting) or self._moment >= end:
            return None
        truth_rows, reached, matched_stamps = self._reach()
        rows = ((reached < NEVER) & (waiting.stamp >= self._earliest)).nonzero()[0]
        placements = self._frames.place(waiting, self._track.samples, truth_rows, rows)
        # A truth that TF does not yet place in the estimate's frame is as good as none.
        is_placed = [not isinstance(fault, NotYetError) for fault in placements.fault.tolist()]
        overflows = self._overflows()
        in_turn = self._in_turn(np.where(is_placed, reached, NEVER))
        moments = np.minimum(in_turn, end - 1 if is_last else overflows)
        count = all_due = int(moments.searchsorted(end))
        if self._frames.needs_alignment:  # it changes all that follows, so one row comes at a time
            count = min(count, 1)
        if not count:
            return None

        due, moments, faults = waiting.take(slice(count)), moments[:count], Faults(count)
        self.waiting = waiting.take(slice(count, None))
        self._last_matched = matched_stamps.item(count)
        self._moment = end if count == all_due else moments.item(-1)
        steps = self.clock.step_at(moments)
        faults.add(
            steps != 0,
            lambda row: UnusableError(Skip.CLOCK_STEP, f'by {steps[row] / SECOND:+.2f} s'),
        )
        faults.add(moments == overflows[:count], UnusableError(Skip.OVERFLOW))
        faults.add(
            (reached[:count] > moments)
            | self._is_too_old(due)
            | (self._track.last_until(due.stamp, moments) == 0),
            lambda row: self._why_unmatched(due, row, moments[row], matched_stamps.item(row)),
        )
        is_reached, truths = faults.is_sound.copy(), self._track.at(due.stamp, moments, faults)
        return Matches(moments, is_reached, due, truths, placements.take(slice(count)), faults)

    def _in_turn(self, reached: Arrivals) -> Arrivals:
        """When each waiting estimate is due, if the truth is there for it at these arrivals."""
        waiting = self.waiting
        alone = np.maximum(np.minimum(reached, waiting.deadline), waiting.arrival)
        in_order = latest_before(alone, self._moment)[1:]
        return self._occlusion.delayed(waiting.stamp, in_order, waiting.deadline)

    @property
    def _earliest(self) -> int:
        stamps = self._track.samples.stamp
        return stamps.item(1) if len(stamps) > 1 else NEVER

    def _reach(self) -> tuple[Ints, Arrivals, Times]:
        """For each waiting estimate: the first truth from its time on, the arrival at which the
        truth reached that time, and the latest stamp that an estimate before it was matched at.
        """
        stamps, samples = self.waiting.stamp, self._track.samples
        after = samples.stamp[:-1].searchsorted(stamps)
        reached = np.where(stamps <= self._track.latest, samples.reached[after], NEVER)
        is_matched = reached <= np.minimum(self.waiting.deadline, NEVER - 1)
        is_matched &= (stamps >= self._earliest) & ~self._is_too_old(self.waiting)
        latest = latest_before(np.where(is_matched, stamps, -NEVER), self._last_matched)
        reached[stamps < latest[:-1] - JUMP] = NEVER  # it belongs to the next segment
        return after, reached, latest

    def _overflows(self) -> Arrivals:
        """The arrival that leaves no more room for each waiting estimate."""
        totals, arrivals = self.waiting.size.cumsum(), np.append(self.waiting.arrival, NEVER)
        rows: Ints = totals.searchsorted(totals - self.waiting.size + _MOST_WAITING, 'right')
        return np.asarray(arrivals[rows])

    def _is_too_old(self, estimates: Estimates) -> Mask:
        """For the truth that was on hand when it came. The last gap may be of any length."""
        stamps, newest = self._track.samples.stamp, self._track.newest_at(estimates.arrival)
        return np.asarray(
            estimates.stamp < np.minimum(stamps[newest] - HISTORY, stamps[newest - 1])
        )

    def _why_unmatched(
        self, due: Estimates, row: int, moment: Arrivals, matched: int
    ) -> UnusableError:
        samples, index = self._track.samples, self._track.newest_at(moment)
        if not index:
            return UnusableError(Skip.NO_TRUTH, 'none has arrived')
        stamp, newest = due.stamp.item(row), samples.stamp.item(index)
        ahead = stamp - newest
        stamps = f'stamps near {stamp / SECOND:.0f} s against {newest / SECOND:.0f} s'
        hours = round(ahead / _HOUR)
        is_zone = 0 < abs(hours) <= _FARTHEST_ZONE and abs(ahead - hours * _HOUR) < _HOUR / 4
        if is_zone:
            offset = self._settings.time_offset - 3600 * hours
            stamps += f'; if one is on local time, try time_offset {offset:g}'
        mismatch = UnusableError(Skip.CLOCK_MISMATCH, stamps)
        if abs(ahead) > _OTHER_EPOCH:
            return mismatch
        if ahead <= 0:
            # One such estimate is latched, and a truth that stands still only starts later.
            before, is_far = self._too_old, -ahead > OTHER_CLOCK
            self._too_old = (matched, newest) if is_far else None
            if is_far and before and before[0] == matched and before[1] != newest:
                return mismatch
            return UnusableError(Skip.OLD_ESTIMATE, stamps if is_far else '')
        truth_flows = samples.received[index] >= due.received[row] - SECOND
        if ahead > OTHER_CLOCK and (truth_flows or (is_zone and matched == -NEVER)):
            return mismatch
        return UnusableError(Skip.NO_TRUTH, f'the last is {ahead / SECOND:.2f} s older')

    def _start_segment(self, arrival: int, received: int) -> None:
        is_old = self.waiting.stamp >= self._reach()[2][:-1] - JUMP
        self.waiting = self._drop(self.waiting, is_old, np.full(len(is_old), arrival))
        self.segments += 1
        self._jump, self._last_matched = (received, self._track.latest), -NEVER
        self._track.clear()
        self._occlusion = OcclusionDetector(self._settings)

    def _drop(self, estimates: Estimates, is_dropped: Mask, moments: Arrivals) -> Estimates:
        self._losses += [Loss(at, _JUMPED) for at in moments[is_dropped].tolist()]
        return estimates.take(~is_dropped)
