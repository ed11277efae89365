"""Keeps track of which pairs belong to the fault, for its diagnosis."""

import math
from bisect import bisect_left
from operator import attrgetter

from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.diagnosis import Diagnosis, History, Record
from calib_monitor.stats.observation import Observation
from calib_monitor.stats.outliers import LOST_AFTER, Outliers
from calib_monitor.stats.status import Moment

_RECORDS_PER_LOOK = 32


class Fault:
    def __init__(self, level: float) -> None:
        self.start: Moment | None = None
        self._level = level
        self._history = History()
        self._held: list[Record] = []  # far pairs that may yet prove a glitch
        self._next_pair = 0.0
        self._peak = -math.inf
        self._was_recovered = False
        self.diagnosis = Diagnosis(self._history, 0, level)

    def record(
        self,
        pair: int,
        stamp: float | None,
        seen: Observation,
        heading: float | None,
        needed_scale: float,
        outliers: Outliers,
        look_length: float,
    ) -> None:
        if outliers.run == 1:
            self._held = []
        if pair < self._next_pair and not 0 < outliers.run <= LOST_AFTER:
            return
        record = Record(pair, stamp, seen.error, seen.forecast.spread, heading, needed_scale)
        if outliers.excused:
            self._held.append(record)
            return
        if outliers.run:
            while self._held:
                self._history.add(self._held.pop(0))
        self._history.add(record)
        self._next_pair = pair + look_length / _RECORDS_PER_LOOK

    def clear(self) -> None:
        """Nothing is suspected: describe the recent pairs."""
        self.start = None
        self.diagnosis = Diagnosis(self._history, 0, self._level)

    def suspect(self, first_pair: int) -> None:
        records = self._history.records + self._held if self._held else self._history.records
        index = bisect_left(records, first_pair, key=attrgetter('pair'))
        record = records[min(index, len(records) - 1)]
        self.start = Moment(record.pair, record.stamp)
        self.diagnosis = Diagnosis(self._history, record.pair, self._level)

    def follow(self, log_e: float, coverage: Coverage) -> None:
        """After the alarm: take in new pairs while the evidence grows, not those of a recovery."""
        if self._was_recovered and not coverage.recovered:
            self._peak = -math.inf
            self.suspect(coverage.pairs - coverage.window)
        self._was_recovered = coverage.recovered
        if self.start and log_e >= self._peak and not coverage.recovered:
            self._peak = log_e
            self.diagnosis = Diagnosis(self._history, self.start.pair, self._level)
