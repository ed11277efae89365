"""The monitor's state as a level, a sentence and figures."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from calib_monitor.monitoring import findings
from calib_monitor.monitoring.findings import joined, sentence
from calib_monitor.pairing.axes import AXES, Axes
from calib_monitor.pairing.ledger import MOST_UNUSABLE, Ledger
from calib_monitor.settings import Settings
from calib_monitor.stats.status import Status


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


def assess(
    status: Status, settings: Settings, ledger: Ledger, stoppage: str, hint: str
) -> tuple[State, str]:
    """The state once there is a pair. `stoppage` says why no more form, if none do."""
    recently = findings.coverage_in_words(status.recent_coverage, settings.level, 'recent pairs')
    if status.alarm:
        stale = stoppage and f'Now stale: {stoppage}'
        return State.OVERCONFIDENT, joined(_alarm(status, settings, recently, hint), stale)
    if stoppage:
        return State.STALE, f'Stale: {stoppage}'
    if ledger.recently_unusable > MOST_UNUSABLE:
        return State.SUSPICIOUS, f'Suspicious: often, {ledger.explain(ledger.commonest_fault)}'
    if status.warning:
        return State.SUSPICIOUS, joined(f'Suspicious: {recently}; no alarm yet.', hint)
    looks = f'pairs: {status.pairs:,}; independent looks: {status.independent_looks:,}'
    if status.verdict != 'pass':
        return State.COLLECTING, joined(
            f'Too little evidence yet ({looks}): {recently}.', findings.noisy_truth(status)
        )
    return State.OK, f'OK: {recently} ({looks}).'


def _alarm(status: Status, settings: Settings, recently: str, hint: str) -> str:
    if status.recovered:
        return f'Overconfident earlier, recovered now: {recently}. The alarm holds until a reset.'
    if status.lost:
        cause = 'Overconfident: the truth is far outside the estimate, so the robot may be lost.'
    elif settings.sides == 'two' and (status.recent_coverage or 0) > settings.level:
        return f'Miscalibrated: {recently}, which the two-sided test rejects.'
    else:
        cause = f'Overconfident: {recently}.'
    diagnosis = findings.worst_error(status, AXES[settings.axes])
    return joined(
        cause, *([hint] if hint else [diagnosis, findings.remedy(status.suggested_scale)])
    )


def figures(driver: Status, statuses: Mapping[str, Status], axes: Axes) -> dict[str, str]:
    values = {
        'Alarm': str(driver.alarm).lower(),
        'Metric that drives the alarm': driver.metric,
        'Recent coverage': f'{driver.recent_coverage:.3f}',
        'Independent looks': f'{driver.independent_looks:.0f}',
        'Correlation time (s)': f'{driver.correlation_time:.3g}',
    }
    for metric, status in statuses.items():
        values[f'{sentence(metric)} log evidence'] = f'{status.log_e:.2f}'
        values[f'{sentence(metric)} coverage'] = f'{status.coverage:.3f}'
    if driver.first_alarm:
        values['First alarm at pair'] = str(driver.first_alarm.pair)
        values['Recovered'] = str(driver.recovered).lower()
    if driver.alarm or driver.warning:
        values |= _fault(driver, axes)
    return values


def _fault(status: Status, axes: Axes) -> dict[str, str]:
    values = {}
    if status.fault_start:
        values['Fault start pair'] = str(status.fault_start.pair)
        values['Fault start stamp (s)'] = f'{status.fault_start.stamp:.2f}'
    if status.suggested_scale is not None:
        values['Suggested scale'] = f'{status.suggested_scale:.3g}'
    if status.error_kind:
        values['Error kind'] = status.error_kind
    if status.worst_direction is not None:
        values['Worst direction'] = findings.direction_in_words(status, axes)
    if status.worst_direction_body is not None:
        along, across = status.worst_direction_body
        values['Worst direction on the robot'] = f'(along {along:+.2f}, across {across:+.2f})'
    return values
