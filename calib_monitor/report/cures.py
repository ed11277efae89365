"""What to do about a fault. Each cause has its own cure, and only a spread's is a factor."""

import math

from calib_monitor.report import scale_words
from calib_monitor.report.setup_words import describe
from calib_monitor.verdict.causes import Cause
from calib_monitor.verdict.result import Findings, Result

_SETTLING = 2.0  # s after a bad start


def cures(result: Result, findings: Findings, origin: float | None = None) -> list[str]:
    """`origin` is the stamp from which --start counts; None for a live run."""
    if findings.hints:
        return [f'Check the set-up first. {describe(findings.hints)}']
    match findings.cause:
        case Cause.CAUTION:
            return ['Use --sides one, if only overconfidence matters.']
        case Cause.BAD_START:
            return [
                'Give the localizer a true initial pose, with a covariance that admits its error. '
                + _leave_out_start(findings, origin)
            ]
        case Cause.PLACE:
            return [
                'Check the map, and what the sensors see, in that place. A wider spread would '
                'only hide it.'
            ]
        case Cause.LOST:
            return [
                'Find out what happened when the trouble began: a slip, a carried robot, or a '
                'place without features. A wider spread is no cure for getting lost.'
            ]
        case Cause.BIAS:
            return [
                "A steady bias has a cause: check the map, the odometry's calibration and the "
                "sensor's mounting. A wider spread would only hide it."
            ]
        case Cause.SPREAD if findings.suggested_inflate:
            return [f'The stated spread is too small. {_factors(findings)}']
        case Cause.SPREAD:
            return [
                'The stated spread is too small. A longer run would give factors to correct it.'
            ]
    alpha, measures = result.settings.alpha, findings.measures
    has_room = result.verdict == 'pass' and all(each.bound(alpha) < 1 for each in measures.values())
    if has_room and scale_words.caution(measures, alpha):
        return [f'It could claim more. {_factors(findings)}']
    return []


def _factors(findings: Findings) -> str:
    factors = findings.suggested_inflate or []
    numbers = [f'{each:g}' for each in factors]
    named = numbers[0]
    if len(set(numbers)) > 1 and len(numbers) > 1:
        named = f'{numbers[0]} along the heading and {numbers[1]} across it'
        named += f", and the heading's own by {numbers[2]}" if len(numbers) > 2 else ''
    return (
        f'Multiply the stated standard deviation by {named}: confirm that on a fresh run with '
        f'--inflate {",".join(numbers)}, and apply it with covariance_scaler_node.'
    )


def _leave_out_start(findings: Findings, origin: float | None) -> str:
    if origin is None:
        return 'To judge the rest, reset the monitor, or audit the run with --start.'
    start = math.ceil((findings.episodes[-1].end.stamp or 0.0) - origin + _SETTLING)
    return f'To judge the rest, leave the start out with --start {start}.'
