"""The latest scored pairs, for whatever has to look back."""

from calib_monitor.columns import concatenate
from calib_monitor.stats.scoring.scored import Scored

SPAN = 4096  # the most pairs that are looked at together
_KEPT = 2 * SPAN  # before the latest block
_MOST_BLOCKS = 64


class History:
    """A copy keeps what it had: the blocks are replaced, and never changed."""

    def __init__(self) -> None:
        self._blocks: tuple[Scored, ...] = ()

    def add(self, rows: Scored) -> None:
        blocks = [block for block in self._blocks if block.number[-1] >= rows.number[0] - _KEPT]
        if len(blocks) > _MOST_BLOCKS:
            blocks = [concatenate(blocks).take(slice(-_KEPT, None))]
        self._blocks = (*blocks, rows)

    def rows(self, first: int, last: int) -> Scored:
        """From one pair's number to another's, both included; at most the last SPAN of them."""
        first = max(first, last - SPAN + 1)
        rows = concatenate([block for block in self._blocks if block.number[-1] >= first])
        return rows.take(slice(*rows.number.searchsorted([first, last + 1])))
