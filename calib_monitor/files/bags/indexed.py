"""An intact file, read through its index by rosbags."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any

from calib_monitor.files.bags.scan import Scan
from calib_monitor.files.bags.storage import Channel, Entry, Storage

Opener = Callable[[Path], tuple[Any, bool]]


class Indexed(Storage):
    def __init__(self, open_reader: Opener, scan: Scan) -> None:
        super().__init__(scan.path, scan.name)
        self._open_reader = open_reader
        self._scan = scan
        reader, self.steps_back = open_reader(self.path)
        self._reader: Any = reader
        self._warnings: list[str] = []
        self.start = int((reader.metadata if hasattr(reader, 'metadata') else reader).start_time)
        for found in self._reader.connections:
            encoding = getattr(found.ext, 'serialization_format', 'ros1')
            texts = found.topic, found.msgtype, encoding, found.msgdef.data
            self.channels[found.id] = Channel(*map(str, texts))
            self.counts[found.id] = found.msgcount

    def messages(self, channels: Collection[int]) -> Iterator[Entry]:
        was_closed = self._reader is None
        missing, time = sum(self.counts[key] for key in channels), -1
        try:
            self._reader = self._reader or self._open_reader(self.path)[0]
            connections = [found for found in self._reader.connections if found.id in channels]
            for connection, received, data in self._reader.messages(connections):
                missing, time = missing - 1, int(received)
                yield connection.id, time, data if isinstance(data, bytes) else b''
        except Exception:  # rosbags stops at the first damage, with an error of any kind
            self._scan.survey(self._scan.batches(()))
            for entry in self._scan.messages(channels):
                if entry[1] > time:
                    missing -= 1
                    yield entry
        finally:
            if was_closed:
                self.close()
        if missing > 0:
            self._warnings = [f'{self.name} is damaged: {missing:,} of its messages are missing.']

    @property
    def warnings(self) -> list[str]:
        return self._scan.warnings or self._warnings

    def close(self) -> None:
        """It is opened again when it is read, so a recording may have thousands of files."""
        if self._reader:
            self._reader.close()
        self._reader = None
