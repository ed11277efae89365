"""Reads an .mcap file (https://mcap.dev/spec), with or without chunks, a summary or an end."""

import zlib
from collections import Counter
from collections.abc import Container, Iterator
from pathlib import Path
from struct import Struct, iter_unpack, unpack_from
from typing import BinaryIO

from calib_monitor.files.bags.compression import unpack
from calib_monitor.files.bags.damage import (
    NOT_WHOLE,
    DamageError,
    check_size,
    read_exactly,
    sized,
    text,
)
from calib_monitor.files.bags.storage import (
    CHUNK_SIZE,
    EVERY_CHANNEL,
    Channel,
    Chunk,
    Entry,
    Place,
    Storage,
)

MAGIC = b'\x89MCAP0\r\n'
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 2, 3, 4, 5, 6, 8, 11

_RECORD_HEAD = Struct('<BQ')  # opcode, length
_MESSAGE_HEAD = Struct('<xQH4xQ8x')  # length, channel, log time
_CHUNK_HEAD = Struct('<9x16xQII')  # unpacked size, checksum, length of the compression's name
_FOOTER_RECORD = Struct('<B8xQ8xI8s')  # opcode, start of the summary, its checksum, magic
_CHUNK_INDEX_HEAD = Struct('<QQQQ')  # first and last time, position, length
_STATISTICS_HEAD = Struct('<Q18xQQ')  # messages, first and last time
_MESSAGE_INDEX_HEAD, _MESSAGE_INDEX_ENTRY = 15, 16  # bytes


class Mcap(Storage):
    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._schemas = {0: ('', '')}  # 0: a channel that has none

    def _read_index(self, file: BinaryIO) -> list[Chunk]:
        chunks, indexed, stated = [], 0, -1
        for opcode, record in self._summary(file):
            if opcode == _CHUNK_INDEX:
                start, end, position, length = _CHUNK_INDEX_HEAD.unpack_from(record)
                if position + length > self.size:
                    raise DamageError(NOT_WHOLE)
                offsets, at = sized(record, _CHUNK_INDEX_HEAD.size)
                channels = tuple(channel for channel, _ in iter_unpack('<HQ', offsets))
                chunks.append(Chunk((position, position + length), start, end, channels))
                entries = unpack_from('<Q', record, at)[0] - _MESSAGE_INDEX_HEAD * len(channels)
                indexed += entries // _MESSAGE_INDEX_ENTRY
            elif opcode == _STATISTICS:
                stated, start, end = _STATISTICS_HEAD.unpack_from(record)
                counts = sized(record, _STATISTICS_HEAD.size)[0]
                self.counts, self.claimed = Counter(dict(iter_unpack('<HQ', counts))), (start, end)
            else:
                self._define(opcode, record)
        # Every part of a summary is optional.
        is_complete = indexed == stated == self.counts.total()
        has_channels = self.counts.keys() <= self.channels.keys()
        return [chunk for chunk in chunks if chunk.channels] if is_complete and has_channels else []

    def _summary(self, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
        footer_at = file.seek(max(self.size - _FOOTER_RECORD.size, 0))
        opcode, start, checksum, magic = _FOOTER_RECORD.unpack(file.read(_FOOTER_RECORD.size))
        if (opcode, magic) != (_FOOTER, MAGIC) or not 0 < start < footer_at:
            return
        file.seek(start)
        data = read_exactly(file, self.size - len(MAGIC) - 4 - start)  # up to the checksum
        if checksum and zlib.crc32(data) != checksum:
            return
        at = 0
        while start + at < footer_at:
            opcode, record, at = _record(data, at)
            yield opcode, record

    def _walk(self, file: BinaryIO) -> Iterator[tuple[Place, list[Entry]]]:
        loose: list[Entry] = []  # messages outside any chunk, from `first` on
        first = last = end = len(MAGIC)
        with self._surviving(0, at_the_cut=True):
            while True:
                position = file.seek(min(end, self.size))
                head = file.read(_MESSAGE_HEAD.size)
                opcode, length = _RECORD_HEAD.unpack_from(head)
                end = position + _RECORD_HEAD.size + length
                if loose and (opcode != _MESSAGE or end - first > CHUNK_SIZE):
                    yield (first, last), loose
                    loose = []
                if opcode == _CHUNK:
                    yield (position, end), self._read(file, (position, end), EVERY_CHANNEL)
                elif not opcode or end + len(MAGIC) * (opcode == _FOOTER) > self.size:
                    raise DamageError(NOT_WHOLE)
                elif opcode == _MESSAGE:
                    first, last = first if loose else position, end
                    _, channel, time = _MESSAGE_HEAD.unpack(head)
                    loose.append((channel, time, b''))
                elif opcode in (_SCHEMA, _CHANNEL):
                    self._read(file, (position, end), ())
                elif opcode == _FOOTER:
                    break
        yield (first, last), loose

    def _read(self, file: BinaryIO, place: Place, wanted: Container[int]) -> list[Entry]:
        (position, end), entries = place, list[Entry]()
        with self._surviving(position, at_the_cut=end > self.size):
            file.seek(position)
            is_chunk = file.read(1) == bytes([_CHUNK])
            file.seek(position)
            check_size(min(end, self.size) - position)
            data = self._unpack(file, end) if is_chunk else read_exactly(file, end - position)
            self._split(data, wanted, entries)
        return entries

    def _unpack(self, file: BinaryIO, end: int) -> bytes:
        size, checksum, name_length = _CHUNK_HEAD.unpack(file.read(_CHUNK_HEAD.size))
        check_size(size)
        method = text(read_exactly(file, name_length))
        packed_size = min(int.from_bytes(file.read(8), 'little'), min(end, self.size) - file.tell())
        data = unpack(method, read_exactly(file, packed_size), size)
        if end <= self.size and (len(data) != size or (checksum and zlib.crc32(data) != checksum)):
            raise DamageError('a chunk has a wrong size or checksum')
        return data

    def _split(self, data: bytes, wanted: Container[int], entries: list[Entry]) -> None:
        read_head = _MESSAGE_HEAD.unpack_from
        head_size, lead = _MESSAGE_HEAD.size, _RECORD_HEAD.size
        at, size = 0, len(data)
        while at < size:
            if data[at] == _MESSAGE:
                length, channel, time = read_head(data, at)
                begin, at = at + head_size, at + lead + length
                if not begin <= at <= size:
                    raise DamageError(NOT_WHOLE)
                if channel in wanted:
                    entries.append((channel, time, data[begin:at]))
            else:
                opcode, record, at = _record(data, at)
                self._define(opcode, record)

    def _define(self, opcode: int, record: bytes) -> None:
        if opcode == _SCHEMA:
            name, _, definition = _texts(record, 2, 3)
            self._schemas.setdefault(unpack_from('<H', record)[0], (name, definition))
        elif opcode == _CHANNEL:
            channel, schema = unpack_from('<HH', record)
            topic, encoding = _texts(record, 4, 2)
            if schema in self._schemas:
                name, definition = self._schemas[schema]
                self.channels.setdefault(channel, Channel(topic, name, encoding, definition))


def _record(data: bytes, at: int) -> tuple[int, bytes, int]:
    """Its opcode, its content and its end."""
    opcode, length = _RECORD_HEAD.unpack_from(data, at)
    end = at + _RECORD_HEAD.size + length
    if not opcode or end > len(data):
        raise DamageError(NOT_WHOLE if opcode else 'there are zeros in the place of a record')
    return opcode, data[end - length : end], end


def _texts(record: bytes, at: int, count: int) -> Iterator[str]:
    for _ in range(count):
        field, at = sized(record, at)
        yield text(field)
