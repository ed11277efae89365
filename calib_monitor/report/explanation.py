"""Puts a Result into words: the verdict, why, and what to do."""

from dataclasses import replace

from calib_monitor.conditions import OF_THE_SETUP
from calib_monitor.declaration import in_scope
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.report import fault_words, remarks, scale_words
from calib_monitor.report.cures import cures
from calib_monitor.report.figures import figures
from calib_monitor.report.obstacles import obstacles
from calib_monitor.report.summary import Summary
from calib_monitor.report.words import coverage_in_words, joined, sentence
from calib_monitor.verdict.result import DriveResult, Findings

_NEARLY_ALL = 0.95  # of the drive; a pass on less says so


def summarize(result: DriveResult, origin: float | None = None, damage: str = '') -> Summary:
    """`origin` is the stamp from which --start counts, and `damage` what the recording suffered."""
    pairing, findings = result.pairing, result.findings
    summary = Summary(
        replace(result, findings=None),  # they are large, and a fleet keeps every summary
        headline=headline(result),
        why=[],
        advice=advice(result, origin),
        settings=in_scope(result.settings, 'audit'),
        figures=figures(result) | {'read_whole': not damage},
    )
    if damage:
        summary.headline += f' The recording is {damage}.'
    for reason, count in reversed(pairing.skipped.items()):
        if count or not findings:
            summary.skipped_why[reason.key] = sentence(reason.explain(pairing.details[reason]))
    if findings:
        summary.why = _why(result, findings)
        summary.warnings = remarks.warnings(result, findings)
        summary.assumptions = remarks.assumptions(result)
        summary.trace, summary.gaps = findings.trace, pairing.gaps
    else:
        summary.why = [sentence(each.describe(pairing.details[each])) for each in pairing.obstacles]
        summary.warnings = list(pairing.notes)
    return summary


def headline(result: DriveResult) -> str:
    findings, reasons = result.findings, result.pairing.obstacles
    if findings is None:
        return f'No pair could be formed{": " + reasons[0].cause if reasons else ""}.'
    if result.verdict == 'reject':
        return fault_words.headline(result, findings)
    if result.verdict == 'inconclusive':
        return obstacles(result)[0].sentence
    share = findings.measured.judged_share
    where = f', in the {share:.0%} of the drive that was judged' if share < _NEARLY_ALL else ''
    if 'yaw' in findings.measures and findings.heading_share < 1 - result.settings.max_unjudged:
        where += f'; the heading was tested in only {findings.heading_share:.0%} of the pairs'
    return (
        f'{sentence(scale_words.bound_in_words(findings.measures, result.settings.alpha))}{where}.'
    )


def advice(result: DriveResult, origin: float | None = None) -> list[str]:
    if result.findings is None:
        return list(dict.fromkeys(reason.remedy for reason in result.pairing.obstacles))
    found = cures(result, result.findings, origin)
    if result.verdict == 'inconclusive':
        remedies = [each.remedy for each in obstacles(result) if each.remedy]
        # Behind a fault or a withheld pass, to drive on fixes nothing.
        found += remedies[:1] if not found or result.unmet[0] in OF_THE_SETUP else []
    return found


def _why(result: DriveResult, findings: Findings) -> list[str]:
    settings, errors, status = result.settings, findings.errors, findings.status
    lines = []
    if result.verdict == 'inconclusive':
        lines += [each.sentence for each in obstacles(result)[1:3]]
    if result.verdict == 'reject' and findings.cause is not Cause.CAUTION:
        if findings.place:
            lines.append(f'{sentence(fault_words.place(findings))}.')
        if findings.measures and findings.cause in (Cause.BIAS, Cause.SPREAD):
            lines.append(
                f'{sentence(scale_words.largest_in_words(findings.measures, settings.alpha))}.'
            )
    if findings.cause is not Cause.SETUP:
        lines += fault_words.episodes(findings)
    if result.verdict == 'reject' and findings.cause in (Cause.BIAS, Cause.SPREAD):
        lines.append(joined(fault_words.kind(result, findings), fault_words.course(findings)))
    elif result.verdict == 'reject':
        lines.append(fault_words.course(findings))
    else:
        lines.append(scale_words.caution(findings.measures, settings.alpha))
    lines.append(fault_words.slowness(result, findings))
    held = coverage_in_words(status.coverage, settings.level, f'{status.pairs:,} pairs')
    lines += [
        joined(f'{sentence(held)}.', _evidence(result)),
        f'The error in metres: RMS {errors.rms:.3g}, median {errors.median:.3g}, 95% below '
        f'{errors.p95:.3g}, 99% below {errors.p99:.3g}, worst {errors.worst:.3g}.',
    ]
    if integrity := findings.integrity:
        lines.append(
            f'The stated 99% region was within the alert limit of {integrity.alert_limit:g} m for '
            f'{integrity.available:.1%} of the time. For {integrity.misleading:.2%} of the time it '
            'was, while the error was not.'
        )
    return list(filter(None, lines))


def _evidence(result: DriveResult) -> str:
    test, alpha, alarm = result.settings.test, result.settings.alpha, result.first_alarm
    if result.log_e is None:
        return (
            f'The {test} test gives p = {result.p_value:.3g} on {result.pairs_used:,} pairs left '
            f'after thinning; below {alpha:g} rejects.'
        )
    what = (
        f'alarms at pair {alarm.pair:,} (stamp {alarm.stamp:.2f})' if alarm else 'raises no alarm'
    )
    return f'The {test} test {what}; log E ends at {result.log_e:.1f}.'
