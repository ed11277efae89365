"""Holds each estimate until the truth for its time has come, and follows jumps in time.

Estimates are decided in their order of arrival, each at its moment: when the truth has reached its
stamp, or else when it has waited for max_wait. Moments are arrivals, so they do not depend on how
the messages were cut into blocks.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Ints, Mask, concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import JUMP, NEVER, SECOND, Role
from calib_monitor.pairing.estimates.columns import Estimates
from calib_monitor.pairing.faults import Faults, NotYetError
from calib_monitor.pairing.frames.joins import Frames, Placements
from calib_monitor.pairing.outcome import Loss, Outcome
from calib_monitor.pairing.times import jumps_back, latest_before
from calib_monitor.pairing.truth.occlusion import OcclusionDetector
from calib_monitor.pairing.truth.screen import Truths
from calib_monitor.pairing.truth.track import HISTORY, Interpolated, TruthTrack
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_OTHER_CLOCK = 10 * SECOND
_OTHER_EPOCH = 100_000_000 * SECOND  # too old even for a latched message
_HOUR, _FARTHEST_ZONE = 3600 * SECOND, 14
_MOST_WAITING = 3_000_000  # in particles; see Estimates.size
_REPEATED = UnusableError(Skip.REPEATED_MESSAGE, 'in the truth')
_HELD = UnusableError(Skip.HIDDEN_TRUTH, 'it repeated one pose and then jumped')


class Span(NamedTuple):
    """The messages from one arrival up to another."""

    start: int
    received: Ints  # of each
    truths: Truths
    estimates: Estimates
    is_last: bool = False  # no estimate waits any longer

    @property
    def end(self) -> int:
        return self.start + len(self.received)

    def split(self, arrival: int, truth_row: int) -> tuple['Span', 'Span']:
        cut, row = arrival - self.start, self.estimates.arrival.searchsorted(arrival)
        truths, estimates = self.truths.take, self.estimates.take
        return (
            Span(self.start, self.received[:cut], truths(slice(truth_row)), estimates(slice(row))),
            Span(
                arrival,
                self.received[cut:],
                truths(slice(truth_row, None)),
                estimates(slice(row, None)),
                self.is_last,
            ),
        )


class Matches(NamedTuple):
    """Estimates that are due, each with the truth at its time or with a fault."""

    moments: Ints
    estimates: Estimates
    truths: Interpolated | None  # None while there is no truth at all
    placements: Placements
    faults: Faults

    def take(self, rows: slice) -> 'Matches':
        moments, estimates, truths, placements, faults = self
        truths = truths and truths.take(rows)
        return Matches(
            moments[rows], estimates.take(rows), truths, placements.take(rows), faults.take(rows)
        )


class Timeline:
    """The truth defines the segments: an estimate that jumps back waits for it to jump too."""

    def __init__(self, settings: Settings, frames: Frames, losses: list[Loss], empty: Span) -> None:
        self._settings, self._frames, self._losses = settings, frames, losses
        self._max_wait = round(settings.max_wait * SECOND)
        self.track = TruthTrack(settings.max_gap, empty.truths)
        self.occlusion = OcclusionDetector(settings)
        self.waiting = empty.estimates
        self.segments = 1
        self._now = self._last_matched = -NEVER
        self._jump: tuple[int, int] | None = None  # when it came, and the last stamp before it
        self._too_old_for: int | None = None  # the truth's stamp at the last such estimate
        self._truth_received = -NEVER

    def without_jumps(self, span: Span) -> Iterator[Span]:
        """Cuts the span where the receive time, or the truth's, jumps back. Add each in turn."""
        arrivals = span.truths.arrival
        of_clock = (span.start + index for index in jumps_back(span.received, self._now))
        cuts = [(arrival, int(arrivals.searchsorted(arrival)), False) for arrival in of_clock]
        for row in jumps_back(span.truths.stamp, self.track.latest):
            cuts.append((arrivals.item(row), row, True))
        done = 0
        for arrival, row, is_new_segment in sorted(cuts):
            before, span = span.split(arrival, row - done)
            yield before
            done = row
            if is_new_segment:
                self._start_segment(arrival, span.truths.received.item(0))
            else:
                self._now = -NEVER
        yield span

    def add(self, span: Span) -> tuple[Ints, Matches | None]:
        """The rows of the truths that are valid and new, and the estimates that are now due."""
        truths, estimates = span.truths, span.estimates
        is_latest = is_new = truths.is_valid
        if truths:
            self.track.trim(self.waiting.stamp.min(initial=NEVER))
            is_latest, is_repeat = self.track.add(truths)
            is_latest, is_new = is_latest & truths.is_valid, ~is_repeat & truths.is_valid
            # Receive times repeat whenever the truth is faster than a simulator's clock.
            repeats = truths.arrival[is_repeat & truths.has_stamp].tolist()
            self._losses += [Loss(arrival, _REPEATED) for arrival in repeats]
        estimates = self._without_stragglers(estimates)
        for hidden in self.occlusion.follow(truths, is_latest.nonzero()[0], estimates):
            self._losses.append(
                Loss(hidden.shown_at, _HELD, Role.TRUTH, self.track.remove(*hidden))
            )
        self.waiting = concatenate([self.waiting, estimates])
        clock = latest_before(span.received, self._now)
        self._now = clock.item(-1)
        matches = self._match(span, clock[1:]) if self.waiting and len(span.received) else None
        if truths:
            self._truth_received = truths.received.item(-1)
        return is_new.nonzero()[0], matches

    def _match(self, span: Span, clock: Ints) -> Matches | None:
        waiting, samples = self.waiting, self.track.samples
        earliest = np.maximum(waiting.arrival, span.start)
        deadlines = self._deadlines(span, clock, earliest)
        after, reached, latest = self._reach()
        # A truth that is not placed in the estimate's frame yet is as good as none.
        has_truth = (reached <= deadlines) & (reached < NEVER) & (waiting.stamp >= self._earliest)
        placements = self._frames.place(waiting, samples, after, has_truth)
        is_placed = [not isinstance(fault, NotYetError) for fault in placements.fault]
        moments = np.minimum(np.where(is_placed, reached, NEVER), deadlines)
        moments = np.maximum.accumulate(np.maximum(moments, earliest))
        if not span.is_last:
            moments = self.occlusion.delayed(waiting.stamp, moments, deadlines)
        overflows = self._overflows()
        moments = np.minimum(moments, overflows)
        count = int(moments.searchsorted(span.end))
        if not count:
            return None

        due, moments, faults = waiting.take(slice(count)), moments[:count], Faults.none(count)
        self.waiting, self._last_matched = waiting.take(slice(count, None)), latest.item(count)
        faults.add(moments == overflows[:count], UnusableError(Skip.OVERFLOW))
        self._refuse_unmatched(span, due, moments, reached[:count], latest, faults)
        truths = self.track.at(due.stamp, moments, faults) if samples else None
        if (faults.is_sound & ~has_truth[:count]).any():  # it came while they were held up
            placements = self._frames.place(due, samples, after[:count], faults.is_sound)
        return Matches(moments, due, truths, placements.take(slice(count)), faults)

    @property
    def _earliest(self) -> int:
        stamps = self.track.samples.stamp
        return stamps.item(0) if len(stamps) else NEVER

    def _deadlines(self, span: Span, clock: Ints, earliest: Ints) -> Ints:
        waiting = self.waiting
        index = clock.searchsorted(waiting.received + self._max_wait, 'right')
        found = np.where(index < len(clock), span.start + index, NEVER)
        has_jumped = clock[earliest - span.start] < waiting.received - JUMP
        found = np.where(has_jumped | span.is_last, earliest, found)
        waiting.deadline = np.minimum(waiting.deadline, found)
        return waiting.deadline

    def _reach(self) -> tuple[Ints, Ints, Ints]:
        """For each waiting estimate: the first truth from its time on, the arrival at which the
        truth reached that time, and the latest stamp that an estimate before it was matched at.
        """
        waiting, samples = self.waiting, self.track.samples
        after = samples.stamp.searchsorted(waiting.stamp)
        reached, is_reached = np.full(len(waiting), NEVER), after < len(samples)
        reached[is_reached] = samples.reached[after[is_reached]]
        is_matched = is_reached & (reached <= waiting.deadline) & (waiting.stamp >= self._earliest)
        latest = latest_before(np.where(is_matched, waiting.stamp, -NEVER), self._last_matched)
        reached[waiting.stamp < latest[:-1] - JUMP] = NEVER  # it belongs to the next segment
        return after, reached, latest

    def _overflows(self) -> Ints:
        """The arrival that leaves no more room for each waiting estimate."""
        sizes, arrivals = self.waiting.size, self.waiting.arrival
        if sizes.sum() <= _MOST_WAITING:
            return np.full(len(sizes), NEVER)
        totals = sizes.cumsum()
        rows = totals.searchsorted(totals - sizes + _MOST_WAITING, 'right')
        return np.asarray(np.append(arrivals, NEVER)[rows])

    def _refuse_unmatched(
        self, span: Span, due: Estimates, moments: Ints, reached: Ints, latest: Ints, faults: Faults
    ) -> None:
        track, is_unmatched = self.track, reached > moments
        if track.samples:
            stamps, newest = track.samples.stamp, track.newest_at(due.arrival)
            is_old = (due.stamp < stamps[newest] - HISTORY) & (newest > 0)
            is_unmatched |= is_old & (
                due.stamp < stamps[newest.clip(1) - 1]
            )  # a last gap may be long
            is_unmatched |= track.last_until(due.stamp, moments) < 0
        rows = (is_unmatched & faults.is_sound).nonzero()[0].tolist()
        if rows:
            newest_stamps = np.append(track.samples.stamp, -NEVER)[track.newest_at(moments)]
            heard = np.append(self._truth_received, span.truths.received)
            truth_flows = heard[span.truths.arrival.searchsorted(moments, 'right')]
            truth_flows = truth_flows >= due.received - SECOND
        for row in rows:
            if row and not is_unmatched[row - 1]:
                self._too_old_for = None
            faults.found[row] = self._why_unmatched(
                due.stamp.item(row), newest_stamps.item(row), truth_flows[row], latest[row] > -NEVER
            )
        faults.is_sound &= ~is_unmatched
        if not is_unmatched[-1]:
            self._too_old_for = None

    def _why_unmatched(
        self, stamp: int, newest: int, truth_flows: bool, has_matched: bool
    ) -> UnusableError:
        if newest == -NEVER:
            return UnusableError(Skip.NO_TRUTH, 'none has arrived')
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
            is_far = -ahead > _OTHER_CLOCK
            runs_ahead = is_far and self._too_old_for not in (None, newest)
            self._too_old_for = newest if is_far else None
            if runs_ahead:
                return mismatch
            return UnusableError(Skip.OLD_ESTIMATE, stamps if is_far else '')
        if ahead > _OTHER_CLOCK and (truth_flows or (is_zone and not has_matched)):
            return mismatch
        return UnusableError(Skip.NO_TRUTH, f'the last is {ahead / SECOND:.2f} s older')

    def _start_segment(self, arrival: int, received: int) -> None:
        is_early = self.waiting.stamp < self._reach()[2][:-1] - JUMP
        self.waiting = self._drop(self.waiting, ~is_early, np.full(len(is_early), arrival))
        self.segments += 1
        self._jump, self._last_matched = (received, self.track.latest), -NEVER
        self.track.clear()
        self.occlusion = OcclusionDetector(self._settings)

    def _without_stragglers(self, estimates: Estimates) -> Estimates:
        """Estimates of the old segment may still come for a while."""
        if self._jump is None or not (estimates and self.track.samples):
            return estimates
        (received, old_end), stamps = self._jump, estimates.stamp
        newest = self.track.samples.stamp[self.track.newest_at(estimates.arrival)]
        is_late = abs(stamps - old_end) < abs(stamps - newest)
        is_late &= abs(estimates.received - received) <= self._max_wait
        return self._drop(estimates, is_late, estimates.arrival)

    def _drop(self, estimates: Estimates, is_dropped: Mask, moments: Ints) -> Estimates:
        for row in is_dropped.nonzero()[0].tolist():
            outcome = Outcome.of(estimates, row)
            self._losses.append(
                Loss(moments.item(row), UnusableError(Skip.TIME_JUMP), Role.ESTIMATE, 1, outcome)
            )
        return estimates.take(~is_dropped)
