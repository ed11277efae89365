"""Rows that run newest first."""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import TypeVar

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.strays import jumps_back

_Row = TypeVar('_Row')

_BATCH = 2000
_FEW = 0.25  # of the steps: more than slips and restarts explain
_LEAST_SHUFFLED = 3  # jumps back; fewer may be slips, however short the file


def runs_backwards(stamps: Sequence[int]) -> bool:
    """Raises ValueError where they run neither way."""
    steps = [(before, after) for before, after in pairwise(stamps) if before != after]
    if sum(after > before for before, after in steps) < _FEW * len(steps):
        return True
    jumps = sum(jumps_back(before, after) for before, after in steps)
    if jumps >= _LEAST_SHUFFLED and jumps > _FEW * len(steps):
        raise ValueError('the rows are not in the order of their times. Sort them by time.')
    return False


def backwards(rows: Iterator[_Row]) -> Iterator[_Row]:
    """By way of a temporary file, so that memory does not grow with their number."""
    try:
        with tempfile.TemporaryFile() as file:
            starts = []
            while batch := list(islice(rows, _BATCH)):
                starts.append(file.tell())
                pickle.dump(batch, file)
            for start in reversed(starts):
                file.seek(start)
                yield from reversed(pickle.load(file))
    except OSError as error:
        raise CalibMonitorError(
            f'cannot reverse rows that run newest first: {error.strerror}. Sort them oldest '
            'first, or point TMPDIR at a folder with room.'
        ) from None
