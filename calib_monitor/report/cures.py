"""What to do about a fault. Each cause has its own cure, and only a spread's is a factor."""

import math

from calib_monitor.diagnosis.causes import Cause
from calib_monitor.report import scale_words
from calib_monitor.report.localizers import own_cure
from calib_monitor.report.setup_words import describe
from calib_monitor.report.words import joined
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


def cures(result: DriveResult, findings: Findings, origin: float | None = None) -> list[str]:
    """A sentence for any localizer, and one in this one's own parameters.

    `origin` is the stamp from which --start counts; None for a live run.
    """
    if findings.hints or findings.cause is Cause.SETUP:
        return [
            joined('Check the set-up first.', *result.pairing.mistakes, describe(findings.hints))
        ]
    cause = findings.cause
    if cause is None and not _could_claim_more(result, findings):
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


def _could_claim_more(result: DriveResult, findings: Findings) -> bool:
    alpha, measures = result.settings.alpha, findings.measures
    has_room = result.verdict == 'pass' and all(each.bound(alpha) < 1 for each in measures.values())
    return has_room and bool(scale_words.caution(measures, alpha))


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
