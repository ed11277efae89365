"""The units that a table may state, and what turns each into metres, radians or nanoseconds."""

import math
import re
from collections.abc import Mapping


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
# In a remark these are refused too. At the end of a name they may be anything: 'num'.
REFUSED = frozenset(
    {*UNSUPPORTED, *_spellings('dm', 'deci'), *_spellings('um', 'micro'), '\u03bcm', 'microns'}
    | {'foot', 'ftus', 'usft', 'yd', 'yards', 'miles', 'mdeg', 'milliradians', 'gons', 'arcsec'}
    | {'minutes', 'hours'}
)


def products(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    """The units of a covariance, as `without_signs` spells them."""
    known = {a + b: first[a] * second[b] for a in first for b in second}
    known |= {b + a: first[a] * second[b] for a in first for b in second}
    return known | {f'{a}2': first[a] ** 2 for a in first if a in second}


def without_signs(unit: str) -> str:
    """'m^2', 'm**2' and 'm 2' are one unit."""
    return re.sub(r'[\s^*.\u00b7]', '', unit)
