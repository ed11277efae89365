"""Plays a bag or a text trajectory, with its truth, as blocks of messages."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Protocol

from calib_monitor.errors import UnusableError
from calib_monitor.files.bags import Bag
from calib_monitor.files.tables.fixes import BaselineUse
from calib_monitor.files.tables.trajectories import (
    read_trajectory,
)
from calib_monitor.files.truth_bag import SecondTf
from calib_monitor.files.truth_file import TruthFile, TruthSource
from calib_monitor.files.window import Window, stamp_of
from calib_monitor.messages.blocks import CLOCK, Block, Message, Source, decode, records_for
from calib_monitor.messages.records import NEVER, SECOND, Pose, Record, Role
from calib_monitor.progress import Progress
from calib_monitor.settings import Settings

# Large enough to hide the fixed cost of a block, and small enough for the cache.
_BLOCK_MESSAGES, _BLOCK_BYTES = 8192, 8 * 2**20


class Player(Protocol):
    """Takes the blocks."""

    uses_companion: bool
    truth_is_read_ahead: bool

    @property
    def needs_tf(self) -> bool: ...

    @property
    def pairs(self) -> int: ...

    def begin_at(self, stamp: int) -> None: ...

    def add(self, block: Block) -> None: ...

    def finish(self) -> None: ...


class Playback:
    """`roles` are those of a bag's topics, in the order in which one message serves them.

    `truths_apart` are not among those messages, and `second_tf` opens the TF of their bag.
    """

    def __init__(
        self,
        source: Bag | Path,
        roles: list[tuple[str, Role]],
        truths_apart: TruthSource | Path | None,
        second_tf: Callable[[], SecondTf] | None,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._source, self._roles = source, roles
        self._truths_apart, self._second_tf = truths_apart, second_tf
        self._settings, self._progress = settings, progress
        self._bag = source if isinstance(source, Bag) else None
        self._has_companion = any(role is Role.COMPANION for _, role in roles)
        self._timing_role = Role.COMPANION if self._has_companion else Role.ESTIMATE
        self._has_window = settings.start is not None or settings.end is not None

    def play(self, player: Player) -> None:
        player.uses_companion = self._has_companion
        player.truth_is_read_ahead = bool(self._truths_apart)
        if self._truths_apart:
            self._play_behind_truths(self._truths_apart, player)
        else:
            for batch in self._batches(player):
                _give(self._records(batch) if self._has_window else batch, player)
        player.finish()

    def _play_behind_truths(self, truths: TruthSource | Path, player: Player) -> None:
        """Hands each estimate on after the truth for its time.

        Where the localizer is silent at either end, that drive is unjudged. So the truth is given
        for all the time that the bag spans. A text file has no such span, and gets all of it.
        """
        settings, window = self._settings, self.window
        use = BaselineUse(self._may_lie_on_earth(), settings.max_truth_sd, settings.truth_hold)
        truth = TruthFile(
            truths, self._stamps, settings.time == 'receive', settings.truth_body, use
        )
        tf = self._second_tf() if self._second_tf else None
        start, end = (self._bag.start, self._bag.end) if self._bag else (-NEVER, NEVER)
        last: tuple[int, int] | None = None  # the stamp and the receive time of the last estimate

        def with_truths(batch: list[Message]) -> Iterator[Message]:
            nonlocal last
            for source, received, record in self._records(batch):
                if tf:
                    yield from tf.static(received)
                    if source.roles[:1] == (Role.TF,) and isinstance(record, list):
                        record = tf.of_one_bag(record, is_second=False)
                if self._gives_time(source, record):
                    stamp = self._stamp(record)
                    if last is None:
                        player.begin_at(stamp - (before := window.overlap(start, received)))
                        if self._bag:
                            yield from truth.until(stamp - before, received - before)
                    if tf and player.needs_tf:
                        yield from tf.until(stamp, received)
                    yield from truth.until(*(last := (stamp, received)))
                yield source, received, record

        for batch in self._batches(player):
            _give(with_truths(batch), player)
        player.finish()
        if last and (self._bag or player.pairs):
            _give(truth.until(last[0] + window.overlap(last[1], end), last[1]), player)

    def _may_lie_on_earth(self) -> bool:
        """A text file in metres has no TF, so only a datum could place it."""
        if isinstance(self._source, Bag) or self._settings.datum:
            return True
        rows = read_trajectory(self._source, Role.ESTIMATE)
        first = next((row for row in rows if not isinstance(row, UnusableError)), None)
        return not isinstance(first, Pose)

    def origin_of_start(self) -> float:
        """The stamp from which `start` counts, unless that is a Unix time."""
        stamp, received = next(self._times(), (0, self.window.origin))
        return (stamp - received + self.window.origin) / SECOND

    def _times(self) -> Iterator[tuple[int, int]]:
        """The stamp and the receive time of each estimate."""
        for batch in self._batches(None):
            for source, received, record in self._records(batch):
                if self._gives_time(source, record):
                    yield self._stamp(record), received

    def _stamps(self) -> Iterator[int]:
        return (stamp for stamp, _ in self._times())

    def _gives_time(self, source: Source, record: Record | UnusableError) -> bool:
        return self._timing_role in source.roles and isinstance(record, tuple)

    def _stamp(self, record: Pose) -> int:
        return stamp_of(record, self._settings) + round(self._settings.time_offset * SECOND)

    @cached_property
    def window(self) -> Window:
        if isinstance(self._source, Bag):
            return Window(self._settings, self._source.start)
        rows = read_trajectory(self._source, Role.ESTIMATE)
        times = (row.received for row in rows if not isinstance(row, UnusableError))
        return Window(self._settings, next(times, 0))

    def _records(self, messages: list[Message]) -> Iterator[Message]:
        """Read one by one, to see their stamps; and only those between `start` and `end`."""
        for source, received, content in messages:
            record, roles = source.read(content, received), source.roles
            if self._has_window and roles and not isinstance(record, UnusableError):
                roles = tuple(role for role in roles if self.window.holds(role, record))
            if roles or not source.roles:
                yield records_for(*roles), received, record

    def _batches(self, player: Player | None) -> Iterator[list[Message]]:
        source, done = self._source, 0
        counts = [self._bag.topics[topic].count for topic in dict(self._roles)] if self._bag else []
        for batch in self._messages(source, player) if isinstance(source, Bag) else _rows(source):
            self._progress(done, sum(counts) or None)
            done += len(batch)
            yield batch

    def _messages(self, bag: Bag, player: Player | None) -> Iterator[list[Message]]:
        options = {'body': self._settings.truth_body, 'weight_field': self._settings.weight_field}
        sources = {}
        for topic, _ in self._roles:
            roles = tuple(role for each, role in self._roles if each == topic)
            sources[topic] = Source(
                roles, bag.reader(topic, as_truth=Role.TRUTH in roles, **options)
            )
        tf = next((source for source in sources.values() if source.roles == (Role.TF,)), None)
        batch: list[Message] = []
        size = 0
        for part in bag.batches(sources):
            if tf and not (player and player.needs_tf):  # to read it is slow
                part = [(CLOCK, each[1], b'') if each[0] is tf else each for each in part]
            batch, size = batch + part, size + sum([len(data) for _, _, data in part])
            if len(batch) >= _BLOCK_MESSAGES or size >= _BLOCK_BYTES:
                yield batch
                batch, size = [], 0
        yield batch


def _rows(path: Path) -> Iterator[list[Message]]:
    rows, received = read_trajectory(path, Role.ESTIMATE), 0
    while batch := list(islice(rows, _BLOCK_MESSAGES)):
        # A row that cannot be read has no time of its own.
        yield [
            (records_for(Role.ESTIMATE), received := getattr(row, 'received', received), row)
            for row in batch
        ]


def _give(messages: Iterable[Message], player: Player) -> None:
    messages = iter(messages)
    while batch := list(islice(messages, 2 * _BLOCK_MESSAGES)):
        player.add(decode(batch))
