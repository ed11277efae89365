"""The figures of a Result, by their names in the JSON."""

from typing import Any

from calib_monitor.conditions import FIXED_BY_DRIVING
from calib_monitor.messages.records import SECOND
from calib_monitor.report import remarks
from calib_monitor.report.obstacles import more_driving
from calib_monitor.settings import SEQUENTIAL_TESTS
from calib_monitor.skips import Skip
from calib_monitor.stats.episodes import Episode
from calib_monitor.stats.result import Result
from calib_monitor.verdict.result import DriveResult, Findings

SILENCE = 'silent_localizer'  # as a cause of unjudged time, beside the skip reasons


def figures(result: Result) -> dict[str, Any]:
    """Those that apply to it."""
    scales, alpha = result.scales, result.settings.alpha
    others = {name: it.scale(alpha) for name, it in result.measures.items() if name not in scales}
    optional = {
        'other_scales': others or None,
        'unmet': list(result.unmet) if result.verdict == 'inconclusive' and result.unmet else None,
        'statistic': result.statistic,
        'p_value': result.p_value,
        'band': result.band,
        'log_e': result.log_e,
        'suggested_scale': result.suggested_scale,
        'levels': result.levels or None,
        'bins': result.bins or None,
    }
    found: dict[str, Any] = {'scales': scales}
    found |= {name: value for name, value in optional.items() if value is not None}
    if result.settings.test in SEQUENTIAL_TESTS and not result.recordings:
        found['first_alarm'] = result.first_alarm and result.first_alarm._asdict()
    return found | (_of_a_drive(result) if isinstance(result, DriveResult) else {})


def _of_a_drive(result: DriveResult) -> dict[str, Any]:
    findings, pairing, found = result.findings, result.pairing, dict[str, Any]()
    if result.peak_log_e is not None:
        found['peak_log_e'] = result.peak_log_e
    if result.p_value is not None:
        found['pairs_used'] = result.pairs_used
    if result.views is not None:
        found['views'] = result.views
    if findings is None:
        return found | {'judged_share': 0.0, 'episodes': []}
    status, errors = findings.status, findings.errors._asdict()
    found |= {
        'untested_axes': remarks.untested_axes(findings),
        'judged_share': findings.measured.judged_share,
        'unjudged': [
            {'start': gap.start / SECOND, 'end': gap.end / SECOND, 'cause': _key(gap.cause)}
            for gap in pairing.gaps
        ],
        'episodes': [_episode(each) for each in findings.episodes],
        'rmse': errors.pop('rms'),
        'errors': errors,
        'suggested_inflate': findings.suggested_inflate,
        'independent_looks': status.independent_looks,
        'correlation_time': status.correlation_time,
        'segments': pairing.segments,
    }
    if findings.integrity:
        found['integrity'] = findings.integrity._asdict()
    if result.verdict == 'inconclusive':
        found['more_driving'] = more_driving(result, findings)
        if set(result.unmet) - set(FIXED_BY_DRIVING):
            found['pass_withheld'] = True
    return found | _fault(result, findings)


def _fault(result: DriveResult, findings: Findings) -> dict[str, Any]:
    status, found = findings.status, dict[str, Any]()
    if findings.cause:
        found['cause'] = findings.cause.value
    if findings.place:
        found['bad_place'] = findings.place._asdict()
    if findings.hints:
        found['setup_hints'] = [
            {'kind': hint.kind, 'setting': hint.setting, 'value': hint.value}
            for hint in findings.hints
        ]
    if result.verdict == 'reject' and status.fault_start and status.alarm:
        found |= {
            'fault_start': status.fault_start._asdict(),
            'error_kind': findings.error_kind,
            'worst_direction': status.worst_direction,
            'worst_direction_body': status.worst_direction_body,
            'lost': status.lost,
            'recovered': status.recovered,
        }
    return found


def _episode(episode: Episode) -> dict[str, Any]:
    return {
        'start': episode.start.stamp,
        'end': episode.end.stamp,
        'first_pair': episode.start.pair,
        'last_pair': episode.end.pair,
        'worst_error': episode.worst.error,
        'worst_heading_error': episode.worst.heading_error,
        'worst_sigmas': episode.worst.sigmas,
    }


def _key(cause: Skip | None) -> str:
    return cause.key if cause else SILENCE
