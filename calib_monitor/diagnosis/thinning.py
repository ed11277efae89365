"""Thins the table of a run to a bounded number of rows, whatever the blocks that it comes in."""

from bisect import bisect_left

import numpy as np

from calib_monitor.columns import Ints, Mask, concatenate
from calib_monitor.diagnosis.judged_pairs import JudgedPairs

_EVEN_ROWS = 8_192
_PERIOD = 190_000_000  # ns: every second pair at 10 Hz, and close enough to interpolate a path
_CLOSE_ROWS = 750  # 150 s, which leaves 90 s to compare when a clock is off by a minute
_OTHER_ROWS = 256
_PARKED = 6  # stated standard deviations, which noise alone does not span


class ThinnedPairs:
    """`even` has every pair at first, then every second one, and so on.

    The first minutes of driving are also kept closely, since the search for a wrong clock has to
    interpolate them.
    """

    def __init__(self, first: JudgedPairs, positions: int) -> None:
        self.even = self._close = first.take(np.arange(0))
        self._positions = positions
        self._stride = 1
        self._next_close = 0  # elapsed time

    def add(self, rows: JudgedPairs) -> None:
        while rows.number[-1] > (_EVEN_ROWS - 1) * self._stride:
            self._stride *= 2
            self.even = self._on_stride(self.even)
        self.even = concatenate([self.even, self._on_stride(rows)])
        while room := _CLOSE_ROWS - len(self._close):
            due = np.flatnonzero(rows.moving & (rows.elapsed >= self._next_close))
            if not len(due):
                break
            close = concatenate([self._close, rows.take(_spaced(rows, due, room))])
            self._next_close = close.elapsed[-1] + _PERIOD
            # A robot that has not yet moved shows no clock: wait for one that does.
            is_useless = len(close) == _CLOSE_ROWS and not self._has_moved(close)
            self._close = close.take(np.arange(0)) if is_useless else close

    def driven(self) -> tuple[JudgedPairs, Mask]:
        """The close rows, among a few from the rest of the drive; and which are the close ones."""
        even, close = self.even, self._close
        start = close.elapsed[0] if len(close) else self._next_close
        is_other = even.moving & ((even.elapsed < start) | (even.elapsed >= self._next_close))
        others = np.flatnonzero(is_other)
        step = 1 << (len(others) // _OTHER_ROWS).bit_length()
        others = _spaced(even, others[::step], _OTHER_ROWS)
        is_before = even.elapsed[others] < start
        parts = even.take(others[is_before]), close, even.take(others[~is_before])
        return concatenate(parts), np.repeat([False, True, False], [len(part) for part in parts])

    def _on_stride(self, rows: JudgedPairs) -> JudgedPairs:
        return rows.take(np.flatnonzero((rows.number - 1) % self._stride == 0))

    def _has_moved(self, rows: JudgedPairs) -> bool:
        variance = np.median(rows.position_variance(self._positions))
        return bool(np.ptp(rows.truth, axis=1).max() >= _PARKED * np.sqrt(variance))


def _spaced(table: JudgedPairs, rows: Ints, most: int) -> Ints:
    """The first of these rows, and then each that comes a period after the last."""
    times, index = table.elapsed[rows].tolist(), 0
    chosen: list[int] = []
    while index < len(times) and len(chosen) < most:
        chosen.append(index)
        index = bisect_left(times, times[index] + _PERIOD, index)
    return rows[chosen]
