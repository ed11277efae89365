"""Feeds the truth from a text file, as far as each estimate needs it."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.messages.records import SECOND, Pose, Role
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.timeline import JUMP
from calib_monitor.skips import Skip


class TruthFile:
    """Where both inputs jump back equally often, segment is held against segment."""

    def __init__(
        self, path: Path, pairer: Pairer, estimate_stamps: Callable[[], Iterable[int]]
    ) -> None:
        self._path = path
        self._pairer = pairer
        self._estimate_stamps = estimate_stamps
        self._rows = _read_truth(path)
        self._next = self._read()
        self._latest: int | None = None
        self._latest_estimate: int | None = None
        self._segments_owed = 0

    def feed_until(self, stamp: int, received: int) -> None:
        if _jumps_back(self._latest_estimate, stamp) and self._segments_agree:
            self._segments_owed += 1
        self._latest_estimate = stamp
        while (row := self._next) is not None:
            jump = _jumps_back(self._latest, row.received)
            if not self._segments_owed and self._latest is not None:
                if self._latest >= stamp or (jump and self._segments_agree):
                    return
            elif jump:
                self._segments_owed -= 1
            self._latest = row.received
            self._pairer.add(Role.TRUTH, row._replace(stamp=row.received, received=received))
            self._next = self._read()

    def _read(self) -> Pose | None:
        for row in self._rows:
            if isinstance(row, Pose):
                return row
            self._pairer.ledger.skip(row.reason, row.detail)
        return None

    @cached_property
    def _segments_agree(self) -> bool:
        rows = _read_truth(self._path)
        stamps = (row.received for row in rows if not isinstance(row, UnusableError))
        return _count_jumps(stamps) == _count_jumps(self._estimate_stamps())


def _read_truth(path: Path) -> Iterator[Pose | UnusableError]:
    """A lone stamp far from both its neighbours is a slip, and no jump in time."""
    before = held = None
    for row in read_trajectory(path, Role.TRUTH):
        if isinstance(row, UnusableError):
            yield row
            continue
        if before and held and _is_stray(before.received, held.received, row.received):
            yield UnusableError(Skip.BAD_ROW, f'the stamp {held.received / SECOND:.3f} is astray')
        elif held:
            before = held
            yield held
        held = row
    if held:
        yield held


def _is_stray(before: int, stamp: int, after: int) -> bool:
    return before <= after and (stamp < before - JUMP or stamp > after + JUMP)


def _jumps_back(before: int | None, after: int) -> bool:
    return before is not None and after < before - JUMP


def _count_jumps(stamps: Iterable[int]) -> int:
    return sum(_jumps_back(before, after) for before, after in pairwise(stamps))
