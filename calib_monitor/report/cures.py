"""What to do about a fault. Each cause has its own cure, and only a spread's is a factor."""

import math
from fnmatch import fnmatchcase
from functools import cache
from typing import Any

from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.setup_hints import Hint
from calib_monitor.diagnosis.setup_hints.placements import FOOT, INCH
from calib_monitor.errors import CalibMonitorError
from calib_monitor.report.words import caution, joined
from calib_monitor.settings import Settings
from calib_monitor.settings.sources import PRESETS
from calib_monitor.verdict.result import DriveResult, Findings

_SETTLING = 2.0  # s after a bad start
_GENERAL = {
    Cause.CAUTION: 'Use --sides one, if only overconfidence matters.',
    Cause.BAD_START: (
        'Give the localizer a true initial pose, with a covariance that admits its error.'
    ),
    Cause.PLACE: (
        'Check the map, and what the sensors see, in that place: a wider spread would only hide it.'
    ),
    Cause.REGIME: (
        "The stated uncertainty does not follow the robot's motion. Raise the localizer's motion "
        'noise for that kind of driving, and check the calibration of the odometry.'
    ),
    Cause.LOST: (
        'A wider spread is no cure for getting lost, so find out what happened when the trouble '
        'began: a slip, a carried robot, or a place without features.'
    ),
    Cause.BIAS: (
        'A steady bias has a cause, which a wider spread would only hide: check the map, the '
        "odometry's calibration and the sensor's mounting."
    ),
    Cause.SPREAD: 'The stated spread is too small; a longer run would give factors to correct it.',
}
_UNITS = {0.001: 'millimetres', 0.01: 'centimetres', 1.0: 'metres', FOOT: 'feet', INCH: 'inches'}
_CLOCKS = {18: 'GPS time and UTC', 19: 'TAI and GPS time', 37: 'TAI and UTC'}
_LONGEST_LAG = 2.0  # s; no localizer takes longer, so a clock is off
_NORTH_EAST_DOWN = (2, 1, -3)


def cures(result: DriveResult, findings: Findings, origin: float | None = None) -> list[str]:
    """A sentence for any localizer, and one in this one's own parameters.

    `origin` is the stamp from which --start counts; None for a live run.
    """
    if findings.hints or findings.cause is Cause.SETUP:
        mistakes = *result.pairing.mistakes, setup_mistakes(findings.hints)
        return [joined('Check the set-up first.', *mistakes)]
    cause = findings.cause
    if cause is None and not _could_claim_more(result):
        return []
    own = own_cure(result.settings, cause or Cause.CAUTION)
    match cause:
        case None:
            found = [f'It could claim more: scale {_factors(findings)}', own]
        case Cause.SPREAD if findings.suggested_inflate:
            found = [f'The stated spread is too small, so multiply {_factors(findings)}', own]
        case Cause.BAD_START:
            found = [own or _GENERAL[cause], _leave_out_start(findings, origin)]
        case _:
            found = [_GENERAL[cause], own]
    return list(filter(None, found))


def _could_claim_more(result: DriveResult) -> bool:
    has_room = all(each.bound(result.settings.alpha) < 1 for each in result.measures.values())
    return result.verdict == 'pass' and has_room and bool(caution(result))


def _factors(findings: Findings) -> str:
    """What follows the verb."""
    numbers = [f'{each:g}' for each in findings.suggested_inflate or []]
    named = numbers[0]
    if len(set(numbers)) > 1:
        named = f'{numbers[0]} along the heading and {numbers[1]} across it'
        named += f", and the heading's own by {numbers[2]}" if len(numbers) > 2 else ''
    return (
        f'the stated standard deviation by {named}: confirm that on a fresh run with '
        f'--inflate {",".join(numbers)}, and apply it with covariance_scaler_node.'
    )


def _leave_out_start(findings: Findings, origin: float | None) -> str:
    if origin is None:
        return 'To judge the rest, reset the monitor, or audit the run with --start.'
    start = math.ceil((findings.episodes[-1].end.stamp or 0.0) - origin + _SETTLING)
    return f'To judge the rest, leave the start out with --start {start}.'


def setup_mistakes(hints: list[Hint]) -> str:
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


def own_cure(settings: Settings, cause: Cause) -> str:
    """A sentence, if the localizer is known and config/advice.yaml has a cure for it."""
    return str(_localizers().get(localizer(settings), {}).get(cause.value, ''))


def localizer(settings: Settings) -> str:
    """The preset, or else what the topics show. Empty if neither says."""
    if settings.preset:
        return settings.preset
    if settings.covariance_layout == 'fast_lio':
        return 'fast_lio'
    topics = [settings.estimate]
    if settings.companion not in ('auto', 'none', ''):
        topics.append(settings.companion)
    # A cloud and its companion say more than either alone.
    for shown in (topics, topics[:1]):
        for name, entry in _localizers().items():
            if any(_match(shown, patterns.split(' + ')) for patterns in entry['topics']):
                return name
    return ''


def _match(topics: list[str], patterns: list[str]) -> bool:
    return len(topics) == len(patterns) and all(
        fnmatchcase(f'/{topic}', f'*/{pattern}')
        for topic, pattern in zip(topics, patterns, strict=True)
    )


@cache
def _localizers() -> dict[str, dict[str, Any]]:
    import yaml

    from calib_monitor.files.configuration import preset_file

    try:
        text = (preset_file(PRESETS[0]).parents[1] / 'advice.yaml').read_text('utf-8')
    except (CalibMonitorError, OSError):  # a package copied without config/ still gives its verdict
        return {}
    return dict(yaml.safe_load(text))
