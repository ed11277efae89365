"""Finds two publishers on one topic, by a path that leaps back and forth between theirs."""

import math

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Floats, Ints, Mask
from calib_monitor.messages.records import SECOND

GONE = 2 * SECOND  # a second body or publisher that is silent for this long has left
_LEAST_LEAP = 0.1  # m between two publishers


class Zigzag:
    def __init__(self, leaps: int) -> None:
        """It takes so many `leaps` in a row, each of which undoes the one before."""
        self._enough = leaps
        self._last = np.full((3, 1), np.nan)
        self._leap = (0.0, 0.0, 0.0)
        self._length = 0.0
        self._leapt_at = self._leaps = 0

    def is_seen(self, stamps: Ints, positions: Floats) -> Mask:
        """At each of these rows."""
        path = np.concatenate([self._last, positions], axis=1)
        self._last, steps = path[:, -1:], path[:, 1:] - path[:, :-1]
        lengths, is_seen = geometry.length(steps), self._holds(stamps)
        (rows,) = (lengths > _LEAST_LEAP).nonzero()
        if not len(rows):
            return is_seen
        leaps = (column.tolist() for column in (rows, stamps[rows], lengths[rows], *steps[:, rows]))
        for row, stamp, length, x, y, z in zip(*leaps, strict=True):
            is_recent = abs(stamp - self._leapt_at) < GONE
            if not is_recent or length > self._length / 2:
                undoes, leaps_before = math.dist((-x, -y, -z), self._leap) < length / 2, self._leaps
                self._leaps = leaps_before + 1 if is_recent and undoes else 0
                self._leap, self._length, self._leapt_at = (x, y, z), length, stamp
                if leaps_before >= self._enough - 1:
                    is_seen[row:] = self._holds(stamps[row:])
        return is_seen

    def _holds(self, stamps: Ints) -> Mask:
        if self._leaps < self._enough:
            return np.zeros(len(stamps), bool)
        return np.asarray(abs(stamps - self._leapt_at) < GONE)
