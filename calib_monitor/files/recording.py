"""One input to an audit, a bag or a text trajectory with its truth, as blocks of messages."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import Bag, is_bag, open_bag
from calib_monitor.files.bags.damage import RecordingLoss
from calib_monitor.files.duplicates import are_one_recording
from calib_monitor.files.tables.fixes import BaselineUse
from calib_monitor.files.tables.trajectories import (
    holds_its_truth,
    is_read_about_fixed_axes,
    read_trajectory,
)
from calib_monitor.files.topics import Pick, choose_topics, choose_truth, tf_topics
from calib_monitor.files.truth_bag import SecondTf, read_truths
from calib_monitor.files.truth_file import TruthFile, TruthSource
from calib_monitor.files.window import Window, stamp_of
from calib_monitor.messages.blocks import CLOCK, Block, Message, Source, decode, records_for
from calib_monitor.messages.readers import CLOUD_TYPES, PATH, POINT_CLOUD
from calib_monitor.messages.records import SECOND, Pose, Record, Role
from calib_monitor.progress import Progress
from calib_monitor.settings import Settings

# Large enough to hide the fixed cost of a block, and small enough for the cache.
_BLOCK_MESSAGES, _BLOCK_BYTES = 8192, 8 * 2**20
_TEXT_SUFFIXES = ('.csv', '.txt', '.tum', '.tsv', '.dat', '.pos')
_BAG_SUFFIXES = ('.bag', '.db3', '.mcap', '.zstd', '.active')


class Player(Protocol):
    """Takes the blocks."""

    uses_companion: bool

    @property
    def needs_tf(self) -> bool: ...

    @property
    def pairs(self) -> int: ...

    def add(self, block: Block) -> None: ...

    def finish(self) -> None: ...


class Recording:
    def __init__(
        self, source: Bag | Path, truth: Bag | Path | str, settings: Settings, progress: Progress
    ) -> None:
        """A path is a text file. A truth given as text is a topic, or empty to have one picked."""
        self._source, self._settings, self._progress = source, settings, progress
        self._bag = source if isinstance(source, Bag) else None
        self._truth_bag = truth if isinstance(truth, Bag) else None
        self._roles: list[tuple[str, Role]] = []  # in the order in which one message serves them
        self._truths_apart: TruthSource | Path | None = truth if isinstance(truth, Path) else None
        self.names: dict[str, Any] = {}  # the settings that were left to be picked
        self.notes: list[str] = []  # harmless remarks
        self.truth_is_guessed = False
        self._truth_beyond = 0.0  # s after the last row of a text estimate
        self.files: list[Path] = []
        for each in (source, truth):
            if isinstance(each, Bag):
                self.files += each.files
                self.notes += each.notes
            elif isinstance(each, Path) and each not in self.files:
                self.files.append(each)
        if self._bag:
            self._choose_topics(self._bag, truth if isinstance(truth, str) else None)
        if self._truth_bag:
            pick = choose_truth(self._truth_bag, settings, self.names.get('estimate', ''))
            self._take_truth(self._truth_bag, pick)
            if not settings.truth_topic:
                self.notes.append(f'Picked {pick.topic} of {settings.truth} as the truth.')
        kind = self._bag.topics[self.names['estimate']].type if self._bag else ''
        self.has_clouds = kind in CLOUD_TYPES
        self.notes += _unused_settings(settings, kind)
        is_to_be_turned = settings.rotation_covariance != 'fixed'
        if is_to_be_turned and isinstance(source, Path) and is_read_about_fixed_axes(source):
            self.names['rotation_covariance'] = 'fixed'
            self.notes.append("rotation_covariance was not used: the file's header says it.")
        self._timing_role = Role.COMPANION if 'companion' in self.names else Role.ESTIMATE

    # Damage may show only when messages are read, so ask for these three after a play.

    @property
    def warnings(self) -> list[str]:
        """One for each loss, and for what may be one."""
        found = [loss.warning for loss in self._losses]
        if self._truth_beyond > self._settings.max_wait + self._settings.max_gap:
            found.append(
                f'The truth goes on for {self._truth_beyond:,.0f} s after the last estimate. That '
                'is not counted as unjudged, so check that the localizer had not stopped.'
            )
        return found

    @property
    def damage(self) -> str:
        """A few words that can follow 'the recording is'. Empty if it was read whole."""
        return self._losses[0].in_short if self._losses else ''

    @property
    def unread_seconds(self) -> float:
        """What the bag claims before the first or after the last message that could be read."""
        spans = self._bag.unread if self._bag else []
        return sum(self._window.overlap(*span) for span in spans) / SECOND

    def play(self, player: Player) -> None:
        player.uses_companion = 'companion' in self.names
        if self._truths_apart:
            self._play_behind_truths(self._truths_apart, player)
        else:
            for batch in self._batches(player):
                _give(self._records(batch) if self._has_window else batch, player)
        player.finish()

    @property
    def _losses(self) -> list[RecordingLoss]:
        of_truth = self._truth_bag.losses if self._truth_bag else []
        return [
            *(self._bag.losses if self._bag else []),
            *(
                RecordingLoss(f'held against a truth that is {words}', text)
                for words, text in of_truth
            ),
        ]

    def _choose_topics(self, bag: Bag, truth: str | None) -> None:
        choice = choose_topics(bag, self._settings, truth)
        self.notes[:0] = choice.notes
        self.names['estimate'] = choice.estimate
        self._roles = [*tf_topics(bag, choice.estimate), (choice.estimate, Role.ESTIMATE)]
        if choice.truth:
            self._take_truth(bag, choice.truth)
        if choice.companion:
            self.names['companion'] = choice.companion
            self._roles.append((choice.companion, Role.COMPANION))

    def _take_truth(self, bag: Bag, pick: Pick) -> None:
        self.truth_is_guessed = pick.is_guessed
        self.names['truth' if bag is self._bag else 'truth_topic'] = pick.topic
        if bag is self._bag and bag.topics[pick.topic].type != PATH:
            self._roles.append((pick.topic, Role.TRUTH))
        else:
            self._truths_apart = partial(read_truths, bag, pick.topic, self._settings.truth_body)

    def _play_behind_truths(self, truths: TruthSource | Path, player: Player) -> None:
        """Hands each estimate on after the truth for its time.

        The truth is given for all the time that the bag spans, as if it were in the bag: where
        the localizer is silent at either end, that drive is unjudged. A text file has no such span.
        """
        settings, window = self._settings, self._window
        use = BaselineUse(self._may_lie_on_earth(), settings.max_truth_sd, settings.truth_hold)
        stamps, by_receive_time = (
            (lambda: (stamp for stamp, _ in self._times())),
            settings.time == 'receive',
        )
        truth = TruthFile(truths, stamps, by_receive_time, settings.truth_body, use)
        tf = self._truth_bag and SecondTf(self._truth_bag, self.names['truth_topic'], settings)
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
                    if last is None and self._bag:
                        before = window.overlap(self._bag.start, received)
                        yield from truth.until(stamp - before, received - before)
                    if tf and player.needs_tf:
                        yield from tf.until(stamp, received)
                    yield from truth.until(*(last := (stamp, received)))
                yield source, received, record

        for batch in self._batches(player):
            _give(with_truths(batch), player)
        if last and self._bag:
            player.finish()
            rest = window.overlap(last[1], self._bag.end)
            _give(truth.until(last[0] + rest, last[1] + rest), player)
        elif last and player.pairs:
            self._truth_beyond = window.overlap(last[1], last[1] + truth.rest()) / SECOND

    def _may_lie_on_earth(self) -> bool:
        """A text file in metres has no TF, so only a datum could place it."""
        if isinstance(self._source, Bag) or self._settings.datum:
            return True
        rows = read_trajectory(self._source, Role.ESTIMATE)
        first = next((row for row in rows if not isinstance(row, UnusableError)), None)
        return not isinstance(first, Pose)

    def origin_of_start(self) -> float:
        """The stamp from which `start` counts, unless that is a Unix time."""
        stamp, received = next(self._times(), (0, self._window.origin))
        return (stamp - received + self._window.origin) / SECOND

    def _times(self) -> Iterator[tuple[int, int]]:
        """The stamp and the receive time of each estimate."""
        for source, received, record in chain.from_iterable(
            map(self._records, self._batches(None))
        ):
            if self._gives_time(source, record):
                yield self._stamp(record), received

    def _gives_time(self, source: Source, record: Record | UnusableError) -> bool:
        return self._timing_role in source.roles and isinstance(record, tuple)

    def _stamp(self, record: Pose) -> int:
        return stamp_of(record, self._settings) + round(self._settings.time_offset * SECOND)

    @property
    def _has_window(self) -> bool:
        return self._settings.start is not None or self._settings.end is not None

    @cached_property
    def _window(self) -> Window:
        if isinstance(self._source, Bag):
            return Window(self._settings, self._source.start)
        rows = read_trajectory(self._source, Role.ESTIMATE)
        times = (row.received for row in rows if not isinstance(row, UnusableError))
        return Window(self._settings, next(times, 0))

    def _records(self, messages: list[Message]) -> Iterator[Message]:
        """Read one by one, to see their stamps; and only those between `start` and `end`."""
        has_window = self._has_window
        for source, received, content in messages:
            record, roles = source.read(content, received), source.roles
            if has_window and roles and not isinstance(record, UnusableError):
                roles = tuple(role for role in roles if self._window.holds(role, record))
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


@contextmanager
def open_recording(path: Path, settings: Settings, progress: Progress) -> Iterator[Recording]:
    with ExitStack() as cleanup:
        source = _open(path, cleanup)
        yield Recording(source, _find_truth(path, source, settings, cleanup), settings, progress)


def _open(path: Path, cleanup: ExitStack) -> Bag | Path:
    if not path.exists():
        raise CalibMonitorError(f'{path} does not exist. Check the path.')
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES or is_bag(path):
        return cleanup.enter_context(open_bag(path))
    return path


def _find_truth(
    path: Path, source: Bag | Path, settings: Settings, cleanup: ExitStack
) -> Bag | Path | str:
    name, file = settings.truth, Path(settings.truth)
    truth: Bag | Path | str
    if isinstance(source, Path) and not name:
        raise CalibMonitorError(
            f'{path} is not a bag. If it is a text trajectory, name its truth file with --truth.'
        )
    if isinstance(source, Bag) and (not name or '/' + name.strip('/') in source.topics):
        truth = name
    elif file.is_file() or is_bag(file):
        if not are_one_recording(path, file):
            truth = _open(file, cleanup)
        elif isinstance(source, Bag):
            return settings.truth_topic
        elif holds_its_truth(path, settings.truth_body):
            truth = path
        else:
            raise CalibMonitorError(
                f'{path} cannot be its own truth. Name an independent file, or with --truth-body '
                'other columns of this one.'
            )
    elif isinstance(source, Path) or file.suffix.lower() in (*_TEXT_SUFFIXES, *_BAG_SUFFIXES):
        raise CalibMonitorError(f'the truth file {file} does not exist. Check the path.')
    else:
        truth = name
    if settings.truth_topic and not isinstance(truth, Bag):
        raise CalibMonitorError(
            'truth_topic is a topic of a second bag. Name that bag, or only a topic, with --truth.'
        )
    return truth


def _unused_settings(settings: Settings, estimate_type: str) -> list[str]:
    needs = {
        'estimate': ('is a topic', bool(estimate_type)),
        'companion': ('is a cloud', estimate_type in CLOUD_TYPES or settings.companion == 'none'),
        'weight_field': ('is a PointCloud2', estimate_type == POINT_CLOUD),
    }
    return [
        f'{name} was not used: it applies only where the estimate {condition}.'
        for name, (condition, applies) in needs.items()
        if not applies and getattr(settings, name) not in ('', getattr(Settings, name))
    ]
