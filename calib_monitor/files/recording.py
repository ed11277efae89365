"""Opens one input to an audit, a bag or a text trajectory, and finds its topics and truth."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import Bag, is_bag, open_bag
from calib_monitor.files.bags.damage import RecordingLoss
from calib_monitor.files.duplicates import are_one_recording
from calib_monitor.files.playback import Playback, Player
from calib_monitor.files.tables.trajectories import (
    holds_its_truth,
    is_read_about_fixed_axes,
)
from calib_monitor.files.topics import Pick, choose_topics, choose_truth, tf_topics
from calib_monitor.files.truth_bag import SecondTf, read_truths
from calib_monitor.files.truth_file import TruthSource
from calib_monitor.messages.readers import CLOUD_TYPES, PATH, POINT_CLOUD
from calib_monitor.messages.records import SECOND, Role
from calib_monitor.progress import Progress
from calib_monitor.settings import Settings

_TEXT_SUFFIXES = ('.csv', '.txt', '.tum', '.tsv', '.dat', '.pos')
_BAG_SUFFIXES = ('.bag', '.db3', '.mcap', '.zstd', '.active')


class Recording:
    def __init__(
        self, source: Bag | Path, truth: Bag | Path | str, settings: Settings, progress: Progress
    ) -> None:
        """A path is a text file. A truth given as text is a topic, or empty to have one picked."""
        self._settings = settings
        self._bag = source if isinstance(source, Bag) else None
        self._truth_bag = truth if isinstance(truth, Bag) else None
        self._roles: list[tuple[str, Role]] = []  # in the order in which one message serves them
        self._truths_apart: TruthSource | Path | None = truth if isinstance(truth, Path) else None
        self.names: dict[str, Any] = {}  # the settings that were left to be picked
        self.notes: list[str] = []  # harmless remarks
        self.truth_is_guessed = False
        self.files: list[Path] = []
        for each in (source, truth):
            if isinstance(each, Bag):
                self.files += each.files
                self.notes += each.notes
            elif isinstance(each, Path) and each not in self.files:
                self.files.append(each)
        if self._bag:
            self._choose_topics(self._bag, truth if isinstance(truth, str) else None)
        second_tf = None
        if self._truth_bag:
            pick = choose_truth(self._truth_bag, settings, self.names.get('estimate', ''))
            self._take_truth(self._truth_bag, pick)
            second_tf = partial(SecondTf, self._truth_bag, pick.topic, settings)
            if not settings.truth_topic:
                self.notes.append(f'Picked {pick.topic} of {settings.truth} as the truth.')
        kind = self._bag.topics[self.names['estimate']].type if self._bag else ''
        self.has_clouds = kind in CLOUD_TYPES
        self.notes += _unused_settings(settings, kind)
        is_to_be_turned = settings.rotation_covariance != 'fixed'
        if is_to_be_turned and isinstance(source, Path) and is_read_about_fixed_axes(source):
            self.names['rotation_covariance'] = 'fixed'
            self.notes.append("rotation_covariance was not used: the file's header says it.")
        self._playback = Playback(
            source, self._roles, self._truths_apart, second_tf, settings, progress
        )

    def play(self, player: Player) -> None:
        self._playback.play(player)

    @property
    def is_table(self) -> bool:
        return self._bag is None

    def origin_of_start(self) -> float:
        return self._playback.origin_of_start()

    # Damage may show only when messages are read, so ask for these three after a play.

    @property
    def warnings(self) -> list[str]:
        """One for each loss."""
        return [loss.warning for loss in self._losses]

    @property
    def damage(self) -> str:
        """A few words that can follow 'the recording is'. Empty if it was read whole."""
        return self._losses[0].in_short if self._losses else ''

    @property
    def unread_seconds(self) -> float:
        """What the bag claims before the first or after the last message that could be read."""
        spans = self._bag.unread if self._bag else []
        return sum(self._playback.window.overlap(*span) for span in spans) / SECOND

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
        is_beside = bag is self._bag and bag.is_in_one_part(self.names['estimate'], pick.topic)
        if is_beside and bag.topics[pick.topic].type != PATH:
            self._roles.append((pick.topic, Role.TRUTH))
        else:
            self._truths_apart = partial(read_truths, bag, pick.topic, self._settings.truth_body)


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
