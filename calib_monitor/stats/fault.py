"""Keeps the pairs that a diagnosis needs, and tracks which of them belong to the fault."""

import math

from calib_monitor.stats.context import Moment
from calib_monitor.stats.diagnosis import Diagnosis, Record
from calib_monitor.stats.guarded.outliers import LOST_AFTER, Outliers

_KEPT = 1024  # records; up to twice as many are held
_RECORDS_PER_LOOK = 16


class Fault:
    def __init__(self, level: float) -> None:
        self.next_pair = 0.0  # in a long run, slow errors are recorded sparsely
        self.diagnosis: Diagnosis | None = None  # from the alarm on
        self._level = level
        self._records: list[Record] = []  # only grown or replaced, so a Diagnosis needs no copy
        self._held: list[Record] = []  # far pairs that may yet prove a glitch
        self._peak = -math.inf

    def add(self, record: Record, outliers: Outliers, look_length: float) -> None:
        if outliers.run == 1:
            self._held = []
        if outliers.is_glitch:
            self._held.append(record)
        elif record.pair >= self.next_pair or 0 < outliers.run <= LOST_AFTER:
            if len(self._records) >= 2 * _KEPT:
                self._records = self._records[_KEPT:]
            if outliers.run:
                self._records += self._held
                self._held = []
            self._records.append(record)
            self.next_pair = record.pair + min(look_length / _RECORDS_PER_LOOK, record.pair / _KEPT)

    def since(self, start: Moment | None) -> Diagnosis:
        """Of a fault that began then, or else of the recent pairs."""
        return Diagnosis(self._records, self._level, start)

    def follow(self, start: Moment, log_e: float, has_recovered: bool) -> None:
        """From the alarm on: take in new pairs while the evidence grows, until a recovery."""
        if has_recovered:
            self._peak = math.inf
        elif log_e >= self._peak:
            self._peak, self.diagnosis = log_e, self.since(start)
