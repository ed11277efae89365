"""Finds the messages of a .db3 file that is cut off (https://sqlite.org/fileformat2.html).

SQLite reaches a table's rows through inner pages. Those may lie beyond the cut, and then it gives
no row at all. But a recorder only appends, so the leaf pages stand in the order of the messages.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

from calib_monitor.files.bags.damage import MAX_RECORD_SIZE, DamageError
from calib_monitor.files.bags.storage import CHUNK_SIZE, Entry, Place

_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type
_ONE, _EMPTY_BLOB = 9, 12  # serial types
_DAMAGE = (DamageError, IndexError, struct.error)


class Pages:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        size, reserved, stated_count = struct.unpack('>16xH2xB7xI', file.read(32))
        self._size = 65536 if size == 1 else size
        self._usable = self._size - reserved
        self._count = file.seek(0, 2) // self._size
        self.are_cut_off: bool = self._count < stated_count

    def places(self) -> Iterator[Place]:
        step = CHUNK_SIZE // self._size
        for first in range(2, self._count + 1, step):
            yield first, min(first + step, self._count + 1)

    def messages(self, place: Place) -> Iterator[Entry]:
        for number in range(*place):
            page = self._page(number)
            if page[0] != _TABLE_LEAF:
                continue
            with suppress(*_DAMAGE):
                for at in struct.unpack_from(f'>{page[3] << 8 | page[4]}H', page, 8):
                    if entry := _as_message(self._row(page, at)):
                        yield entry

    def _page(self, number: int) -> bytes:
        if not 1 < number <= self._count:
            raise DamageError('a row goes on beyond the cut')
        self._file.seek((number - 1) * self._size)
        return self._file.read(self._usable)

    def _row(self, page: bytes, at: int) -> bytes:
        """A long row starts in its leaf, and goes on in a chain of overflow pages."""
        size, at = _varint(page, at)
        _, at = _varint(page, at)
        most, least = self._usable - 35, (self._usable - 12) * 32 // 255 - 23
        if size <= most:
            return page[at : at + size]
        if size > min(MAX_RECORD_SIZE, self._count * self._size):
            raise DamageError('a row is too long')
        here = least + (size - least) % (self._usable - 4)
        end = at + (here if here <= most else least)
        row, link = bytearray(page[at:end]), page[end : end + 4]
        while len(row) < size:
            page = self._page(int.from_bytes(link, 'big'))
            row += page[4:]
            link = page[:4]
        return bytes(row[:size])


def _as_message(row: bytes) -> Entry | None:
    """Of a bag's tables, only that of the messages has the columns id, integer, integer, blob."""
    start, at = _varint(row, 0)
    kinds: list[int] = []
    while at < start and len(kinds) < 5:
        kind, at = _varint(row, at)
        kinds.append(kind)
    if len(kinds) != 4 or kinds[0] or not _INTEGER_SIZES.keys() >= set(kinds[1:3]):
        return None
    numbers = []
    for kind in kinds[1:3]:
        end = start + _INTEGER_SIZES[kind]
        numbers.append(1 if kind == _ONE else int.from_bytes(row[start:end], 'big', signed=True))
        start = end
    is_blob = kinds[3] == _EMPTY_BLOB + 2 * (len(row) - start)
    return (numbers[0], numbers[1], row[start:]) if is_blob else None


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for end in range(at + 1, at + 9):
        value = value << 7 | data[end - 1] & 0x7F
        if data[end - 1] < 0x80:
            return value, end
    raise DamageError('a number is too long')
