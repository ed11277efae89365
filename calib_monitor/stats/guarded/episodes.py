"""Dates the stretches of a run in which the test has signalled trouble."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.stats.history import SPAN, History
from calib_monitor.stats.scoring.scored import Moment, Scored

_MOST_KEPT = 100
_SLIGHT, _GROSS = 1.5**2, 4.0**2  # mean squares of z: the faults that the dating is tuned to
_NEXT_SIGNAL = math.log(100)  # a further signal makes chance at least this much less likely


class Worst(NamedTuple):
    error: float  # of the position, in the forecast's unit
    heading_error: float  # rad; 0 where there is none
    sigmas: float  # Mahalanobis distance


_NO_ERROR = Worst(0.0, 0.0, 0.0)


class Episode(NamedTuple):
    start: Moment
    end: Moment
    worst: Worst
    strength: float  # log of its signals over what makes an episode; inf for a run of far pairs


class Episodes:
    def __init__(self, history: History, position: range, patience: float) -> None:
        """`patience`: seconds without a signal that end an episode."""
        self._history, self._position, self._patience = history, position, patience
        self.found: list[Episode] = []  # the last, while it is open, ends at its latest signal
        self.open_until = 0  # the number of a pair
        self._is_open, self._signal, self._strength = False, 0, 0.0  # of the last episode

    def add(self, rows: Scored, signals: Floats) -> None:
        """`signals`: the strength of each pair's, or NaN."""
        for row in np.flatnonzero(~np.isnan(signals)).tolist():
            if (number := rows.number.item(row)) > self.open_until:
                self._close()
                self._open(number)
            self._signal, self._strength = number, self._strength + signals.item(row) + _NEXT_SIGNAL
            patience = self._patience / rows.period.item(row)
            self.open_until = number + round(min(max(patience, 3), SPAN / 2))
        if rows.number[-1] > self.open_until:
            self._close()
        elif self._is_open:
            self.found[-1] = self._extended(self._signal)

    def up_to(self, number: int) -> list[Episode]:
        """To ask changes nothing."""
        return [*self.found[:-1], self._ended(number)] if self._is_open else [*self.found]

    def _open(self, signal: int) -> None:
        """Or opens the last one again, if the large errors reach back to it."""
        rows = self._history.rows(self.found[-1].end.pair + 1 if self.found else 1, signal)
        start, self._is_open = rows.moment(-max(_length(rows.squares[:, ::-1]), 1)), True
        if not self.found or start.pair > self.open_until:
            self.found.append(Episode(start, Moment(start.pair - 1, None), _NO_ERROR, 0))
            self._strength = -_NEXT_SIGNAL
        if len(self.found) > _MOST_KEPT:  # the first stays, since the alarm is dated by it
            self.found.remove(min(self.found[1:-1], key=lambda episode: episode.worst.sigmas))
        self.found[-1] = self._extended(signal)

    def _close(self) -> None:
        if self._is_open:
            self.found[-1], self._is_open = self._ended(self.open_until), False

    def _ended(self, number: int) -> Episode:
        """The open episode, with the large errors between its last signal and this pair."""
        rows = self._history.rows(self._signal, number)
        return self._extended(self._signal + _length(rows.squares[:, 1:]))

    def _extended(self, number: int) -> Episode:
        start, end, worst, _ = self.found[-1]
        if number > end.pair:
            rows = self._history.rows(end.pair + 1, number)
            lengths = (np.hypot.reduce(abs(each)) for each in (rows.error[self._position], rows.z))
            error, sigmas = (float(each.max()) for each in lengths)
            turn = float(np.fmax.reduce(abs(rows.yaw_error), initial=0))
            end, worst = rows.moment(-1), Worst(*map(max, worst, (error, turn, sigmas)))
        return Episode(start, end, worst, self._strength)


def _length(squares: Floats) -> int:
    """For how many of the first rows a fault most likely lasts, on the axis that shows it best."""
    squares, size, length = np.minimum(squares, _GROSS), _SLIGHT, 0
    for _ in range(2):  # the second time, for a fault of the size that the first has found
        gains = np.nan_to_num(squares - math.log(size) / (1 - 1 / size)).cumsum(axis=1)
        if not gains.size or gains.max() <= 0:
            break
        axis, last = np.unravel_index(gains.argmax(), gains.shape)
        length = int(last) + 1
        size = max(float(np.nanmean(squares[axis, :length])), _SLIGHT)
    return length
