"""What can be wrong with a file, and reads that notice it."""

import struct
from typing import BinaryIO, NamedTuple

MEGABYTE = 2**20
MAX_RECORD_SIZE = 256 * MEGABYTE  # of a chunk or a message, unpacked
NOT_WHOLE = 'a record is not whole'


class DamageError(Exception):
    """A part of a file is not what its format says. The rest may still be good."""


class RecordingLoss(NamedTuple):
    """Messages that were recorded and could not be read."""

    in_short: str  # follows 'the recording is'
    warning: str


def check_size(size: int) -> None:
    if size > MAX_RECORD_SIZE:
        raise DamageError(
            f'a chunk or message claims {size / MEGABYTE:,.0f} MB, '
            f'and the limit is {MAX_RECORD_SIZE // MEGABYTE} MB'
        )


def read_exactly(file: BinaryIO, size: int) -> bytes:
    if not 0 <= size <= MAX_RECORD_SIZE or len(data := file.read(size)) < size:
        raise DamageError(NOT_WHOLE)
    return data


def sized(data: bytes, at: int) -> tuple[bytes, int]:
    """A field that follows its 32-bit length, and its end."""
    end = at + 4 + struct.unpack_from('<I', data, at)[0]
    if end > len(data):
        raise DamageError(NOT_WHOLE)
    return data[at + 4 : end], end


def text(data: bytes) -> str:
    return data.decode('utf-8', 'replace')
