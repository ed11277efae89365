"""The records of the MCAP format (https://mcap.dev/spec) that a reader of messages needs."""

from collections.abc import Iterator
from struct import Struct
from typing import NamedTuple

from calib_monitor.audit.bags.storage import DamageError, text

MAGIC = b'\x89MCAP0\r\n'
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, CHUNK_INDEX, STATISTICS = 2, 3, 4, 5, 6, 8, 11
DATA_END = 15

RECORD_HEAD = Struct('<BQ')  # opcode, length
MESSAGE_HEAD = Struct('<BQH4xQ8x')  # then the channel and the log time
CHUNK_HEAD = Struct('<16xQII')  # unpacked size, checksum, length of the compression's name
FILE_END = Struct('<BQQ8xI8s')  # the footer with the summary's start and checksum, and the magic

_UINT16 = Struct('<H')
_UINT32 = Struct('<I')
_PER_CHANNEL = Struct('<HQ')
_CHUNK_INDEX = Struct('<QQQ8x')
_STATISTICS = Struct('<22xI16x')


class Schema(NamedTuple):
    name: str
    definition: str


def walk(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The opcode of each record, and where its content starts and ends."""
    end = 0
    while end < len(data):
        opcode, length = RECORD_HEAD.unpack_from(data, end)
        start = end + RECORD_HEAD.size
        end = start + length
        if end > len(data) or not opcode:
            raise DamageError('a record is not whole')
        yield opcode, start, end


def parse_schema(record: bytes) -> tuple[int, Schema]:
    name, at = _sized(record, 2)
    _, at = _sized(record, at)
    return _UINT16.unpack_from(record)[0], Schema(text(name), text(_sized(record, at)[0]))


def parse_channel(record: bytes) -> tuple[int, int, str, str]:
    """Its id, its schema's id, its topic and its encoding."""
    topic, at = _sized(record, 4)
    channel, schema = _UINT16.unpack_from(record)[0], _UINT16.unpack_from(record, 2)[0]
    return channel, schema, text(topic), text(_sized(record, at)[0])


def parse_chunk_index(record: bytes) -> tuple[int, int, int, list[int]]:
    """The chunk's first and last time, its position and its channels."""
    start, end, position = _CHUNK_INDEX.unpack_from(record)
    offsets = _PER_CHANNEL.iter_unpack(_sized(record, _CHUNK_INDEX.size)[0])
    return start, end, position, [channel for channel, _ in offsets]


def parse_statistics(record: bytes) -> tuple[int, dict[int, int]]:
    """The number of chunks, and of messages by channel."""
    counts = _PER_CHANNEL.iter_unpack(_sized(record, _STATISTICS.size)[0])
    return _STATISTICS.unpack_from(record)[0], dict(counts)


def _sized(record: bytes, at: int) -> tuple[bytes, int]:
    end = at + 4 + _UINT32.unpack_from(record, at)[0]
    if end > len(record):
        raise DamageError('a field is longer than its record')
    return record[at + 4 : end], end
