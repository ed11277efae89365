"""One recording, whatever its form: topics, and raw messages in the order they were received."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from calib_monitor.errors import CalibMonitorError, listed
from calib_monitor.files.bags.compression import ZSTD_MAGIC, unpack, unpack_file
from calib_monitor.files.bags.damage import MAX_RECORD_SIZE, DamageError, RecordingLoss
from calib_monitor.files.bags.db3 import Db3, pending_logs, recover
from calib_monitor.files.bags.definitions import reader_of
from calib_monitor.files.bags.files import Parts, find_files, kind_of
from calib_monitor.files.bags.mcap import Mcap
from calib_monitor.files.bags.ros1 import Ros1Bag
from calib_monitor.files.bags.storage import Channel, Span, Storage
from calib_monitor.files.provenance import content_keys
from calib_monitor.messages.readers import TF_TYPE
from calib_monitor.messages.records import Reader

Key = TypeVar('Key')
_FORMATS: dict[str | None, type[Storage]] = {'mcap': Mcap, 'ros1': Ros1Bag, 'db3': Db3}


@dataclass(frozen=True)
class Topic:
    type: str
    count: int


class Bag:
    def __init__(self, parts: Parts, cleanup: ExitStack) -> None:
        self.notes = [parts.note] if parts.note else []
        self.files: list[Path] = []
        self._parts = parts
        self._losses: list[RecordingLoss] = []
        self._storages = storages = self._open_parts(cleanup)
        spans = [span for each in storages.values() if (span := each.span)]
        self.start = min((start for start, _ in spans), default=0)
        self.end = max((end for _, end in spans), default=0)
        self.topics: dict[str, Topic] = {}
        self._channels: dict[str, Channel] = {}
        counts: dict[str, Counter[Channel]] = defaultdict(Counter)
        for storage in storages.values():
            storage.channels = {key: _normal(found) for key, found in storage.channels.items()}
            for key, channel in storage.channels.items():
                counts[channel.topic][channel] += storage.counts[key]
        for topic, by_channel in sorted(counts.items()):
            main = self._channels[topic] = by_channel.most_common(1)[0][0]
            count = sum(n for channel, n in by_channel.items() if self._is_read(channel))
            self.topics[topic] = Topic(main.type, count)

    @property
    def losses(self) -> list[RecordingLoss]:
        """Damage may show only when messages are read, so ask afterwards."""
        found = [loss for storage in self._storages.values() for loss in storage.losses]
        return list(dict.fromkeys(self._losses + found))

    @property
    def unread(self) -> list[Span]:
        """What is known to have been recorded before the first message read, and after the last."""
        spans = [span for each in self._storages.values() if (span := each.span)]
        if not spans or not self.losses:
            return []
        first, last = min(start for start, _ in spans), max(end for _, end in spans)
        claims = [each.claimed for each in self._storages.values() if each.claimed]
        if self._parts.claimed:
            claims.append(self._parts.claimed)
        else:  # a missing part is taken to be as long as the others
            length = sum(end - start for start, end in spans) // len(spans)
            is_read = [name in self._storages for name in self._parts.files]
            before, after = is_read.index(True), is_read[::-1].index(True)
            claims.append((first - before * length, last + after * length))
        start, end = min(start for start, _ in claims), max(end for _, end in claims)
        return [(min(start, first), first), (last, max(end, last))]

    def is_in_one_part(self, *topics: str) -> bool:
        """Whether any file holds them all. If none does, they are from different recorders."""
        return any(
            {channel.topic for key, channel in part.channels.items() if part.counts[key]}
            >= set(topics)
            for part in self._storages.values()
        )

    def reader(self, topic: str, **options: Any) -> Reader:
        """The options are those of MessageReader."""
        return reader_of(self._channels[topic], **options)

    def batches(self, topics: Mapping[str, Key]) -> Iterator[list[tuple[Key, int, bytes]]]:
        """Each message as its topic's key, its receive time and its bytes, in order of receipt."""
        for storage in self._storages.values():
            if not (keys := {n: topics[name] for n, name in self._select(storage, topics).items()}):
                continue
            with _file_errors(storage.name):
                for batch in storage.messages(keys):
                    # CDR never starts like this, so metadata.yaml need not be there to say it.
                    yield [
                        (keys[n], time, _unpacked(data) if data.startswith(ZSTD_MAGIC) else data)
                        for n, time, data in batch
                    ]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        return chain.from_iterable(self.batches({topic: topic for topic in topics}))

    def _open_parts(self, cleanup: ExitStack) -> dict[str, Storage]:
        files = self._parts.files
        keys = content_keys(filter(None, files.values()))
        originals = {key: file for file, key in reversed(keys.items())}
        storages: dict[str, Storage] = {}
        faults = []
        for name, file in list(files.items()):
            if file is None:
                continue
            if (original := originals[keys[file]]) != file:
                self.notes.append(f'{original} counts once, though {name} repeats it.')
                del files[name]
            else:
                self.files += [file, *pending_logs(file)]
                try:
                    with _file_errors(str(file)):
                        storages[name] = _open_file(file, cleanup)
                except CalibMonitorError as error:  # a power loss often leaves the last one empty
                    faults.append(str(error))
        if not storages:
            raise CalibMonitorError(faults[0])
        if lost := [name for name in files if name not in storages]:
            in_short = f'missing {len(lost):,} of its {len(files):,} parts'
            warning = f'The recording is {in_short}: {listed(lost)}.'
            self._losses.append(RecordingLoss(in_short, ' '.join([warning, *faults[:1]])))
        if unread := self._parts.unread:
            warning = f'Parts that metadata.yaml does not list were not read: {listed(unread)}.'
            self._losses.append(RecordingLoss('read only in part', warning))
        return storages

    def _is_read(self, channel: Channel) -> bool:
        main = self._channels[channel.topic]
        return (channel.type, channel.encoding) == (main.type, main.encoding)

    def _select(self, storage: Storage, topics: Collection[str]) -> dict[int, str]:
        selected = {}
        for key, channel in storage.channels.items():
            if channel.topic in topics and self._is_read(channel):
                selected[key] = channel.topic
            elif channel.topic in topics and storage.counts[key]:
                warning = f'{channel.topic} also has messages of type {channel.type}'
                self._losses.append(
                    RecordingLoss('read only in part', f'{warning}; they were not read.')
                )
        return selected


