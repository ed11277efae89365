"""Finds the unit of a trajectory's stamps."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

# The power of ten that turns each unit into nanoseconds.
EXPONENTS = {
    **dict.fromkeys(('s', 'sec', 'secs', 'seconds'), 9),
    **dict.fromkeys(('ms', 'msec'), 6),
    **dict.fromkeys(('us', '\u03bcs', 'usec'), 3),
    **dict.fromkeys(('ns', 'nsec', 'nanoseconds'), 0),
}
MAX_NANOSECONDS = 2**63


def find_exponent(stamps: Sequence[float], unit: str) -> int:
    """Go by the header unless the numbers rule it out. Raises ValueError with the remedy."""
    steps = [abs(later - earlier) for earlier, later in pairwise(stamps)]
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
    if size >= 1e17 or step >= 2e6:
        return 0
    for exponent in (9, 6, 3):  # a Unix time from 2001 to 2096
        if 1e18 <= size * 10**exponent < 4e18 and step * 10**exponent < 1e11:
            return exponent
    if step >= 5e5:
        return 0
    if size < 1e10 and step <= (2 if whole else 4):
        return 9
    raise ValueError(
        f'stamps that step by {step:g} may be in s, ms, us or ns. Give the unit in the header, '
        "as in 't [ms]'."
    )
