"""One input to an audit, a bag or a text trajectory with its truth, played into a Pairer."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path
from typing import Any

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import Bag, is_bag, open_bag
from calib_monitor.files.bags.damage import Loss
from calib_monitor.files.tables.trajectories import read_trajectory
from calib_monitor.files.topics import choose_topics
from calib_monitor.files.truth_file import TruthFile
from calib_monitor.messages.readers import CLOUD_TYPES
from calib_monitor.messages.records import SECOND, Pose, Record, Role
from calib_monitor.pairing.pairer import Pairer, stamp_of
from calib_monitor.settings import Settings

# Called with the messages done so far in this pass, and their total where it is known.
Progress = Callable[[int, int | None], None]
Item = tuple[Role, Record | UnusableError]

_NAMED = (Role.ESTIMATE, Role.COMPANION, Role.TRUTH)
UNIX_TIME = 1e8  # a larger start or end is no time since the recording began
_PROGRESS_EVERY = 512
_TEXT_SUFFIXES = ('.csv', '.txt', '.tum', '.tsv', '.dat')
_BAG_SUFFIXES = ('.bag', '.db3', '.mcap', '.zstd', '.active')


class Recording:
    def __init__(self, path: Path, bag: Bag | None, settings: Settings, progress: Progress) -> None:
        self._path, self._bag, self._settings, self._progress = path, bag, settings, progress
        self._truth_file = _truth_file(settings.truth, bag)
        self._roles: list[tuple[str, Role]] = []
        self.notes: list[str] = []
        self.truth_is_guessed = False
        self.names: dict[str, Any] = {'truth': settings.truth}
        if bag:
            choice = choose_topics(bag, settings, self._truth_file is not None)
            self._roles, self.notes, self.truth_is_guessed = choice
            self.notes += bag.notes
            self.names |= {role.value: topic for topic, role in self._roles if role in _NAMED}
        self.has_clouds = bool(bag and bag.topics[self.names['estimate']].type in CLOUD_TYPES)
        self.files = [*(bag.files if bag else [path]), *filter(None, [self._truth_file])]

    # Damage may show only when messages are read, so ask for these four after a play.

    @property
    def warnings(self) -> list[str]:
        """One for each loss. Harmless remarks are in `notes`."""
        return [loss.warning for loss in self._losses]

    @property
    def read_whole(self) -> bool:
        return not self._losses

    @property
    def damage(self) -> str:
        """A few words that can follow 'the recording is'. Empty if it was read whole."""
        return self._losses[0].in_short if self._losses else ''

    @property
    def unread_seconds(self) -> float:
        """What the bag claims before the first or after the last message that could be read."""
        if not self._bag:
            return 0.0
        first, last = (
            default if bound is None else bound * SECOND + self._bag.start * (bound <= UNIX_TIME)
            for bound, default in ((self._settings.start, -inf), (self._settings.end, inf))
        )
        inside = (min(end, last) - max(start, first) for start, end in self._bag.unread)
        return sum(max(length, 0) for length in inside) / SECOND

    @property
    def _losses(self) -> list[Loss]:
        return self._bag.losses if self._bag else []

    def play(self, pairer: Pairer) -> None:
        pairer.uses_companion = 'companion' in self.names
        truth_file = self._truth_file and TruthFile(self._truth_file, pairer, self._stamps)
        for role, record in self._within_window(self._items(pairer)):
            if isinstance(record, UnusableError):
                pairer.unreadable(role, record)
                continue
            if truth_file and role is self._timing_role:
                assert not isinstance(record, list)
                truth_file.feed_until(self._stamp(record), record.received)
            pairer.add(role, record)
        pairer.advance(None)

    @property
    def _timing_role(self) -> Role:
        return Role.COMPANION if 'companion' in self.names else Role.ESTIMATE

    def _stamp(self, record: Record) -> int:
        assert not isinstance(record, list)
        return stamp_of(record, self._settings) + round(self._settings.time_offset * SECOND)

    def _stamps(self) -> Iterator[int]:
        for role, record in self._within_window(self._items(None)):
            if role is self._timing_role and not isinstance(record, UnusableError):
                yield self._stamp(record)

    def _items(self, pairer: Pairer | None) -> Iterator[Item]:
        if self._bag is None:
            for done, row in enumerate(read_trajectory(self._path, Role.ESTIMATE)):
                if done % _PROGRESS_EVERY == 0:
                    self._progress(done, None)
                yield Role.ESTIMATE, row
            return
        bag, settings = self._bag, self._settings
        roles = {topic: [r for t, r in self._roles if t == topic] for topic, _ in self._roles}
        readers = {
            topic: bag.reader(topic, body=settings.truth_body, weight_field=settings.weight_field)
            for topic in roles
        }
        only_tf = {topic for topic in roles if roles[topic] == [Role.TF]}
        total = sum(bag.topics[topic].count for topic in roles)
        for done, (topic, received, data) in enumerate(bag.messages(roles)):
            if done % _PROGRESS_EVERY == 0:
                self._progress(done, total)
            if topic in only_tf and not (pairer and pairer.frames.needs_tf):
                continue
            try:
                record = readers[topic](data, received)
            except UnusableError as error:
                yield roles[topic][-1], error
            else:
                for role in roles[topic]:
                    yield role, record

    def _within_window(self, items: Iterator[Item]) -> Iterator[Item]:
        if self._settings.start is None and self._settings.end is None:
            return items
        origin = self._bag.start if self._bag else self._first_stamp()
        return (item for item in items if self._is_inside(item, origin))

    def _is_inside(self, item: Item, origin: int) -> bool:
        (role, record), settings = item, self._settings
        if isinstance(record, list) and record:
            record = record[0]
        if role not in (Role.ESTIMATE, Role.TRUTH) or isinstance(record, UnusableError | list):
            return True
        margin, stamp = 0.0, stamp_of(record, settings) / SECOND
        if role is Role.TRUTH:  # it must reach past both ends
            margin, stamp = settings.max_wait + settings.max_gap, stamp - settings.time_offset
        for bound, sign in ((settings.start, 1), (settings.end, -1)):
            if bound is not None:
                time = stamp if bound > UNIX_TIME else (record.received - origin) / SECOND
                if sign * (time - bound) < -margin:
                    return False
        return True

    def _first_stamp(self) -> int:
        rows = read_trajectory(self._path, Role.ESTIMATE)
        return next((row.received for row in rows if isinstance(row, Pose)), 0)


@contextmanager
def open_recording(path: Path, settings: Settings, progress: Progress) -> Iterator[Recording]:
    if not path.exists():
        raise CalibMonitorError(f'{path} does not exist. Check the path.')
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES or is_bag(path):
        with open_bag(path) as bag:
            yield Recording(path, bag, settings, progress)
    elif not settings.truth:
        raise CalibMonitorError(
            f'{path} is not a bag. If it is a text trajectory, name its truth file with --truth.'
        )
    else:
        yield Recording(path, None, settings, progress)


def _truth_file(truth: str, bag: Bag | None) -> Path | None:
    """None when the truth is a topic."""
    if bag and (not truth or '/' + truth.strip('/') in bag.topics):
        return None
    path = Path(truth)
    if path.is_file():
        if is_bag(path):
            raise CalibMonitorError(f'{path} is a bag. --truth takes a topic or a text file.')
        return path
    if bag is None or path.suffix.lower() in _TEXT_SUFFIXES:
        raise CalibMonitorError(f'the truth file {path} does not exist. Check the path.')
    return None
