"""The table of pairs as CSV, written block by block."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

# A Unix time or a UTM coordinate needs every digit. The rest is far quicker to write with nine.
_EXACT = ('stamp', 'x', 'y', 'truth_x', 'truth_y')


class PairsCsv:
    def __init__(self, write: Callable[[str], object]) -> None:
        self._write = write
        self._row = ''  # its format

    def add(self, block: Mapping[str, NDArray[Any]]) -> None:
        if not self._row:
            self._row = ','.join('%r' if name in _EXACT else '%.9g' for name in block) + '\n'
            self._write(','.join(block) + '\n')
        rows = np.column_stack(list(block.values()))
        self._write(self._row * len(rows) % tuple(rows.ravel().tolist()))
