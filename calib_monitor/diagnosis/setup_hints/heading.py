"""Recognises a marker that is mounted turned, from the errors of the heading."""

import math

import numpy as np

from calib_monitor.columns import Floats, Mask, rows_of
from calib_monitor.diagnosis.setup_hints import evidence
from calib_monitor.diagnosis.setup_hints.rows import Rows
from calib_monitor.stats.scoring.scored import Scored

QUARTER = math.pi / 2
NEAR = math.radians(20)  # of a quarter turn: a crooked mount, and the localizer's own error
_STEADY = 0.8  # share of the headings that lie near one turn


class QuarterTurns:
    """Counts the heading errors that lie near each multiple of a quarter turn."""

    def __init__(self) -> None:
        self._near = [0, 0, 0, 0]
        self._count = 0
        self._is_sharp = False  # the counts are of headings that were stated sharply
        self.ruled_out = False
        self.turn = 0.0  # by which the marker is turned

    def follow(self, rows: Scored, has_angles: bool) -> Mask:
        """Whether the marker looks turned, at each row."""
        is_turned = np.zeros(len(rows), bool)
        angle = (
            (rows.error[-1], rows.cov[-1, -1])
            if has_angles
            else (rows.yaw_error, rows.yaw_variance)
        )
        for row, (error, variance, moves) in enumerate(rows_of([*angle, rows.moving])):
            if self.ruled_out:
                break
            if moves and not math.isnan(error):
                self._add(error, variance)
            is_turned[row] = self.turn
        return is_turned

    def _add(self, error: float, variance: float) -> None:
        turns, deviation = round(error / QUARTER), math.sqrt(variance)
        is_near = abs(error - turns * QUARTER) < max(NEAR, 3 * deviation)
        # A localizer that is still searching agrees by chance, so it counts only until it is sure.
        if deviation <= NEAR and not self._is_sharp:
            self._near, self._count, self._is_sharp = [0, 0, 0, 0], 0, True
        elif deviation > NEAR and self._is_sharp:
            return
        self._count += 1
        self._near[turns % 4] += is_near
        # A mount does not change, so headings that once agreed clear it for good.
        self.ruled_out = self._is_sharp and 2 * self._near[0] > self._count
        most = max(self._near[1:])
        # One stray heading among the first few must not tip it.
        is_turned = not self.ruled_out and most and most >= _STEADY * (self._count - 1)
        self.turn = (QUARTER, math.pi, -QUARTER)[self._near[1:].index(most)] if is_turned else 0.0


def steady_offset(rows: Rows, frame_turn: float) -> float:
    """What is left of the heading error in a frame turned so, if it is steady. Else 0."""
    rows = rows.take(np.isfinite(rows.heading_error))
    if len(rows.time) < evidence.FEWEST_ROWS:
        return 0.0
    errors, weights = (
        _wrapped(rows.heading_error + frame_turn),
        evidence.weights_of(rows.heading_variance),
    )
    if not evidence.exceeds_stated(errors, rows.heading_variance):
        return 0.0
    offset = float(np.angle(weights @ np.exp(1j * errors[:, 0])))
    left = _wrapped(errors[:, 0] - offset)
    if not evidence.is_believable(errors, left, rows.heading_variance, 1):
        return 0.0
    square = QUARTER * round(offset / QUARTER)
    variance = weights @ evidence.squares(left) / evidence.independent_errors(left)
    if square and (offset - square) ** 2 < evidence.PRICE * variance:
        return math.pi if square == -math.pi else square
    return offset


def _wrapped(angles: Floats) -> Floats:
    column: Floats = ((angles + math.pi) % math.tau - math.pi)[:, None]
    return column
