"""The three byte layouts of ROS messages: CDR in either byte order, and ROS 1.

Readers walk a message with plain offsets, because a truth may come at 1 kHz. A read past the end
raises struct.error, which `readers` reports as a malformed message.
"""

from struct import Struct

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND
from calib_monitor.skips import Skip

_CDR_PREAMBLE = 4  # alignment counts from its end
_MOST_PADDING = 3


class OtherLayoutError(Exception):
    """The bytes may well be a message, but it takes a library to tell."""


class Wire:
    def __init__(self, order: str, *, cdr: bool) -> None:
        self.order = order
        self.start = _CDR_PREAMBLE if cdr else 0
        self._cdr = cdr
        self._header = Struct(order + ('iII' if cdr else '4xIII')).unpack_from
        self._header_size = 12 if cdr else 16
        self._uint32 = Struct(order + 'I').unpack_from
        self.seconds_type = 'i4' if cdr else 'u4'  # of a stamp
        self.pose = Struct(order + '7d').unpack_from

    def align2(self, at: int) -> int:
        return (at + 1) & -2 if self._cdr else at

    def align4(self, at: int) -> int:
        return (at + 3) & -4 if self._cdr else at

    def align8(self, at: int) -> int:
        return at + ((_CDR_PREAMBLE - at) & 7) if self._cdr else at

    def header(self, data: bytes, at: int) -> tuple[int, str, int]:
        """The stamp, the frame and the end of a std_msgs/Header."""
        seconds, nanoseconds, length = self._header(data, at)
        at += self._header_size
        end = at + length
        if end > len(data):
            raise too_short(data)
        frame = data[at:end].decode('utf-8', 'replace').rstrip('\0').lstrip('/')
        return seconds * SECOND + nanoseconds, frame, end

    def uint32(self, data: bytes, at: int) -> tuple[int, int]:
        at = self.align4(at)
        return self._uint32(data, at)[0], at + 4

    def count(self, data: bytes, at: int, least_item_size: int) -> tuple[int, int]:
        """The length of a sequence, checked before anything is built from it, and its start."""
        count, at = self.uint32(data, at)
        if at + count * least_item_size > len(data):
            raise too_short(data)
        return count, at

    def doubles(self, data: bytes, at: int, per_item: int) -> tuple[int, int, int]:
        """The length, start and end of a sequence whose items are made of float64."""
        count, at = self.uint32(data, at)
        if count:
            at = self.align8(at)
        end = at + count * per_item * 8
        if end > len(data):
            raise too_short(data)
        return count, at, end

    def text(self, data: bytes, at: int) -> tuple[str, int]:
        length, at = self.count(data, at, 1)
        end = at + length
        return data[at:end].decode('utf-8', 'replace').rstrip('\0'), end


CDR_LITTLE = Wire('<', cdr=True)
CDR_BIG = Wire('>', cdr=True)
ROS1 = Wire('<', cdr=False)


def check_end(data: bytes, end: int) -> None:
    """A message must end where its bytes do, but for padding: else it may be of another type."""
    spare = len(data) - end
    if spare < 0:
        raise too_short(data)
    if spare > _MOST_PADDING and data.count(0, end) != spare:
        raise OtherLayoutError(f'{spare:,} bytes are left over')


def too_short(data: bytes) -> UnusableError:
    return UnusableError(Skip.MALFORMED_MESSAGE, f'its {len(data):,} bytes end too soon')
