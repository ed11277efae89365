"""The units that a table may state, and what turns each into metres, radians or nanoseconds."""

import math
import re
from collections.abc import Iterable, Mapping


def _spellings(short: str, prefix: str) -> tuple[str, ...]:
    return (short, *(prefix + name for name in ('meter', 'meters', 'metre', 'metres')))


LENGTHS = {
    **dict.fromkeys(_spellings('m', ''), 1.0),
    **dict.fromkeys(_spellings('cm', 'centi'), 0.01),
    **dict.fromkeys(_spellings('mm', 'milli'), 0.001),
    **dict.fromkeys(_spellings('km', 'kilo'), 1000.0),
}
ANGLES = {
    **dict.fromkeys(('rad', 'radian', 'radians'), 1.0),
    **dict.fromkeys(('deg', 'degree', 'degrees', '\u00b0'), math.pi / 180),
}
# The power of ten that turns each unit into nanoseconds.
EXPONENTS = {
    **dict.fromkeys(('s', 'sec', 'secs', 'second', 'seconds'), 9),
    **dict.fromkeys(('ms', 'msec', 'msecs', 'millis', 'milliseconds'), 6),
    **dict.fromkeys(('us', '\u03bcs', 'usec', 'usecs', 'micros', 'microseconds'), 3),
    **dict.fromkeys(('ns', 'nsec', 'nsecs', 'nanos', 'nanosec', 'nanosecs', 'nanoseconds'), 0),
}
# Known only so that they are refused, and never taken for part of a name.
UNSUPPORTED = ('ft', 'feet', 'inch', 'inches', 'gon', 'mrad')
WORDS = frozenset({*LENGTHS, *ANGLES, *EXPONENTS, *UNSUPPORTED})

_WORD = '|'.join(sorted(WORDS, key=len, reverse=True))
_SUBJECT = r'\b(?:units?|(?:position|coordinate|length|angle|time|timestamp|stamp|value)s?|[xyz])'
_STATEMENT = re.compile(rf'{_SUBJECT}(?: are| is)?(?:\W+in\W+|\s*[:=\[(]\W*)({_WORD})(?![\w/^])')
_UNITS_LINE = re.compile(r'\bunits?\b[\s:=,;"]+(?:in )?(.*)')


def products(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    """The units of a covariance, as `without_signs` spells them."""
    known = {a + b: first[a] * second[b] for a in first for b in second}
    known |= {b + a: first[a] * second[b] for a in first for b in second}
    return known | {f'{a}2': first[a] ** 2 for a in first if a in second}


def without_signs(unit: str) -> str:
    """'m^2', 'm**2' and 'm 2' are one unit."""
    return re.sub(r'[\s^*.\u00b7]', '', unit)


def stated_in(lines: Iterable[str]) -> set[str]:
    """The units that remarks give for the whole table: 'units: mm', 'positions are in cm'."""
    stated: set[str] = set()
    for line in map(str.casefold, lines):
        stated.update(_STATEMENT.findall(line))
        if listing := _UNITS_LINE.search(line):
            for word in re.findall(r'[^\s,;"\[\]().]+', listing[1]):
                if word in WORDS:
                    stated.add(word)
                elif word != 'and':
                    break
    return stated
