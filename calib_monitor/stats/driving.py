"""Tells for each pair how much time it stands for, and whether the robot moves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from calib_monitor.motion import NOISE, Motion

USUAL_PERIOD = 0.1  # s, assumed until the stamps say otherwise
LONGEST_PERIOD = 2.0  # s: a localizer that is silent for longer is parked, and its error with it
_PERIOD_MEMORY = 100  # pairs
_STEP, _TURN = 0.5, 0.2  # stated standard deviations, and rad: the least that is a move
_BARE_STEP = 0.12  # the same for bare errors, which may be small, against an estimate that is fixed
_TRUTH_STEP = 1.5  # the same for a real truth, which may jitter more than it states
_HOLD = 5.0  # s for which a move counts
_JOURNEY = 20  # steps


class Step(NamedTuple):
    """A row of Scored, in part."""

    number: int
    period: float
    elapsed: float
    moving: bool
    turning: bool
    parked: bool


class Driving:
    """Part of an error depends on the place, and is drawn only once however long the robot stays.

    A caller may give bare errors, with the estimate or the truth always at 0. So until both have
    made a journey, it is a move when either of them moves.
    """

    def __init__(self, spot_period: float, step: float | None = None) -> None:
        """`step`: the least move in metres, where the unit is known."""
        self._spot_period, self._step = spot_period, step
        self._number = self._periods = self._at_stamp = 0
        self._period, self._elapsed, self._stamp = USUAL_PERIOD, 0.0, math.nan
        self._estimate, self._truth, self._heading = Motion(_HOLD), Motion(_HOLD), Motion()
        self._last: tuple[Sequence[float], Sequence[float]] = ((), ())
        self._start: tuple[Sequence[float], ...] = ()
        self._has_travelled = False

    def add(
        self,
        stamp: float,
        estimate: Sequence[float],
        truth: Sequence[float],
        heading: float,
        sd: float,
        truth_sd: float,
        is_spot: bool = False,
    ) -> Step:
        """`is_spot`: an isolated truth, long after the last."""
        period = self._spot_period if is_spot else self._usual_period(stamp)
        self._number, self._stamp = self._number + 1, stamp
        self._elapsed = time = self._elapsed + period
        last, self._last = self._last, (estimate, truth)
        step, truth_step = self._least_moves(sd, truth_sd)
        by_estimate = self._estimate.is_moving(time, estimate, step, _HOLD)
        by_truth = self._truth.is_moving(time, truth, truth_step, _HOLD)
        moves = by_estimate and by_truth if self._has_travelled else by_estimate or by_truth
        moves = is_spot or (moves and self._last != last)
        turns = not math.isnan(heading) and self._heading.is_moving(
            time, (math.cos(heading), math.sin(heading)), _TURN, _HOLD
        )
        is_parked = estimate == last[0] and not (moves or turns)
        return Step(self._number, period, time, moves, turns, is_parked)

    def _usual_period(self, stamp: float) -> float:
        self._at_stamp += 1  # coarse stamps are shared by many pairs
        if stamp > self._stamp:
            self._periods += self._periods < _PERIOD_MEMORY
            period = min(stamp - self._stamp, LONGEST_PERIOD) / self._at_stamp
            self._period += (period - self._period) / self._periods
        if stamp != self._stamp:
            self._at_stamp = 0
        return self._period

    def _least_moves(self, sd: float, truth_sd: float) -> tuple[float, float]:
        """Of the estimate, and of the truth."""
        step, noise = self._step or _STEP * sd, NOISE * truth_sd
        if self._has_travelled:
            return step, max(step, noise)
        start = self._start = self._start or self._last
        self._has_travelled = min(map(math.dist, self._last, start)) > _JOURNEY * step
        if self._step:
            return min(step, _STEP * sd), max(min(step, _TRUTH_STEP * sd), noise)
        is_fixed = self._last[0] == start[0]
        return step, _BARE_STEP * sd if is_fixed else max(step, noise)
