"""Feeds the truth from a file of its own, as far as each estimate needs it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from calib_monitor.errors import UnusableError
from calib_monitor.files.strays import jumps_back, without_strays
from calib_monitor.files.tables.fixes import BaselineUse
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.blocks import Message, records_for
from calib_monitor.messages.records import Fix, Pose, Role

Truth = Pose | Fix | list[Pose]  # a list is a TFMessage
# Each call starts again from the first row.
TruthSource = Callable[[], Iterable[Truth | UnusableError]]
_TRUTH = records_for(Role.TRUTH)


class TruthFile:
    """Where both inputs jump back equally often, segment is held against segment."""

    def __init__(
        self,
        source: Path | TruthSource,
        estimate_stamps: Callable[[], Iterable[int]],
        by_receive_time: bool = False,
        body: str | None = None,
        baseline: BaselineUse | None = None,
    ) -> None:
        """The last two are for a text file: see read_trajectory."""
        self._body, self._baseline = body, baseline
        self._source = source
        self._estimate_stamps = estimate_stamps
        self._by_receive_time = by_receive_time
        self._rows = self._open()
        self._next: Truth | None = None
        self._latest: int | None = None
        self._latest_estimate: int | None = None
        self._segments_owed = 0

    def until(self, stamp: int, received: int) -> Iterator[Message]:
        """The rows that an estimate with these two times needs, and that were not given yet."""
        if self._latest_estimate is None:
            yield from self._read(received)
        if jumps_back(self._latest_estimate, stamp) and self._segments_agree:
            self._segments_owed += 1
        self._latest_estimate = stamp
        while (row := self._next) is not None:
            time = self._time(row)
            jump = jumps_back(self._latest, time)
            if not self._segments_owed and self._latest is not None:
                if self._latest >= stamp or (jump and self._segments_agree):
                    return
            elif jump:
                self._segments_owed -= 1
            self._latest = time
            received = time if self._by_receive_time else received
            yield _TRUTH, received, self._as_received(row, time, received)
            yield from self._read(received)

    def _time(self, row: Truth) -> int:
        if isinstance(row, list):
            # A localizer post-dates its transform, so the stamps of TF are in no order.
            return row[0].received if self._by_receive_time else min(map(self._time, row))
        return row.received if self._by_receive_time or row.stamp is None else row.stamp

    def _as_received(self, row: Truth, time: int, received: int) -> Truth:
        """As if it had come with the estimate: the two recorders' clocks need not agree."""
        if self._by_receive_time:
            return row
        if isinstance(row, list):
            return [transform._replace(received=received) for transform in row]
        if isinstance(row, Pose):  # the commonest, without the cost of _replace
            return Pose(time, received, *row[2:])
        return row._replace(stamp=time, received=received)

    def _open(self) -> Iterator[Truth | UnusableError]:
        if isinstance(self._source, Path):
            return read_trajectory(self._source, Role.TRUTH, self._body, self._baseline)
        return without_strays(self._source(), self._own_time)

    def _own_time(self, row: Truth | UnusableError) -> int | None:
        return self._time(row) if isinstance(row, tuple) else None

    def _read(self, received: int) -> Iterator[Message]:
        """Finds the next row, and yields the errors on the way to it."""
        self._next = None
        for row in self._rows:
            if isinstance(row, UnusableError):
                yield _TRUTH, received, row
            elif row:
                self._next = row
                return

    @cached_property
    def _segments_agree(self) -> bool:
        rows = (row for row in self._open() if not isinstance(row, UnusableError))
        times = (self._time(row) for row in rows if row)
        return _count_jumps(times) == _count_jumps(self._estimate_stamps())


def _count_jumps(stamps: Iterable[int]) -> int:
    return sum(jumps_back(before, after) for before, after in pairwise(stamps))
