"""Reads the time of a row, in whole nanoseconds and on UTC where the file names its clock."""

import re
from bisect import bisect_right
from calendar import timegm
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from decimal import Context, Decimal
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from calib_monitor.files.tables.units import EXPONENTS
from calib_monitor.messages.records import SECOND

# From the cells of a row. Raises ValueError or ArithmeticError where they hold no time.
StampReader = Callable[[list[str]], int]

MAX_NANOSECONDS = 2**63
ROWS_TO_FIND_THE_CLOCK = 200

_EXACT = Context(prec=40, Emax=40)
_CALENDAR = re.compile(
    r'(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[T/_]| +)(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))?'
    r' ?(?:(Z|UTC)|([+-])(\d\d):?(\d\d)?)?'
)
# Between Unix stamps. Wider steps are those of a finer unit, counted from a boot.
_LONGEST_STEP = 500 * SECOND
_LONGEST_SPARSE_STEP = 5 * 86400 * SECOND
_JAPAN = 9 * 3600 * SECOND

_GPS_EPOCH = timegm((1980, 1, 6, 0, 0, 0)) * SECOND
_WEEK = 7 * 86400 * SECOND
# Seconds since 1980 stay below this until 2030, and Unix time has been above it since 2020.
_LATEST_SINCE_GPS_EPOCH = 1_600_000_000 * SECOND
# GPS time has no leap seconds. With these months, UTC fell one more second behind it (IERS).
_LEAPS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7)),
    *((1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7)),
    *((2015, 7), (2017, 1)),
)
_LEAPS_IN_GPS_TIME = [
    (timegm((year, month, 1, 0, 0, 0)) + ahead) * SECOND
    for ahead, (year, month) in enumerate(_LEAPS, 1)
]


class Time(NamedTuple):
    """The columns that hold one time."""

    column: int
    unit: str = ''
    scale: str = 'utc'  # or 'gps' or 'jst'
    fraction: int | None = None  # the column of what follows the whole seconds
    fraction_unit: str = ''
    week: int | None = None
    date: int | None = None
    frame_rate: float | None = None
    is_text: bool = False

    @property
    def numeric_columns(self) -> list[int]:
        columns = [] if self.is_text else [self.column, self.fraction, self.week]
        return [column for column in columns if column is not None]


def is_calendar(cell: str) -> bool:
    return bool(_CALENDAR.fullmatch(cell.strip()))


def stamp_reader(time: Time, sample: Sequence[list[str]]) -> StampReader:
    """`sample` holds the first rows. Raises ValueError with the remedy."""
    shown = _as_shown(time, sample)
    if time.scale == 'jst':
        return lambda cells: shown(cells) - _JAPAN
    if time.scale != 'gps':
        return shown
    epoch = 0
    if time.week is None and not time.is_text:
        size = _median_stamp(shown, sample)
        if size < _WEEK:
            raise ValueError('the times are seconds of a GPS week. Add a column named week.')
        epoch = _GPS_EPOCH if size < _LATEST_SINCE_GPS_EPOCH else 0
    return lambda cells: _gps_to_utc(shown(cells) + epoch)


def _gps_to_utc(stamp: int) -> int:
    """From what a GPS clock shows, counted like a Unix time."""
    return stamp - bisect_right(_LEAPS_IN_GPS_TIME, stamp) * SECOND


def stamps_of(
    read_stamp: StampReader, sample: Sequence[list[str]], limit: int = MAX_NANOSECONDS
) -> list[int]:
    stamps = []
    for cells in sample:
        try:
            stamps.append(read_stamp(cells))
        except (ValueError, ArithmeticError, IndexError):
            continue
    return [stamp for stamp in stamps if abs(stamp) < limit]


def _median_stamp(read_stamp: StampReader, sample: Sequence[list[str]]) -> float:
    return median(stamps_of(read_stamp, sample) or [0])


def _as_shown(time: Time, sample: Sequence[list[str]]) -> StampReader:
    column = time.column
    if (date := time.date) is not None:
        return lambda cells: _from_calendar(f'{cells[date].strip()} {cells[column].strip()}')
    if time.is_text:
        return lambda cells: _from_calendar(cells[column].strip())
    if rate := time.frame_rate:
        return lambda cells: round((float(cells[column]) - 1) * SECOND / rate)
    if time.fraction is not None:
        part = _number(time.fraction, EXPONENTS[time.fraction_unit])
        whole = _number(column, 9)
        return lambda cells: whole(cells) + part(cells)
    if time.week is not None:
        within, weeks = _number(column, EXPONENTS[time.unit or 's']), _number(time.week, 0)
        return lambda cells: _GPS_EPOCH + weeks(cells) * _WEEK + within(cells)
    billionths = stamps_of(_number(column, 9), sample, MAX_NANOSECONDS * SECOND)
    return _number(column, find_exponent([n / SECOND for n in billionths] or [0.0], time.unit))


def _number(column: int, exponent: int) -> StampReader:
    """A float would round a stamp."""

    def read(cells: list[str]) -> int:
        whole, _, digits = cells[column].partition('.')
        if len(digits) <= exponent and (digits.isdecimal() or not digits) and whole.isdecimal():
            return int(whole + digits.ljust(exponent, '0'))  # the usual, and quicker
        return round(Decimal(cells[column]).scaleb(exponent, _EXACT))

    return read


def _from_calendar(text: str) -> int:
    if not (match := _CALENDAR.fullmatch(text)):
        raise ValueError(text)
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    seconds = round(datetime(year, month, day, hour, minute, tzinfo=timezone.utc).timestamp())
    if match[9]:
        seconds -= int(f'{match[9]}1') * (3600 * int(match[10]) + 60 * int(match[11] or 0))
    return (seconds + second) * SECOND + int((match[7] or '').ljust(9, '0')[:9])


def find_exponent(stamps: Sequence[float], unit: str) -> int:
    """Go by the header unless the numbers rule it out. Raises ValueError with the remedy."""
    steps = [later - earlier for earlier, later in pairwise(sorted(stamps))]
    size = median(map(abs, stamps))
    if size > 1e8 and len(steps) >= 10 and median(steps) == 0 and size % 1000 == 0:
        raise ValueError(
            f'the stamps have lost their digits ({size:g}), as they do in a spreadsheet. '
            'Export the file again with whole stamps.'
        )
    step = median([step for step in steps if step] or [0])
    whole = all(stamp.is_integer() for stamp in stamps)
    if unit and size * 10 ** EXPONENTS[unit] < MAX_NANOSECONDS:
        is_seconds_called_ns = EXPONENTS[unit] == 0 and not whole and step < 100
        if not is_seconds_called_ns:
            return EXPONENTS[unit]
    is_sparse = len(stamps) < ROWS_TO_FIND_THE_CLOCK or not whole
    if size >= 1e17 or step >= 2e6:
        return 0
    for exponent in (9, 6, 3):  # a Unix time from 2001 to 2096
        longest = _LONGEST_SPARSE_STEP if is_sparse and exponent == 9 else _LONGEST_STEP
        if 1e18 <= size * 10**exponent < 4e18 and step * 10**exponent < longest:
            return exponent
    if step >= 5e5:
        return 0
    if size < 1e10 and step <= (2 if whole else 4):
        return 9
    raise ValueError(
        f'stamps that step by {step:g} may be in s, ms, us or ns. Give the unit in the header, '
        "as in 't [ms]'."
    )
