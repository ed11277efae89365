"""One file of a recording, as a list of chunks: from its index, or else from a pass over it."""

import struct
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Container, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import pairwise
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from calib_monitor.files.bags.damage import MEGABYTE, NOT_WHOLE, DamageError, RecordingLoss
from calib_monitor.messages.records import SECOND

Entry = tuple[int, int, bytes]  # a message's channel, its receive time in ns and its bytes
Place = tuple[int, int]  # from where up to where: bytes, rows or pages
Span = tuple[int, int]  # the first and the last receive time

EVERY_CHANNEL = range(2**64)
CHUNK_SIZE = MEGABYTE  # of those that are made up where a format has none
_LEAST_STEP_BACK = SECOND  # less is a recorder's jitter
_MOST_FINAL_ZEROS = 16  # an intact file may end in a number or two that are 0
_MOST_HELD = 64 * MEGABYTE  # to bring chunks that overlap in time into order
_ENTRY_SIZE = 150  # in memory, without the message
_time = itemgetter(1)


class Channel(NamedTuple):
    topic: str
    type: str
    encoding: str  # of the messages: cdr, ros1, ...
    definition: str  # empty if the file has none


class Chunk(NamedTuple):
    place: Place
    start: int
    end: int
    channels: tuple[int, ...]


class Storage(ABC):
    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name  # as the user knows it: the path may be that of an unpacked copy
        self.size = _written_size(path)
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.claimed: Span | None = None  # by its index
        self.cut_off = False
        self.damage: dict[int, str] = {}  # by the start of its place
        self._chunks: list[Chunk] = []
        self._clock_was_reset = False

    def _open(self) -> AbstractContextManager[Any]:
        return self.path.open('rb')

    def _read_index(self, file: Any) -> list[Chunk]:
        """Also sets the channels and the counts. Empty, or DamageError, unless it is complete."""
        return []

    @abstractmethod
    def _walk(self, file: Any) -> Iterator[tuple[Place, list[Entry]]]:
        """Every message in the file's order, a chunk at a time. The bytes may be left out."""

    @abstractmethod
    def _read(self, file: Any, place: Place, wanted: Container[int]) -> list[Entry]:
        """The messages of one chunk, as far as they are sound."""

    def survey(self) -> None:
        """Find the channels, the counts and the chunks."""
        with self._open() as file:
            with suppress(DamageError, struct.error):
                self._chunks = sorted(self._read_index(file))
            if not self._chunks or not self._is_in_order(file):
                self._count(file)
        if self._chunks and not self.claimed:
            self.claimed = self.span

    def messages(self, wanted: Collection[int]) -> Iterator[list[Entry]]:
        """In the order in which they were received, many at a time."""
        chunks = [chunk for chunk in self._chunks if any(c in wanted for c in chunk.channels)]
        missing = sum(self.counts[channel] for channel in wanted)

        def read(chunk: Chunk) -> list[Entry]:
            nonlocal missing
            if not (entries := self._read(file, chunk.place, wanted)):
                self.damage.setdefault(chunk.place[0], 'a chunk has lost its messages')
            missing -= len(entries)
            return entries

        with self._open() as file:
            # After a reset, sorting would shuffle the runs into each other.
            yield from map(read, chunks) if self._clock_was_reset else _in_time_order(chunks, read)
        if missing > 0 and not self.damage:
            self.damage[0] = f'{missing:,} messages are not where its index has them'

    @property
    def span(self) -> Span | None:
        """Of the chunks that could be read, as far as is known by now."""
        sound = [chunk for chunk in self._chunks if chunk.place[0] not in self.damage]
        chunks = sound or self._chunks
        return (min(c.start for c in chunks), max(c.end for c in chunks)) if chunks else None

    @property
    def losses(self) -> list[RecordingLoss]:
        losses = []
        if self.cut_off:
            warning = (
                f'{self.name} is cut off, or was not closed. It was read up to the cut: '
                f'{self.counts.total():,} messages.'
            )
            losses.append(RecordingLoss('cut off', warning))
        causes = list(self.damage.values())
        if orphans := sum(n for key, n in self.counts.items() if key not in self.channels):
            causes.append(f'{orphans:,} messages belong to no topic')
        if causes:
            places = 'one place' if len(causes) == 1 else f'{len(causes):,} places'
            warning = f'{self.name} is damaged in {places} ({causes[0]}).'
            losses.append(RecordingLoss('damaged', f'{warning} The messages there are missing.'))
        return losses

    @contextmanager
    def _surviving(self, position: int, *, at_the_cut: bool = False) -> Iterator[None]:
        """Note any damage, and go on with what follows."""
        try:
            yield
        except (DamageError, struct.error) as error:
            if at_the_cut:
                self.cut_off = True
            else:
                self.damage[position] = NOT_WHOLE if isinstance(error, struct.error) else str(error)

    def _is_in_order(self, file: Any) -> bool:
        """An index shows where time steps back, but not inside the first chunk."""
        times = [time for _, time, _ in self._read(file, self._chunks[0].place, EVERY_CHANNEL)]
        steps = [*pairwise(times), *((a.end, b.start) for a, b in pairwise(self._chunks))]
        return bool(times) and all(after >= before - _LEAST_STEP_BACK for before, after in steps)

    def _count(self, file: Any) -> None:
        """Also tells a clock that was reset from a file that was written in another order."""
        places = [chunk.place for chunk in self._chunks]  # an index leads past any hole
        indexed = ((place, self._read(file, place, EVERY_CHANNEL)) for place in places)
        self.counts, self._chunks = Counter(), []
        latest: dict[int, int] = {}
        resets = 0
        for place, entries in indexed if places else self._walk(file):
            if not entries:
                continue
            channels, times, _ = zip(*entries, strict=True)
            self.counts.update(channels)
            self._chunks.append(Chunk(place, min(times), max(times), tuple(set(channels))))
            for channel, time, _ in entries:
                if time < latest.get(channel, time) - _LEAST_STEP_BACK:
                    resets += 1
                    latest.clear()
                latest[channel] = time
        # More resets than that are no resets: the file is in no order at all.
        self._clock_was_reset = 0 < resets <= max(3, self.counts.total() // 20)


def _in_time_order(
    chunks: list[Chunk], read: Callable[[Chunk], list[Entry]]
) -> Iterator[list[Entry]]:
    held: list[Entry] = []
    for chunk in sorted(chunks, key=attrgetter('start')):
        due = bisect_right(held, chunk.start, key=_time)
        if sum(len(data) + _ENTRY_SIZE for _, _, data in held[due:]) > _MOST_HELD:
            due = len(held)
        yield held[:due]
        del held[:due]
        held += read(chunk)
        held.sort(key=_time)
    yield held


def _written_size(path: Path) -> int:
    """A power loss can leave zeros where the end was never written. They must not pass as data."""
    size = end = path.stat().st_size
    with path.open('rb') as file:
        while end:
            start = file.seek(max(end - CHUNK_SIZE, 0))
            end = start + len(file.read(end - start).rstrip(b'\0'))
            if end > start:
                break
    return end if size - end > _MOST_FINAL_ZEROS else size
