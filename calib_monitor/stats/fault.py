"""Keeps the pairs that a diagnosis needs, and tracks which of them belong to the fault."""

import math

from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.diagnosis import Diagnosis, Record
from calib_monitor.stats.guarded.outliers import LOST_AFTER, Outliers

_KEPT = 1024  # records; up to twice as many are held
_RECORDS_PER_LOOK = 16


class Fault:
    def __init__(self, level: float) -> None:
        self._level = level
        self._records: list[Record] = []  # only grown or replaced, so a Diagnosis needs no copy
        self._held: list[Record] = []  # far pairs that may yet prove a glitch
        self.next_pair = 0.0  # in a long run, slow errors are recorded sparsely
        self._peak = -math.inf
        self._recovered_at = 0
        self.diagnosis = Diagnosis(self._records, self._level)

    def add(self, record: Record, outliers: Outliers, look_length: float) -> None:
        if outliers.run == 1:
            self._held = []
        if outliers.excused:
            self._held.append(record)
        elif record.pair >= self.next_pair or 0 < outliers.run <= LOST_AFTER:
            if len(self._records) >= 2 * _KEPT:
                self._records = self._records[_KEPT:]
            if outliers.run:
                self._records += self._held
                self._held = []
            self._records.append(record)
            self.next_pair = record.pair + min(look_length / _RECORDS_PER_LOOK, record.pair / _KEPT)

    def watch(self, suspected: bool) -> None:
        """Up to the alarm: describe the suspected fault, or else the recent pairs."""
        self.diagnosis = Diagnosis(self._records, self._level, 0 if suspected else None)

    def follow(self, log_e: float, coverage: Coverage) -> None:
        """After the alarm: take in new pairs while the evidence grows, not those of a recovery."""
        if coverage.recovered:
            self._recovered_at = self._recovered_at or coverage.pairs
        elif self._recovered_at:  # a second fault
            self.diagnosis = Diagnosis(self._records, self._level, self._recovered_at)
            self._peak, self._recovered_at = -math.inf, 0
        elif log_e >= self._peak:
            self._peak = log_e
            self.diagnosis = Diagnosis(self._records, self._level, start=self.diagnosis.start)
