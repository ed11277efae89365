"""One recording, whatever its form: topics, and raw messages in the order they were received."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.compression import ZSTD_MAGIC, unpack
from calib_monitor.files.bags.db3_scan import pending_logs
from calib_monitor.files.bags.definitions import reader_of
from calib_monitor.files.bags.files import find_files
from calib_monitor.files.bags.opening import open_file
from calib_monitor.files.bags.storage import (
    MAX_RECORD_SIZE,
    Channel,
    DamageError,
    Storage,
    check_size,
)
from calib_monitor.messages.readers import TF_TYPE
from calib_monitor.messages.records import Reader


@dataclass(frozen=True)
class Topic:
    type: str
    count: int


class Bag:
    def __init__(self, files: list[Path], storages: list[Storage], warnings: list[str]) -> None:
        self.files = files
        self._storages = storages
        self._warnings = warnings
        self.start = min((each.start or 0 for each in storages if each.counts.total()), default=0)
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

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        """(topic, receive time, bytes), in the order in which they were received."""
        for storage in self._storages:
            if not (selected := self._select(storage, topics)):
                continue
            with _file_errors(storage.name):
                for channel, received, data in storage.messages(selected):
                    # CDR never starts like this, so metadata.yaml need not be there to say it.
                    if data[:4] == ZSTD_MAGIC:
                        data = _unpack_message(storage.name, data)
                    yield selected[channel], received, data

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


@contextmanager
def open_bag(path: str | Path) -> Iterator[Bag]:
    """Open a file, or a folder that holds one recording. Nothing is written beside it."""
    with ExitStack() as cleanup:
        with _file_errors(str(path)):
            files, warnings = find_files(Path(path))
            logs = [log for file in files for log in pending_logs(file)]
        storages, failures = [], []
        for file in files:
            try:
                with _file_errors(str(file)):
                    storages.append(open_file(file, cleanup, keep_open=len(files) == 1))
            except CalibMonitorError as error:
                failures.append(str(error))
        # The last part of a split recording is often left empty by a power loss.
        if not storages:
            raise CalibMonitorError(failures[0])
        warnings += [f'A part of the recording was not read: {cause}' for cause in failures]
        yield Bag(files + logs, storages, warnings)


def _unpack_message(name: str, packed: bytes) -> bytes:
    try:
        data = unpack('zstd', packed, MAX_RECORD_SIZE + 1)
    except DamageError:
        return packed  # its reader counts it as malformed
    check_size(name, len(data))
    return data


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
