"""The figures of a Result, by their names in the JSON."""

from collections import Counter
from typing import Any

from calib_monitor.conditions import FIXED_BY_DRIVING
from calib_monitor.messages.records import SECOND
from calib_monitor.report import remarks
from calib_monitor.report.obstacles import more_driving
from calib_monitor.report.scale_words import scale_figures
from calib_monitor.settings import SEQUENTIAL_TESTS
from calib_monitor.skips import Skip
from calib_monitor.stats.episodes import Episode
from calib_monitor.stats.status import Moment
from calib_monitor.verdict.result import Findings, Result

SILENCE = 'silent_localizer'  # as a cause of unjudged time, beside the skip reasons


def figures(result: Result) -> dict[str, Any]:
    findings, pairing = result.findings, result.pairing
    if findings is None:
        is_sequential = result.settings.test in SEQUENTIAL_TESTS
        evidence = evidence_figures(0.0, 0.0, None) if is_sequential else {}
        return evidence | {'scales': {}, 'judged_share': 0.0, 'episodes': []}
    status, errors, test = findings.status, findings.errors._asdict(), result.whole_run_test
    found = scale_figures(findings.measures, result.settings.alpha) | {
        'untested_axes': remarks.untested_axes(findings),
        'judged_share': findings.measured.judged_share,
        'unjudged': [
            {'start': gap.start / SECOND, 'end': gap.end / SECOND, 'cause': _key(gap.cause)}
            for gap in pairing.gaps
        ],
        'episodes': [_episode(each) for each in findings.episodes],
    }
    if test:
        found |= test.figures
    else:
        found |= evidence_figures(status.log_e, status.peak_log_e, status.first_alarm)
        found['views'] = {name: findings.evidence[name] for name in findings.alarm_views}
    found |= {
        'rmse': errors.pop('rms'),
        'errors': errors,
        'suggested_scale': findings.suggested_scale,
        'suggested_inflate': findings.suggested_inflate,
        'independent_looks': status.independent_looks,
        'correlation_time': status.correlation_time,
        'segments': pairing.segments,
    }
    if findings.integrity:
        found['integrity'] = findings.integrity._asdict()
    if result.verdict == 'inconclusive':
        found |= {'unmet': list(result.unmet), 'more_driving': more_driving(result)}
        if set(result.unmet) - set(FIXED_BY_DRIVING):
            found['pass_withheld'] = True
    return found | _fault(result, findings)


def evidence_figures(log_e: float, peak_log_e: float, alarm: Moment | None) -> dict[str, Any]:
    return {'log_e': log_e, 'peak_log_e': peak_log_e, 'first_alarm': alarm and alarm._asdict()}


def skip_counts(result: Result) -> dict[str, int]:
    """Several reasons may share a key."""
    counts: Counter[str] = Counter()
    for reason, count in result.pairing.skipped.items():
        counts[reason.key] += count
    return {key: count for key, count in counts.most_common() if count}


def _fault(result: Result, findings: Findings) -> dict[str, Any]:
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
