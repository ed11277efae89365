"""One file of a recording, be it read by rosbags or by a scan."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError

MEGABYTE = 2**20
MAX_RECORD_SIZE = 256 * MEGABYTE  # of a chunk or a message, unpacked

Entry = tuple[int, int, bytes]  # a message's channel, its receive time in ns and its bytes


class DamageError(Exception):
    """A part of a file is not what its format says. The rest may still be good."""


class Channel(NamedTuple):
    topic: str
    type: str
    encoding: str  # of the messages: cdr, ros1, ...
    definition: str  # empty if the file has none


class Storage(ABC):
    def __init__(self, path: Path, name: str) -> None:
        self.path = path
        self.name = name  # as the user knows it: the path may be that of an unpacked copy
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.start: int | None = None

    @abstractmethod
    def messages(self, channels: Collection[int]) -> Iterator[Entry]:
        """In the order in which they were received."""

    @property
    @abstractmethod
    def warnings(self) -> list[str]: ...


def check_size(name: str, size: int) -> None:
    if size > MAX_RECORD_SIZE:
        raise CalibMonitorError(
            f'{name} has a chunk or message of {size / MEGABYTE:,.0f} MB or more; the limit is '
            f'{MAX_RECORD_SIZE // MEGABYTE} MB. If the file is not damaged, rewrite it with '
            'smaller chunks or without that topic.'
        )


def text(data: bytes) -> str:
    return data.decode('utf-8', 'replace')
