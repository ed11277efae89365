"""What the three kinds of storage file have in common: channels, and messages in blocks."""

import struct
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO, NamedTuple

from calib_monitor.errors import CalibMonitorError

MEGABYTE = 2**20
MAX_RECORD_SIZE = 256 * MEGABYTE  # of a chunk or a message, unpacked
_BLOCK_SIZE = MEGABYTE

Message = tuple[str, int, bytes]  # topic, receive time in ns, bytes
Entry = tuple[int, int, int, int]  # a message's position, size, channel and receive time


class DamageError(Exception):
    """A part of a file is not what its format says. The rest may still be good."""


DAMAGE = (DamageError, struct.error)


class Channel(NamedTuple):
    topic: str
    type: str
    encoding: str  # of the messages: cdr, ros1, ...
    definition: str  # empty if the file has none


class Block(NamedTuple):
    """Messages that are read together: a chunk, or a run of records or rows."""

    storage: 'Storage'
    first: int  # positions in the file, as its format counts them
    last: int
    start: int  # the earliest and the latest receive time
    end: int
    channels: frozenset[int] | None  # None: not known


class Storage(ABC):
    """One file. It is open only during a call, so a recording may have thousands."""

    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name
        self.size = path.stat().st_size
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.blocks: list[Block] = []
        self.cut_off = False
        self.cut_chunk: int | None = None  # the position of a chunk that the cut goes through
        self.damage: dict[int, str] = {}  # by position
        self._channel_sets: dict[frozenset[int], frozenset[int]] = {}

    @abstractmethod
    def survey(self) -> None:
        """Find the channels, counts and blocks: from the index if it is sound, else by a scan."""

    @abstractmethod
    def read(self, block: Block, topics: Mapping[int, str]) -> list[Message]:
        """The messages of these channels, as they stand in the file. Notes any damage."""

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.cut_off:
            warnings.append(
                f'{self.name} is cut off, or was not closed. It was read up to the cut: '
                f'{sum(self.counts.values()):,} messages.'
            )
        if self.damage:
            places = 'one place' if len(self.damage) == 1 else f'{len(self.damage):,} places'
            warnings.append(
                f'{self.name} is damaged in {places} ({next(iter(self.damage.values()))}). '
                'The messages there are missing.'
            )
        return warnings

    def add_block(
        self, first: int, last: int, start: int, end: int, channels: Iterable[int]
    ) -> None:
        # Most blocks have the same channels: sharing the set keeps a long recording's index small.
        found = frozenset(channels)
        shared = self._channel_sets.setdefault(found, found) or None
        self.blocks.append(Block(self, first, last, start, end, shared))

    def add_entries(self, first: int, last: int, channels: list[int], times: list[int]) -> None:
        if times:
            self.counts.update(channels)
            self.add_block(first, last, min(times), max(times), channels)

    def gather(self, entries: Iterable[Entry]) -> None:
        """Make blocks of messages that the file itself does not group."""
        channels: list[int] = []
        times: list[int] = []
        first = position = total = 0
        for position, size, channel, time in entries:
            if not times:
                first = position
            channels.append(channel)
            times.append(time)
            total += size + 64
            if total > _BLOCK_SIZE:
                self.check_size(size)
                self.add_entries(first, position, channels, times)
                channels, times, total = [], [], 0
        self.add_entries(first, position, channels, times)

    def index_is_sound(self, chunks: int, index_at: int) -> bool:
        """Whether an index that was just read is complete. Puts the blocks in the file's order."""
        self.blocks.sort(key=lambda block: block.first)
        return (
            len({block.first for block in self.blocks if block.first < index_at}) == chunks
            and len(self.blocks) == chunks
            and set().union(*self._channel_sets) <= self.counts.keys()
            and (+self.counts).keys() <= self.channels.keys()
            and (bool(self.counts) or not chunks)
        )

    def forget(self) -> None:
        """Drop what an unsound index said."""
        self.channels.clear()
        self.counts.clear()
        self.blocks.clear()

    def note_damage(self, position: int, error: Exception) -> None:
        if position != self.cut_chunk:
            cause = 'a record is not whole' if isinstance(error, struct.error) else str(error)
            self.damage[position] = cause

    def check_size(self, size: int) -> None:
        if size > MAX_RECORD_SIZE:
            raise CalibMonitorError(
                f'{self.name} has a chunk or message of {size / MEGABYTE:,.0f} MB or more; the '
                f'limit is {MAX_RECORD_SIZE // MEGABYTE} MB. If the file is not damaged, rewrite '
                'it with smaller chunks or without that topic.'
            )

    def read_exactly(self, file: BinaryIO, size: int) -> bytes:
        if size > MAX_RECORD_SIZE or len(data := file.read(size)) < size:
            raise DamageError('a record is longer than it can be')
        return data


def text(data: bytes) -> str:
    return data.decode('utf-8', 'replace')
