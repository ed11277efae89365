"""Scans a ROS 1 bag (http://wiki.ros.org/Bags/Format/2.0), with or without its index."""

from collections.abc import Collection, Iterator
from struct import Struct
from typing import BinaryIO

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.compression import unpack
from calib_monitor.files.bags.scan import Scan, read_exactly, sized
from calib_monitor.files.bags.storage import (
    MAX_RECORD_SIZE,
    Channel,
    DamageError,
    Entry,
    check_size,
    text,
)
from calib_monitor.messages.records import SECOND

MAGIC = b'#ROSBAG V2.0\n'
_MESSAGE, _CHUNK, _CONNECTION = b'\2', b'\5', b'\7'
_UINT32, _TIME = Struct('<I'), Struct('<II')


class Fields(dict[bytes, bytes]):
    """The name=value fields that head a record, or describe a connection."""

    def __init__(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            field, at = sized(data, at)
            name, equals, value = field.partition(b'=')
            if not equals:
                raise DamageError('a record has a broken header')
            self[name] = value

    def __missing__(self, name: bytes) -> bytes:
        raise DamageError(f'a record has no {name.decode()}')

    def number(self, name: bytes) -> int:
        return int.from_bytes(self[name][:8], 'little')


class Ros1Scan(Scan):
    def batches(self, wanted: Collection[int]) -> Iterator[list[Entry]]:
        with self.path.open('rb') as file, self.surviving(0, at_the_cut=True):
            file.seek(len(MAGIC))
            header, length = read_head(file)
            if header.get(b'encryptor', b'') not in (b'', b'rosbag/NoEncryptor'):
                raise CalibMonitorError(f'{self.name} is encrypted. Run rosbag decrypt on a copy.')
            end = file.tell() + length
            self.cut_off |= not 0 < header.number(b'index_pos') <= self.size
            while end != self.size:
                position = file.seek(end)
                fields, length = read_head(file)
                end = file.tell() + length
                if fields[b'op'] == _CHUNK:
                    # A recorder fills in a chunk's length only when it closes the chunk.
                    end = end if length else self.size + 1
                    batch: list[Entry] = []
                    with self.surviving(position, at_the_cut=end > self.size):
                        self._read_chunk(self._unpack(file, fields, end), wanted, batch)
                    yield batch
                elif fields[b'op'] == _CONNECTION:
                    self._define(fields, Fields(read_exactly(file, length)))

    def _unpack(self, file: BinaryIO, fields: Fields, end: int) -> bytes:
        size, packed_size = fields.number(b'size'), min(end, self.size) - file.tell()
        check_size(self.name, max(size, packed_size))
        limit = size + 1 if size else MAX_RECORD_SIZE
        data = unpack(text(fields[b'compression']), file.read(packed_size), limit)
        if end <= self.size and len(data) != size:
            raise DamageError('a chunk has a wrong size')
        return data

    def _read_chunk(self, data: bytes, wanted: Collection[int], batch: list[Entry]) -> None:
        # A message's header differs from the last on its connection only in the time at its end.
        channels: dict[bytes, int] = {}
        at = 0
        while at < len(data):
            header, at = sized(data, at)
            content, at = sized(data, at)
            channel, time = channels.get(header[:-8]), header[-8:]
            if channel is None:
                fields = Fields(header)
                if fields[b'op'] == _CONNECTION:
                    self._define(fields, Fields(content))
                if fields[b'op'] != _MESSAGE:
                    continue
                channel, time = fields.number(b'conn'), fields[b'time']
                if header[:-8].endswith(b'time='):
                    channels[header[:-8]] = channel
            seconds, nanoseconds = _TIME.unpack(time)
            content = content if channel in wanted else b''
            batch.append((channel, seconds * SECOND + nanoseconds, content))

    def _define(self, fields: Fields, described: Fields) -> None:
        definition = text(described.get(b'message_definition', b''))
        channel = Channel(text(fields[b'topic']), text(described[b'type']), 'ros1', definition)
        self.channels.setdefault(fields.number(b'conn'), channel)


def read_head(file: BinaryIO) -> tuple[Fields, int]:
    """A record's header and the length of its data, at which the file is left."""
    fields = Fields(read_exactly(file, *_UINT32.unpack(file.read(4))))
    return fields, _UINT32.unpack(file.read(4))[0]
