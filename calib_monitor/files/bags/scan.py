"""Reads a file from front to back, with no index: for the files that rosbags cannot take."""

import heapq
import struct
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import BinaryIO

from calib_monitor.files.bags.storage import MAX_RECORD_SIZE, MEGABYTE, DamageError, Entry, Storage
from calib_monitor.messages.records import SECOND

LEAST_STEP_BACK = SECOND  # less is a recorder's jitter
_MOST_FINAL_ZEROS = 16
_NOT_WHOLE = 'a record is not whole'


class Scan(Storage):
    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self.size = _written_size(path)
        self.cut_off = False
        self.damage: dict[int, str] = {}  # by position
        self.clock_was_reset = False
        self._in_time_order = True

    @abstractmethod
    def batches(self, wanted: Collection[int]) -> Iterator[list[Entry]]:
        """Every message in the file's order, a chunk at a time; with its bytes only if wanted."""

    def survey(self, batches: Iterable[list[Entry]]) -> None:
        """Count the messages, and tell a clock that was reset from a file in another order."""
        self.counts.clear()
        latest: dict[int, int] = {}
        previous = resets = 0
        for batch in batches:
            self.counts.update(channel for channel, _, _ in batch)
            for channel, time, _ in batch:
                if self.start is None or time < self.start:
                    self.start = time
                if time < previous - LEAST_STEP_BACK:
                    self._in_time_order = False
                if time < latest.get(channel, time) - LEAST_STEP_BACK:
                    resets += 1
                    latest.clear()
                latest[channel] = previous = time
        # More resets than that are no resets: the file is in no order at all.
        self.clock_was_reset = 0 < resets <= max(3, self.counts.total() // 20)

    def messages(self, channels: Collection[int]) -> Iterator[Entry]:
        if self._in_time_order or self.clock_was_reset:
            return self._in_file_order(channels)
        # A tool wrote it topic by topic.
        return heapq.merge(*(self._in_file_order([key]) for key in channels), key=itemgetter(1))

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.cut_off:
            warnings.append(
                f'{self.name} is cut off, or was not closed. It was read up to the cut: '
                f'{self.counts.total():,} messages.'
            )
        causes = list(self.damage.values())
        if orphans := sum(n for key, n in self.counts.items() if key not in self.channels):
            causes.append(f'{orphans:,} messages belong to no topic')
        if causes:
            places = 'one place' if len(causes) == 1 else f'{len(causes):,} places'
            warnings.append(
                f'{self.name} is damaged in {places} ({causes[0]}). The messages there are missing.'
            )
        return warnings

    @contextmanager
    def surviving(self, position: int, *, at_the_cut: bool = False) -> Iterator[None]:
        """Note any damage, and go on with what follows."""
        try:
            yield
        except (DamageError, struct.error) as error:
            if at_the_cut:
                self.cut_off = True
            else:
                self.damage[position] = (
                    _NOT_WHOLE if isinstance(error, struct.error) else str(error)
                )

    def _in_file_order(self, channels: Collection[int]) -> Iterator[Entry]:
        for batch in self.batches(channels):
            yield from [entry for entry in batch if entry[0] in channels]


def _written_size(path: Path) -> int:
    """A power loss can leave zeros where the end was never written. They must not pass as data."""
    size = end = path.stat().st_size
    with path.open('rb') as file:
        while end:
            start = file.seek(max(end - MEGABYTE, 0))
            end = start + len(file.read(end - start).rstrip(b'\0'))
            if end > start:
                break
    return end if size - end > _MOST_FINAL_ZEROS else size


def read_exactly(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= MAX_RECORD_SIZE or len(data := file.read(size)) < size:
        raise DamageError(_NOT_WHOLE)
    return data


def sized(data: bytes, at: int) -> tuple[bytes, int]:
    """A field that follows its 32-bit length, and its end."""
    end = at + 4 + struct.unpack_from('<I', data, at)[0]
    if end > len(data):
        raise DamageError(_NOT_WHOLE)
    return data[at + 4 : end], end