@contextmanager
def open_bag(path: str | Path) -> Iterator[Bag]:
    """Open a file, or a folder that holds one recording. Nothing is written beside it."""
    with ExitStack() as cleanup:
        with _file_errors(str(path)):
            bag = Bag(find_files(Path(path)), cleanup)
        yield bag


def _open_file(file: Path, cleanup: ExitStack) -> Storage:
    path, is_whole = file, True
    if kind_of(file) == 'zstd':
        path = _scratch_file(cleanup)
        is_whole = unpack_file(file, path)
    elif pending_logs(file):
        path = _scratch_file(cleanup)
        recover(file, path)
    if (kind := kind_of(path)) == 'lfs':
        raise CalibMonitorError(f'{file} is only a Git LFS pointer. Run: git lfs pull')
    if kind not in _FORMATS:
        what = 'not a ROS 1 bag (format 2.0), .db3 or .mcap' if path.stat().st_size else 'empty'
        what = what if is_whole else 'cut off or damaged'
        raise CalibMonitorError(f'{file} is {what}. Check that it was recorded and copied whole.')
    storage = _FORMATS[kind](path, str(file))
    storage.cut_off = not is_whole
    storage.survey()
    if storage.losses and not storage.counts:
        cause = next((f' ({cause})' for cause in storage.damage.values()), '')
        raise CalibMonitorError(
            f'{file} is cut off or damaged before its first message{cause}. Check that it is whole.'
        )
    return storage


def _scratch_file(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix='calib_monitor-')), 'storage')


def _unpacked(packed: bytes) -> bytes:
    try:
        return unpack('zstd', packed, MAX_RECORD_SIZE)
    except DamageError:
        return packed  # its reader counts it as malformed


def _normal(channel: Channel) -> Channel:
    """With names as ROS 2 spells them."""
    name = re.sub(r'^(\w+)/(\w+)$', r'\1/msg/\2', channel.type)
    name = TF_TYPE if name == 'tf/msg/tfMessage' else name
    return channel._replace(topic='/' + channel.topic.lstrip('/'), type=name)


@contextmanager
def _file_errors(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CalibMonitorError(
            f'{name} cannot be read: {error.strerror or error}. Check the file and its disk.'
        ) from None
