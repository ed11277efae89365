"""Why a row gives no pair, and what else is left out on the way."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib_monitor.columns import Columns, Mask, Objects
from calib_monitor.errors import UnusableError


class NotYetError(UnusableError):
    """What is missing may still arrive, so the estimate keeps waiting."""


class BetweenSamplesError(UnusableError):
    """The truth is sound on either side, but too far off in time to be interpolated."""


@dataclass
class Faults(Columns):
    """Keeps the first fault of each row. The arithmetic goes on for all rows, sound or not."""

    found: Objects
    is_sound: Mask

    @classmethod
    def none(cls, rows: int, blank: Any = None) -> 'Faults':
        return cls(np.full(rows, blank, object), np.ones(rows, bool))

    def add(self, where: Any, fault: Any) -> None:
        """`fault` is the same for all those rows, or else a function of the row."""
        if np.count_nonzero(where):
            rows = np.flatnonzero(where & self.is_sound)
            self.found[rows] = [fault(row) for row in rows] if callable(fault) else fault
            self.is_sound[rows] = False

    def add_each(self, faults: Objects) -> None:
        self.add(faults.astype(bool), faults.__getitem__)
