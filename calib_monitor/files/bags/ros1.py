"""Reads a ROS 1 bag (http://wiki.ros.org/Bags/Format/2.0), with or without its index."""

from collections import Counter
from collections.abc import Container, Iterator
from struct import Struct, iter_unpack
from typing import BinaryIO

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.compression import unpack
from calib_monitor.files.bags.damage import (
    MAX_RECORD_SIZE,
    NOT_WHOLE,
    DamageError,
    check_size,
    read_exactly,
    sized,
    text,
)
from calib_monitor.files.bags.storage import EVERY_CHANNEL, Channel, Chunk, Entry, Place, Storage
from calib_monitor.messages.records import SECOND

MAGIC = b'#ROSBAG V2.0\n'
_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b'\2', b'\5', b'\6', b'\7'
_UINT32, _TIME = Struct('<I'), Struct('<II')
_TIME_AND_LENGTH = Struct('<III')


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

    def time(self, name: bytes) -> int:
        seconds, nanoseconds = _TIME.unpack(self[name])
        return int(seconds * SECOND + nanoseconds)


class Ros1Bag(Storage):
    def _read_index(self, file: BinaryIO) -> list[Chunk]:
        header, _ = self._read_header(file)
        if not 0 < header.number(b'index_pos') < self.size:
            return []
        file.seek(header.number(b'index_pos'))
        chunks = []
        for _ in range(header.number(b'conn_count') + header.number(b'chunk_count')):
            fields, length = _read_head(file)
            data = read_exactly(file, length)
            if fields[b'op'] == _CONNECTION:
                self._define(fields, Fields(data))
            elif fields[b'op'] == _CHUNK_INFO and fields.number(b'chunk_pos') < self.size:
                counts = Counter(dict(iter_unpack('<II', data)))
                self.counts.update(counts)
                span = fields.time(b'start_time'), fields.time(b'end_time')
                chunks.append(Chunk((fields.number(b'chunk_pos'), self.size), *span, tuple(counts)))
            else:
                return []
        if file.tell() < self.size or not self.counts.keys() <= self.channels.keys():
            return []
        chunks = [chunk for chunk in chunks if chunk.channels]
        if chunks:
            self.claimed = min(chunk.start for chunk in chunks), max(chunk.end for chunk in chunks)
        return chunks

    def _read_header(self, file: BinaryIO) -> tuple[Fields, int]:
        """And its end."""
        file.seek(len(MAGIC))
        header, length = _read_head(file)
        if header.get(b'encryptor', b'') not in (b'', b'rosbag/NoEncryptor'):
            raise CalibMonitorError(f'{self.name} is encrypted. Run rosbag decrypt on a copy.')
        return header, file.tell() + length

    def _walk(self, file: BinaryIO) -> Iterator[tuple[Place, list[Entry]]]:
        with self._surviving(0, at_the_cut=True):
            header, end = self._read_header(file)
            self.cut_off |= not 0 < header.number(b'index_pos') <= self.size
            while end != self.size:
                position = file.seek(end)
                fields, length = _read_head(file)
                end = file.tell() + length
                if fields[b'op'] == _CHUNK:
                    # A recorder fills in a chunk's length only when it closes the chunk.
                    end = end if length else self.size + 1
                    yield (position, end), self._read(file, (position, end), EVERY_CHANNEL)
                elif fields[b'op'] == _CONNECTION:
                    self._define(fields, Fields(read_exactly(file, length)))

    def _read(self, file: BinaryIO, place: Place, wanted: Container[int]) -> list[Entry]:
        is_cut, entries = place[1] > self.size, list[Entry]()
        with self._surviving(file.seek(place[0]), at_the_cut=is_cut):
            fields, length = _read_head(file)
            size = fields.number(b'size')
            packed_size = self.size - file.tell() if is_cut else length
            check_size(max(size, packed_size))
            packed = read_exactly(file, packed_size)
            data = unpack(text(fields[b'compression']), packed, size or is_cut * MAX_RECORD_SIZE)
            if not is_cut and len(data) != size:
                raise DamageError('a chunk has a wrong size')
            self._split(data, wanted, entries)
        return entries

    def _split(self, data: bytes, wanted: Container[int], entries: list[Entry]) -> None:
        # A message's header differs from the last on its connection only in the time at its end.
        channels: dict[bytes, int] = {}
        read_length, read_time = _UINT32.unpack_from, _TIME_AND_LENGTH.unpack_from
        at, size = 0, len(data)
        while at < size:
            time_at = at + read_length(data, at)[0] - 4
            seconds, nanoseconds, length = read_time(data, time_at)
            start, begin = at, time_at + 12
            at = begin + length
            if at > size:
                raise DamageError(NOT_WHOLE)
            channel = channels.get(data[start:time_at])
            if channel is None:
                fields = Fields(data[start + 4 : time_at + 8])
                if fields[b'op'] == _CONNECTION:
                    self._define(fields, Fields(data[begin:at]))
                if fields[b'op'] != _MESSAGE:
                    continue
                channel = fields.number(b'conn')
                seconds, nanoseconds = _TIME.unpack(fields[b'time'])
                if data.endswith(b'time=', start, time_at):
                    channels[data[start:time_at]] = channel
            if channel in wanted:
                entries.append((channel, seconds * SECOND + nanoseconds, data[begin:at]))

    def _define(self, fields: Fields, described: Fields) -> None:
        definition = text(described.get(b'message_definition', b''))
        channel = Channel(text(fields[b'topic']), text(described[b'type']), 'ros1', definition)
        self.channels.setdefault(fields.number(b'conn'), channel)


def _read_head(file: BinaryIO) -> tuple[Fields, int]:
    """A record's header and the length of its data, at which the file is left."""
    fields = Fields(read_exactly(file, *_UINT32.unpack(file.read(4))))
    return fields, _UINT32.unpack(file.read(4))[0]
