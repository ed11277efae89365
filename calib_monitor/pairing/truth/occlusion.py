"""Tells a truth that repeats its last pose while it cannot see from a robot that stands still.

Only the end shows which it was: a hidden robot reappears with a jump. Until then estimates wait.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Ints
from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.motion import LEAST_MOVE, NOISE
from calib_monitor.pairing.rows import Estimates, PoseSample, Truths
from calib_monitor.pairing.truth.screen import LEAST_JUMP
from calib_monitor.settings import Settings

LONGEST_HOLD = 30 * SECOND  # after this, the robot is parked and the localizer drifts
_SUDDEN = 1.5  # a step this many times another is no part of a steady motion


class Hidden(NamedTuple):
    """The samples after `start`, up to `end`, only repeat the one at `start`."""

    start: int
    end: int
    shown_at: int  # an arrival


class OcclusionDetector:
    def __init__(self, settings: Settings) -> None:
        self._max_wait = round(settings.max_wait * SECOND)
        self._max_gap = round(settings.max_gap * SECOND)
        self.drives_on = False  # the estimate does, during a hold
        self._since = NEVER  # the start of a hold that is not yet explained
        self._gives_up_at = NEVER
        self._last: PoseSample | None = None
        self._has_moved = False  # up to the last sample
        self._ending: tuple[PoseSample, PoseSample] | None = None  # the last held, and the next
        self._first_estimate: PoseSample | None = None
        self._last_estimate: PoseSample | None = None
        self._longest_step = 0.0
        self._is_certain = False
        self._states: list[tuple[int, int, bool]] = []  # from an arrival on: `since`, `drives_on`

    def follow(self, truths: Truths, rows: Ints, estimates: Estimates) -> list[Hidden]:
        """`rows`: the valid samples that came in order."""
        self._states, hidden = [(-NEVER, self._since, self.drives_on)], []
        estimate_rows = np.arange(len(estimates))
        if self._since == NEVER and not self._may_repeat(truths, rows):
            # Only the last two truths and the last estimate matter to a later hold.
            self._last = self._last if len(rows) <= 2 else None
            rows, estimate_rows = rows[-2:], estimate_rows[-1:]
        for arrival, is_estimate, row in heapq.merge(
            ((truths.arrival.item(row), False, row) for row in rows.tolist()),
            ((estimates.arrival.item(row), True, row) for row in estimate_rows.tolist()),
        ):
            sample = (estimates if is_estimate else truths).sample(row)
            if is_estimate:
                self._add_estimate(sample)
            elif held := self._add_truth(sample):
                hidden.append(Hidden(*held, arrival))
            if self.drives_on and sample.stamp > self._gives_up_at:
                self._end()
            if self._states[-1][1:] != (self._since, self.drives_on):
                self._states.append((arrival, self._since, self.drives_on))
        return hidden

    def delayed(self, stamps: Ints, moments: Ints, deadlines: Ints) -> Ints:
        """The moments at which these waiting estimates are due, given the holds just followed."""
        if self._states == [(-NEVER, NEVER, False)]:
            return moments
        states, due, moment = (
            [*self._states, (NEVER, NEVER, False)],
            np.full_like(moments, NEVER),
            0,
        )
        for row, stamp in enumerate(stamps.tolist()):
            moment = max(moment, moments.item(row))
            while moment < NEVER:
                (_, since, drives_on), (end, _, _) = states[:2]
                if stamp > since:  # it waits for the end; beside a parked robot, only for max_wait
                    moment = max(moment, end if drives_on else min(deadlines.item(row), end))
                if moment < end:
                    break
                del states[0]
            else:
                break
            due[row] = moment
        return due

    def _may_repeat(self, truths: Truths, rows: Ints) -> bool:
        path = truths.position.take(rows, 1)
        if len(rows) and self._last and self._last.position == tuple(path[:, 0].tolist()):
            return True
        return len(rows) > 1 and not geometry.length(path[:, 1:] - path[:, :-1]).all()

    def _add_truth(self, sample: PoseSample) -> tuple[int, int] | None:
        last, self._last = self._last, sample
        if last is None:
            return None
        is_repeat = (sample.position, sample.orientation) == (last.position, last.orientation)
        is_next, held = sample.stamp - last.stamp <= self._max_gap, None
        if self._ending:
            if _is_jump(*self._ending, sample) and not self._was_carried(*self._ending):
                held = self._since, self._ending[0].stamp
            self._end()
        elif self._since < NEVER and not is_next:
            held = (self._since, last.stamp) if self.drives_on and not is_repeat else None
            self._end()
        elif self._since < NEVER and not is_repeat:
            self._ending = last, sample
        if is_repeat and is_next and self._has_moved:
            self._since, self._is_certain = last.stamp, False
            self._first_estimate, self._longest_step = self._last_estimate, 0.0
        self._has_moved = is_next and not is_repeat
        return held

    def _add_estimate(self, sample: PoseSample) -> None:
        first, before, self._last_estimate = self._first_estimate, self._last_estimate, sample
        if sample.stamp <= self._since or not (first and before):
            self._first_estimate = sample
        elif math.isfinite(first.position[0] + before.position[0] + sample.position[0]):
            # Neither noise nor the one leap of a localizer that gets lost adds up to a drive.
            self._longest_step = max(self._longest_step, before.apart_from(sample))
            least = max(_wander(sample), _SUDDEN * self._longest_step)
            self._is_certain |= first.apart_from(sample) > 2 * least  # it may yet circle back
            if not self.drives_on:  # from the oldest estimate that still waits
                self._gives_up_at = max(self._since, sample.stamp - self._max_wait) + LONGEST_HOLD
            self.drives_on = self._is_certain or first.apart_from(sample) > least

    def _was_carried(self, held: PoseSample, found: PoseSample) -> bool:
        """After a real stop, the localizer has seen nothing of the way to the new place."""
        first, last = self._first_estimate, self._last_estimate
        if self.drives_on or not (first and last) or held.stamp - self._since <= self._max_gap:
            return False
        return held.apart_from(found) > 2 * (first.apart_from(last) + _wander(last))

    def _end(self) -> None:
        self._since, self._ending, self.drives_on = NEVER, None, False


def _wander(estimate: PoseSample) -> float:
    """Half of a certain move: enough to make the estimates wait."""
    return max(LEAST_MOVE, NOISE / 2 * estimate.sd)


def _is_jump(held: PoseSample, first: PoseSample, second: PoseSample) -> bool:
    """A robot that drives off takes a second step at least as long as its first."""
    longer = max((first.stamp - held.stamp) / (second.stamp - first.stamp), 1.0)
    return held.apart_from(first) > max(LEAST_JUMP, _SUDDEN * longer * first.apart_from(second))
