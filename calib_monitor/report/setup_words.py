"""Puts the set-up hints into words."""

import math

from calib_monitor.diagnosis.setup_hints import Hint
from calib_monitor.diagnosis.setup_hints.placements import FOOT, INCH

_UNITS = {0.001: 'millimetres', 0.01: 'centimetres', 1.0: 'metres', FOOT: 'feet', INCH: 'inches'}
_CLOCKS = {18: 'GPS time and UTC', 19: 'TAI and GPS time', 37: 'TAI and UTC'}
_LONGEST_LAG = 2.0  # s; no localizer takes longer, so a clock is off
_NORTH_EAST_DOWN = (2, 1, -3)


def describe(hints: list[Hint]) -> str:
    """One sentence, or nothing without hints."""
    if not hints:
        return ''
    looks = ' and '.join(_with_cure(hint) for hint in hints if not hint.is_alternative)
    looks += ''.join(f' or {_with_cure(hint)}' for hint in hints if hint.is_alternative)
    return f'The errors look like {looks}; nothing was corrected.'


def _with_cure(hint: Hint) -> str:
    if not hint.value:
        return f'{_mistake(hint)} (no setting undoes that: negate one of its axes at the source)'
    numbers = ','.join(f'{number:.15g}' for number in hint.value)
    instead = f' in place of {hint.replaces}' if hint.replaces else ''
    return f'{_mistake(hint)} (try {hint.setting} {numbers}{instead})'


def _mistake(hint: Hint) -> str:
    match hint.kind, hint.found:
        case 'time_lag', (late,):
            return _lag(late)
        case 'lever_arm', (metres,):
            return f'a lever arm of {metres:.2f} m'
        case 'frame_offset', (metres, angle):
            return f'a fixed frame offset of {metres:.2f} m and {angle + 0:.3f} rad'
        case 'turned_marker', (angle,):
            return f'a marker that is mounted turned by {_degrees(angle)}'
        case 'heading_offset', (angle,):
            return (
                f"a steady heading offset of {_degrees(angle)}: either the localizer's sensor is "
                "mounted askew, which is for its transform to mend, or the truth's marker is"
            )
        case 'swapped_axes', axes:
            return f'a truth {_axes(axes)}'
        case 'mirrored_axes', _:
            return 'a truth in a mirrored, left-handed frame'
    unit = _UNITS.get(hint.value[0])
    return f'a truth in {unit}' if unit else 'a truth and an estimate in different units'


def _lag(late: float) -> str:
    seconds = abs(late)
    if seconds < _LONGEST_LAG:
        return f'a time lag: the estimate is {seconds:.3f} s {"late" if late > 0 else "early"}'
    known = _CLOCKS.get(round(seconds))
    clocks = f'two clocks that differ by {seconds:.2f} s'
    return f'{clocks}, as {known} do' if known else clocks


def _axes(axes: tuple[float, ...]) -> str:
    if axes == _NORTH_EAST_DOWN:
        return 'in north, east, down, or with x and y swapped'
    up = round(axes[2])
    if up == -3:
        return 'with z down, or mirrored'
    return f'with {"xyz"[abs(up) - 1]} {"up" if up > 0 else "down"}'


def _degrees(angle: float) -> str:
    degrees = math.degrees(angle)
    return '180 degrees' if abs(degrees) > 179.5 else f'{degrees:.3g} degrees'
