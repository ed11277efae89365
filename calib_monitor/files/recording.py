"""One input to an audit, a bag or a text trajectory with its truth, played into a Pairer."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import Bag, is_bag, open_bag
from calib_monitor.files.bags.damage import Loss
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
from calib_monitor.files.window import Window
from calib_monitor.messages.readers import CLOUD_TYPES, PATH, POINT_CLOUD
from calib_monitor.messages.records import SECOND, Pose, Record, Role
from calib_monitor.pairing.pairer import Pairer, stamp_of
from calib_monitor.settings import Settings

__all__ = ['Progress', 'Recording', 'open_recording']

# Called with the messages done so far in this pass, and their total where it is known.
Progress = Callable[[int, int | None], None]
Item = tuple[Role, Record | UnusableError]

_PROGRESS_EVERY = 512
_TEXT_SUFFIXES = ('.csv', '.txt', '.tum', '.tsv', '.dat', '.pos')
_BAG_SUFFIXES = ('.bag', '.db3', '.mcap', '.zstd', '.active')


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
        return sum(self._window().overlap(*span) for span in spans) / SECOND

    def play(self, pairer: Pairer) -> None:
        pairer.uses_companion = 'companion' in self.names
        items = self._items(pairer)
        if self._truths_apart:
            items = self._behind_their_truths(items, self._truths_apart, pairer)
        for role, record in items:
            if isinstance(record, UnusableError):
                pairer.unreadable(role, record)
            else:
                pairer.add(role, record)
        pairer.advance(None)

    @property
    def _losses(self) -> list[Loss]:
        of_truth = self._truth_bag.losses if self._truth_bag else []
        return [
            *(self._bag.losses if self._bag else []),
            *(Loss(f'held against a truth that is {words}', text) for words, text in of_truth),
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

    def _behind_their_truths(
        self, items: Iterator[Item], truths: TruthSource | Path, pairer: Pairer
    ) -> Iterator[Item]:
        """Hands each estimate on once the pairer has the truth for its time.

        The truth is given for all the time that the bag spans, as if it were in the bag: where
        the localizer is silent at either end, that drive is unjudged. A text file has no such span.
        """
        settings = self._settings
        by_receive_time = settings.time == 'receive'
        use = BaselineUse(self._may_lie_on_earth(), settings.max_truth_sd, settings.truth_hold)
        truth = TruthFile(truths, pairer, self._stamps, by_receive_time, settings.truth_body, use)
        tf = self._truth_bag and SecondTf(
            self._truth_bag, self.names['truth_topic'], pairer, settings
        )
        stamp = received = None
        for role, record in items:
            if isinstance(record, list):
                if tf and role is Role.TF:
                    record = tf.of_one_bag(record, is_second=False)
            elif role is self._timing_role and not isinstance(record, UnusableError):
                is_first = stamp is None
                stamp, received = self._stamp(record), record.received
                if is_first and self._bag:
                    before = self._window().overlap(self._bag.start, received)
                    truth.feed_until(stamp - before, received - before)
                if tf:
                    tf.feed_until(stamp, received)
                truth.feed_until(stamp, received)
            yield role, record
        if stamp is None or received is None:
            return
        if self._bag:
            pairer.advance(None)
            rest = self._window().overlap(received, self._bag.end)
            truth.feed_until(stamp + rest, received + rest)
        else:
            rest = truth.rest() if pairer.pairs else 0
            self._truth_beyond = self._window().overlap(received, received + rest) / SECOND

    def _may_lie_on_earth(self) -> bool:
        """A text file in metres has no TF, so only a datum could place it."""
        if isinstance(self._source, Bag) or self._settings.datum:
            return True
        rows = read_trajectory(self._source, Role.ESTIMATE)
        first = next((row for row in rows if not isinstance(row, UnusableError)), None)
        return not isinstance(first, Pose)

    def origin_of_start(self) -> float:
        """The stamp from which `start` counts, unless that is a Unix time."""
        for role, record in self._items(None):
            if role is self._timing_role and not isinstance(record, UnusableError | list):
                return (self._stamp(record) - record.received + self._window().origin) / SECOND
        return 0.0

    def _stamp(self, record: Record) -> int:
        assert not isinstance(record, list)
        return stamp_of(record, self._settings) + round(self._settings.time_offset * SECOND)

    def _stamps(self) -> Iterator[int]:
        for role, record in self._items(None):
            if role is self._timing_role and not isinstance(record, UnusableError):
                yield self._stamp(record)

    def _items(self, pairer: Pairer | None) -> Iterator[Item]:
        source = self._source
        items = self._messages(source, pairer) if isinstance(source, Bag) else self._rows(source)
        if self._settings.start is None and self._settings.end is None:
            return items
        window = self._window()
        return (
            (role, record)
            for role, record in items
            if isinstance(record, UnusableError) or window.holds(role, record)
        )

    def _window(self) -> Window:
        if isinstance(self._source, Bag):
            return Window(self._settings, self._source.start)
        rows = read_trajectory(self._source, Role.ESTIMATE)
        times = (row.received for row in rows if not isinstance(row, UnusableError))
        return Window(self._settings, next(times, 0))

    def _rows(self, path: Path) -> Iterator[Item]:
        for done, row in enumerate(read_trajectory(path, Role.ESTIMATE)):
            if done % _PROGRESS_EVERY == 0:
                self._progress(done, None)
            yield Role.ESTIMATE, row

    def _messages(self, bag: Bag, pairer: Pairer | None) -> Iterator[Item]:
        body, weight_field = self._settings.truth_body, self._settings.weight_field
        uses = {}
        for topic, _ in self._roles:
            roles = [role for each, role in self._roles if each == topic]
            as_truth = Role.TRUTH in roles
            read = bag.reader(topic, body=body, weight_field=weight_field, as_truth=as_truth)
            uses[topic] = read, roles, roles == [Role.TF]
        total = sum(bag.topics[topic].count for topic in uses)
        for done, (topic, received, data) in enumerate(bag.messages(uses)):
            if done % _PROGRESS_EVERY == 0:
                self._progress(done, total)
            read, roles, is_only_tf = uses[topic]
            if is_only_tf and not (pairer and pairer.frames.needs_tf):
                continue
            try:
                record = read(data, received)
            except UnusableError as error:
                yield roles[-1], error
            else:
                for role in roles:
                    yield role, record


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
