"""One recording, whatever its form: topics, and raw messages in the order they were received."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from calib_monitor.audit.bags import db3
from calib_monitor.audit.bags.compression import ZSTD_MAGIC, unpack, unpack_file
from calib_monitor.audit.bags.definitions import reader_of
from calib_monitor.audit.bags.files import find_files, kind_of
from calib_monitor.audit.bags.mcap import McapFile
from calib_monitor.audit.bags.order import in_receive_order
from calib_monitor.audit.bags.ros1 import Ros1File
from calib_monitor.audit.bags.storage import (
    MAX_RECORD_SIZE,
    Block,
    Channel,
    DamageError,
    Message,
    Storage,
)
from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages.readers import TF_TYPE
from calib_monitor.messages.records import Reader

_STORAGES: dict[str | None, type[Storage]] = {
    'mcap': McapFile,
    'ros1': Ros1File,
    'db3': db3.Db3File,
}


@dataclass(frozen=True)
class Topic:
    type: str
    count: int


class Bag:
    def __init__(self, files: list[Path], storages: list[Storage], warnings: list[str]) -> None:
        self.files = files
        self._storages = storages
        self._warnings = warnings
        self.start = min((b.start for storage in storages for b in storage.blocks), default=0)
        self.topics: dict[str, Topic] = {}
        self._channels: dict[str, Channel] = {}
        counts: dict[str, Counter[Channel]] = defaultdict(Counter)
        for storage in storages:
            storage.channels = {key: _normal(found) for key, found in storage.channels.items()}
            for key, channel in storage.channels.items():
                counts[channel.topic][channel] += storage.counts[key]
        for topic, by_channel in sorted(counts.items()):
            main = self._channels[topic] = by_channel.most_common(1)[0][0]
            count = sum(n for channel, n in by_channel.items() if self._is_read(channel))
            self.topics[topic] = Topic(main.type, count)

    @property
    def warnings(self) -> list[str]:
        """Damage may show only when messages are read, so ask afterwards."""
        found = [warning for storage in self._storages for warning in storage.warnings]
        return list(dict.fromkeys(self._warnings + found))

    def reader(self, topic: str, *, body: str = '', weight_field: str = 'weight') -> Reader:
        return reader_of(self._channels[topic], body, weight_field)

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        """(topic, receive time, bytes). The time steps back only where the clock was reset."""
        wanted = {storage: self._select(storage, topics) for storage in self._storages}
        blocks = [
            block
            for storage, channels in wanted.items()
            for block in storage.blocks
            if channels and (block.channels is None or not block.channels.isdisjoint(channels))
        ]

        def read(block: Block) -> list[Message]:
            with _file_errors(block.storage.name):
                return block.storage.read(block, wanted[block.storage])

        for batch in in_receive_order(blocks, read):
            for message in batch:
                # CDR never starts like this, so metadata.yaml need not be there to say it.
                yield self._unpacked(message) if message[2][:4] == ZSTD_MAGIC else message

    def _is_read(self, channel: Channel) -> bool:
        main = self._channels[channel.topic]
        return (channel.type, channel.encoding) == (main.type, main.encoding)

    def _select(self, storage: Storage, topics: Collection[str]) -> dict[int, str]:
        selected = {}
        for key, channel in storage.channels.items():
            if channel.topic in topics and self._is_read(channel):
                selected[key] = channel.topic
            elif channel.topic in topics and storage.counts[key]:
                self._warnings.append(
                    f'{channel.topic} also has messages of type {channel.type}; they were not read.'
                )
        return selected

    def _unpacked(self, message: Message) -> Message:
        topic, received, packed = message
        try:
            data = unpack('zstd', packed, MAX_RECORD_SIZE + 1)
        except DamageError:
            return message  # its reader counts it as malformed
        self._storages[0].check_size(len(data))
        return topic, received, data


@contextmanager
def open_bag(path: str | Path) -> Iterator[Bag]:
    """Open a file, or a folder that holds one recording. Nothing is written beside it."""
    with ExitStack() as scratch:
        with _file_errors(str(path)):
            files, warnings = find_files(Path(path))
            logs = [log for file in files for log in db3.pending_logs(file)]
        storages, failures = [], []
        for file in files:
            try:
                with _file_errors(str(file)):
                    storages.append(_open_file(file, scratch))
            except CalibMonitorError as error:
                failures.append(str(error))
        # The last part of a split recording is often left empty by a power loss.
        if not storages:
            raise CalibMonitorError(failures[0])
        warnings += [f'A part of the recording was not read: {cause}' for cause in failures]
        yield Bag(files + logs, storages, warnings)


def _open_file(file: Path, scratch: ExitStack) -> Storage:
    path, whole = file, True
    if kind_of(file) == 'zstd':
        path = _scratch_file(scratch)
        whole = unpack_file(file, path)
    elif db3.pending_logs(file):
        path = _scratch_file(scratch)
        db3.recover(file, path)
    kind = kind_of(path)
    if kind not in _STORAGES:
        what = 'not a ROS 1 bag (format 2.0), .db3 or .mcap' if file.stat().st_size else 'empty'
        raise CalibMonitorError(f'{file} is {what}. Check that it was recorded and copied whole.')
    storage = _STORAGES[kind](path, str(file))
    storage.survey()
    storage.cut_off |= not whole
    if not storage.blocks and storage.warnings:
        raise CalibMonitorError(
            f'{file} is cut off or damaged before its first message. Check that it is whole.'
        )
    if orphans := sum(n for key, n in storage.counts.items() if key not in storage.channels):
        storage.damage[-1] = f'{orphans:,} messages belong to no topic'
    return storage


def _scratch_file(scratch: ExitStack) -> Path:
    from tempfile import TemporaryDirectory

    return Path(scratch.enter_context(TemporaryDirectory(prefix='calib_monitor-')), 'storage')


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
