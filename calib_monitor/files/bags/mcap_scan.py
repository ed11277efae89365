"""Scans an .mcap file (https://mcap.dev/spec), with or without chunks, a summary or an end."""

import zlib
from collections.abc import Collection, Iterator
from io import BytesIO
from pathlib import Path
from struct import Struct, unpack_from
from typing import BinaryIO

from calib_monitor.files.bags.compression import unpack
from calib_monitor.files.bags.scan import Scan, read_exactly, sized
from calib_monitor.files.bags.storage import Channel, DamageError, Entry, check_size, text

MAGIC = b'\x89MCAP0\r\n'
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6

_RECORD_HEAD = Struct('<BQ')  # opcode, length
_MESSAGE_HEAD = Struct('<H4xQ8x')  # channel, log time
_CHUNK_HEAD = Struct('<16xQII')  # unpacked size, checksum, length of the compression's name


class McapScan(Scan):
    def __init__(self, path: Path, name: str) -> None:
        super().__init__(path, name)
        self._schemas: dict[int, tuple[str, str]] = {}

    def batches(self, wanted: Collection[int]) -> Iterator[list[Entry]]:
        end = len(MAGIC)
        with self.path.open('rb') as file, self.surviving(0, at_the_cut=True):
            while True:
                position = file.seek(min(end, self.size))
                opcode, length = _read_head(file)
                end = file.tell() + length
                if opcode == _FOOTER:
                    self.cut_off |= end + len(MAGIC) > self.size
                    return
                batch: list[Entry] = []
                with self.surviving(position, at_the_cut=end > self.size):
                    if opcode == _CHUNK:
                        self._read_chunk(file, end > self.size, wanted, batch)
                    elif end <= self.size:
                        check_size(self.name, length if opcode == _MESSAGE else 0)
                        self._read_record(file, opcode, length, wanted, batch)
                if batch:
                    yield batch

    def _read_chunk(
        self, file: BinaryIO, is_cut: bool, wanted: Collection[int], batch: list[Entry]
    ) -> None:
        size, checksum, name_length = _CHUNK_HEAD.unpack(file.read(_CHUNK_HEAD.size))
        method = text(read_exactly(file, name_length))
        packed_size = min(int.from_bytes(file.read(8), 'little'), self.size - file.tell())
        check_size(self.name, max(size, packed_size))
        data = unpack(method, file.read(packed_size), size + 1)
        if not is_cut and (len(data) != size or (checksum and zlib.crc32(data) != checksum)):
            raise DamageError('a chunk has a wrong size or checksum')
        records = BytesIO(data)
        while records.tell() < len(data):
            opcode, length = _read_head(records)
            end = records.tell() + length
            if end > len(data):
                raise DamageError('a record is longer than its chunk')
            self._read_record(records, opcode, length, wanted, batch)
            records.seek(end)

    def _read_record(
        self, file: BinaryIO, opcode: int, length: int, wanted: Collection[int], batch: list[Entry]
    ) -> None:
        if opcode == _MESSAGE:
            channel, time = _MESSAGE_HEAD.unpack(file.read(min(length, _MESSAGE_HEAD.size)))
            data = file.read(length - _MESSAGE_HEAD.size) if channel in wanted else b''
            batch.append((channel, time, data))
        elif opcode == _SCHEMA:
            record = read_exactly(file, length)
            name, _, definition = _texts(record, 2, 3)
            self._schemas[unpack_from('<H', record)[0]] = name, definition
        elif opcode == _CHANNEL:
            record = read_exactly(file, length)
            channel, schema = unpack_from('<HH', record)
            topic, encoding = _texts(record, 4, 2)
            name, definition = self._schemas.get(schema, ('', ''))
            self.channels.setdefault(channel, Channel(topic, name, encoding, definition))


def _read_head(file: BinaryIO) -> tuple[int, int]:
    opcode, length = _RECORD_HEAD.unpack(file.read(_RECORD_HEAD.size))
    if not opcode:
        raise DamageError('there are zeros in the place of a record')
    return opcode, length


def _texts(record: bytes, at: int, count: int) -> Iterator[str]:
    for _ in range(count):
        field, at = sized(record, at)
        yield text(field)
