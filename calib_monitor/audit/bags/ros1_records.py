"""The records of the ROS 1 bag format 2.0 (http://wiki.ros.org/Bags/Format/2.0)."""

from collections.abc import Iterator
from struct import Struct

from calib_monitor.audit.bags.storage import DamageError
from calib_monitor.messages.records import SECOND

MAGIC = b'#ROSBAG V2.0\n'
MESSAGE, BAG_HEADER, CHUNK, CHUNK_INFO, CONNECTION = 2, 3, 5, 6, 7

UINT32 = Struct('<I')
TWO_UINT32 = Struct('<II')

# A message's fields may come in any order, but writers use one of two, which take one call each:
# the layout, and the fixed bytes before and after the connection's number.
_LENGTH, _OP, _CONN, _TIME = b'\x26\0\0\0', b'\4\0\0\0op=\2', b'\x09\0\0\0conn=', b'\x0d\0\0\0time='
_SORTED_FIELDS = Struct('<13sI17sIII').unpack_from, _LENGTH + _CONN, _OP + _TIME
_OP_FIRST = Struct('<21sI9sIII').unpack_from, _LENGTH + _OP + _CONN, _TIME
_MESSAGE_HEAD_SIZE = 46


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
        seconds, nanoseconds = TWO_UINT32.unpack(self[name])
        return int(seconds * SECOND + nanoseconds)


def sized(data: bytes, at: int) -> tuple[bytes, int]:
    end = at + 4 + UINT32.unpack_from(data, at)[0]
    if end > len(data):
        raise DamageError('a record is not whole')
    return data[at + 4 : end], end


def parse_record(data: bytes, at: int) -> tuple[Fields, bytes, int]:
    """A record's header, its data and its end."""
    header, at = sized(data, at)
    return Fields(header), *sized(data, at)


def walk_chunk(
    data: bytes, connections: list[tuple[Fields, bytes]]
) -> Iterator[tuple[int, int, int, int]]:
    """Each message's connection, time, start and end. Connection records go into the list."""
    unpack_head, before, after = _SORTED_FIELDS
    size = len(data)
    end = 0
    while end < size:
        start = end + _MESSAGE_HEAD_SIZE
        found_before, connection, found_after, seconds, nanoseconds, length = unpack_head(data, end)
        if found_before == before and found_after == after and start + length <= size:
            end = start + length
            yield connection, seconds * SECOND + nanoseconds, start, end
            continue
        fields, content, end = parse_record(data, end)
        if fields.number(b'op') == CONNECTION:
            connections.append((fields, content))
        elif fields.number(b'op') == MESSAGE:
            unpack_head, before, after = (
                _OP_FIRST if next(iter(fields)) == b'op' else _SORTED_FIELDS
            )
            yield fields.number(b'conn'), fields.time(b'time'), end - len(content), end
        else:
            raise DamageError('a chunk holds a stray record')
