"""A Result as the state of a live monitor: one word, a few sentences, and figures."""

import math
from enum import Enum
from typing import NamedTuple

from calib_monitor.axes import AXES
from calib_monitor.conditions import FIXED_BY_DRIVING
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.report import fault_words
from calib_monitor.report.explanation import advice, headline
from calib_monitor.report.obstacles import obstacle
from calib_monitor.report.words import (
    caution,
    coverage_in_words,
    factor,
    joined,
    largest_in_words,
    sentence,
)
from calib_monitor.verdict.result import DriveResult, Findings


class State(Enum):
    WAITING = 'waiting'
    COLLECTING = 'too little evidence yet'
    OK = 'OK'
    SUSPICIOUS = 'suspicious'
    OVERCONFIDENT = 'overconfident'
    STALE = 'stale'


class Health(NamedTuple):
    state: State
    message: str
    values: dict[str, str]


def assess(result: DriveResult, findings: Findings, stoppage: str) -> tuple[State, str]:
    """OK is the pass, while pairs still form. `stoppage` says why they do not."""
    if result.verdict == 'reject':
        stale = stoppage and f'Now stale: {stoppage}'
        return State.OVERCONFIDENT, joined(_alarm(result, findings), stale)
    if stoppage:
        return State.STALE, f'Stale: {stoppage}'
    if findings.status.far_run and not findings.hints:
        # It is too soon for a cure: one such pair can make the whole spread look too small.
        latest = obstacle('no_suspicion', result)
        return State.SUSPICIOUS, f'Suspicious: {latest.fact}. The robot may be lost.'
    fact = headline(result)
    if not fact.startswith(('/', "'")):
        fact = fact[:1].lower() + fact[1:]
    if result.verdict == 'pass':
        return State.OK, joined(f'OK: {fact}', caution(result), *advice(result))
    can_wait = {*FIXED_BY_DRIVING, 'frame_is_fixed'} - {'no_suspicion'}
    is_noisy = findings.usable_share < result.pairing.judged_share
    can_wait |= {'enough_judged'} if is_noisy else set()
    if set(result.unmet) <= can_wait and not findings.cause:
        status = findings.status
        counts = f'pairs: {status.pairs:,}; independent samples: {status.independent_looks:,}'
        opening = f'Too little evidence yet ({counts}): {fact}'
        return State.COLLECTING, joined(opening, *advice(result))
    return State.SUSPICIOUS, joined(f'Suspicious: {fact}', *advice(result))


def _alarm(result: DriveResult, findings: Findings) -> str:
    status, settings = findings.status, result.settings
    recently = coverage_in_words(status.recent_coverage, settings.level, 'recent pairs')
    if findings.cause is Cause.CAUTION:
        return f'Miscalibrated: {recently}, which the two-sided test rejects.'
    if status.recovered:
        return joined(
            f'Overconfident earlier, recovered now: {recently}. The alarm holds until a reset.',
            *fault_words.episodes(findings)[:1],
            *advice(result),
        )
    # Whichever figure shows the fault: recent coverage may be fine where one axis is too narrow.
    fact = recently
    if status.lost and findings.cause is not Cause.SPREAD:
        fact = 'the truth has been far outside the estimate, so the robot may be lost'
    elif findings.place:
        fact = fault_words.place(findings)
    elif findings.cause is Cause.REGIME:
        fact = fault_words.regime(findings)
    elif (status.recent_coverage or 0) > 2 * settings.level - 1:
        fact = _beyond_coverage(result, findings)
    kind = '' if findings.cause is Cause.SETUP else fault_words.kind(result, findings)
    slowness = fault_words.slowness(result, findings)
    return joined(f'Overconfident: {fact}.', kind, *advice(result), slowness)


def _beyond_coverage(result: DriveResult, findings: Findings) -> str:
    """A fault that is short against the whole run hardly moves its scales either."""
    notable = math.sqrt(result.settings.margin)  # half way from honest to the margin
    if any(each.bound(1 - result.settings.alpha) > notable for each in result.measures.values()):
        return largest_in_words(result)
    if findings.episodes:
        return fault_words.trouble(findings)
    return 'the errors have been larger than stated too often for chance'


def values(result: DriveResult, findings: Findings) -> dict[str, str]:
    status = findings.status
    found = {
        'Alarm': str(status.alarm).lower(),
        'Log evidence': f'{status.log_e:.2f}',
        'Metric that drives the alarm': status.metric,
        'Views that can raise the alarm': ', '.join(findings.alarm_views),
        'Recent coverage': f'{status.recent_coverage:.3f}',
        'Independent looks': f'{status.independent_looks:.0f}',
        'Correlation time (s)': f'{status.correlation_time:.3g}',
        'Judged share': f'{findings.measured.judged_share:.3f}',
    }
    for name, scale in result.scales.items():
        estimate, low, high = (
            factor(each).replace(',', '') for each in (scale.estimate, scale.low, scale.high)
        )
        found[f'Scale {name}'] = f'{estimate} ({low} to {high})'
    for view, log_e in findings.evidence.items():
        found[f'{sentence(view)} log evidence'] = f'{log_e:.2f}'
    for metric, coverage in findings.coverages.items():
        found[f'{sentence(metric)} coverage'] = f'{coverage:.3f}'
    if findings.suggested_inflate:
        found['Suggested inflate'] = ','.join(f'{each:g}' for each in findings.suggested_inflate)
    if findings.episodes:
        found['Episodes'] = str(len(findings.episodes))
    if status.first_alarm:
        found['First alarm at pair'] = str(status.first_alarm.pair)
        found['Recovered'] = str(status.recovered).lower()
    return found | (_fault(result, findings) if status.alarm or status.warning else {})


def _fault(result: DriveResult, findings: Findings) -> dict[str, str]:
    status, found = findings.status, {'Suggested scale': f'{findings.suggested_scale:.3g}'}
    if status.fault_start:
        found['Fault start pair'] = str(status.fault_start.pair)
        found['Fault start stamp (s)'] = f'{status.fault_start.stamp:.2f}'
    if findings.error_kind:
        found['Error kind'] = findings.error_kind
    if status.worst_direction is not None:
        found['Worst direction'] = fault_words.direction(status, AXES[result.settings.axes])
    if status.worst_direction_body is not None:
        along, across = status.worst_direction_body
        found['Worst direction on the robot'] = f'(along {along:+.2f}, across {across:+.2f})'
    return found
