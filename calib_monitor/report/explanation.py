"""Puts the Result of a drive into words: the verdict, why, what to do, and what qualifies it."""

from dataclasses import replace

from calib_monitor.conditions import HIDE_ERRORS, OF_THE_SETUP
from calib_monitor.declaration import in_scope
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.regimes import bad_regime
from calib_monitor.pairing.accounting.skip_counts import HARMLESS
from calib_monitor.report import fault_words
from calib_monitor.report.cures import cures
from calib_monitor.report.obstacles import obstacles
from calib_monitor.report.summary import Summary, figures, untested_axes
from calib_monitor.report.trace import trace_of
from calib_monitor.report.words import (
    REGIMES,
    bound_in_words,
    caution,
    coverage_in_words,
    duration,
    joined,
    largest_in_words,
    listing,
    sentence,
)
from calib_monitor.skips import Skip
from calib_monitor.verdict.result import DriveResult, Findings

_REJECTIONS: dict[Cause | None, str] = {
    Cause.CAUTION: 'The localizer is more cautious than it need be.',
    Cause.SETUP: 'The errors are larger than stated, and look like a mistake in the set-up.',
    Cause.BAD_START: 'The localizer was less accurate than it said, but only at the start.',
    Cause.PLACE: 'The localizer is less accurate than it says in one place.',
    Cause.LOST: 'The localizer was lost at times, and did not say so.',
}
_NEARLY_ALL = 0.95  # of the drive; a pass on less says so
_NOTABLE_SHARE = 0.05
_UNREADABLE = (Skip.MALFORMED_MESSAGE, Skip.CLOUD_TOO_LARGE, Skip.BAD_ROW)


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
        summary.warnings = _warnings(result, findings)
        summary.assumptions = _assumptions(result)
        summary.trace, summary.gaps = trace_of(result.settings, findings), pairing.gaps
    else:
        summary.why = [sentence(each.describe(pairing.details[each])) for each in pairing.obstacles]
        summary.warnings = list(pairing.notes)
    return summary


def headline(result: DriveResult) -> str:
    findings, reasons = result.findings, result.pairing.obstacles
    if findings is None:
        return f'No pair could be formed{": " + reasons[0].cause if reasons else ""}.'
    if result.verdict == 'reject' and findings.cause is Cause.REGIME:
        regime = REGIMES[bad_regime(findings.regimes) or '']
        return f'The localizer is less accurate than it says while {regime}.'
    if result.verdict == 'reject':
        return _REJECTIONS.get(findings.cause, 'The localizer is less accurate than it says.')
    if result.verdict == 'inconclusive':
        return obstacles(result)[0].sentence
    share = findings.measured.judged_share
    where = f', in the {share:.0%} of the drive that was judged' if share < _NEARLY_ALL else ''
    if 'yaw' in findings.measures and findings.heading_share < 1 - result.settings.max_unjudged:
        where += f'; the heading was tested in only {findings.heading_share:.0%} of the pairs'
    return f'{sentence(bound_in_words(result))}{where}.'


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
    lines, is_of_whole_run = [], findings.cause in (Cause.BIAS, Cause.SPREAD)
    if result.verdict == 'inconclusive':
        lines += [each.sentence for each in obstacles(result)[1:3]]
    if result.verdict == 'reject' and findings.cause is not Cause.CAUTION:
        if findings.place:
            lines.append(f'{sentence(fault_words.place(findings))}.')
        if regime := fault_words.regime(findings):
            lines.append(f'{sentence(regime)}.')
        if findings.measures and is_of_whole_run:
            lines.append(f'{sentence(largest_in_words(result))}.')
    if findings.cause is not Cause.SETUP:
        lines += fault_words.episodes(findings)
    if result.verdict == 'reject':
        kind = fault_words.kind(result, findings) if is_of_whole_run else ''
        lines.append(joined(kind, fault_words.course(findings)))
    elif not HIDE_ERRORS.intersection(result.unmet):
        lines.append(caution(result))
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
            f'{integrity.available:.1%} of the time. For {integrity.misleading:.2%} of the time '
            'the error exceeded the limit while the localizer claimed that it did not.'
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


def _untested(findings: Findings) -> str:
    if not (names := untested_axes(findings)) or not findings.measures:
        return ''
    why = ''
    if findings.no_heading and 'yaw' in names:
        why = f' The heading is left out since {findings.no_heading}.'
    elif findings.no_heading and (missing := 1 - findings.heading_share) > _NOTABLE_SHARE:
        why = f' Nor was the heading in {missing:.0%} of the pairs, where {findings.no_heading}.'
    return f'Not tested: {listing(names)}.{why}'


def alignment_note(result: DriveResult) -> str:
    align = result.settings.align
    if align == 'none':
        return ''
    return (
        f'The frames were aligned on the data under test (align {align}), which hides '
        f'error{" or adds it" if align == "first" else ""}.'
    )


def _warnings(result: DriveResult, findings: Findings) -> list[str]:
    pairing, settings, pairs = result.pairing, result.settings, findings.status.pairs
    found = [alignment_note(result), *pairing.notes]
    if settings.inflate:
        factors = ','.join(f'{each:g}' for each in settings.inflate)
        found.append(f'Judged as if the stated spread were corrected by inflate {factors}.')
        if len(set(settings.inflate[:2])) > 1 and 'along' not in findings.measures:
            found[-1] += ' Without a heading, the larger of the first two serves for both.'
    if pairing.segments > 1:
        found.append(
            f'Time jumps back: there are {pairing.segments} segments, and no pair across a jump. '
            'If they are one bag played in a loop, its evidence was counted each time.'
        )
    if findings.truth_noise:
        found.append(f"The truth's noise, up to {findings.truth_noise:.2g} m, was allowed for.")
    if findings.glitches and not findings.episodes and 'few_glitches' not in result.unmet:
        found.append(
            f'Pairs far outside the estimate, put down to glitches: {findings.glitches:,}. They '
            'count in the errors in metres, and not in the scales.'
        )
    if findings.parked_pairs > _NOTABLE_SHARE * pairs:
        found.append(
            f'{findings.parked_pairs:,} pairs repeat a parked estimate. They weigh on the coverage '
            'and the errors in metres, but not on the verdict.'
        )
    for name, regime in findings.regimes.items():
        if result.verdict == 'pass' and regime.verdict != 'pass':
            how_much = f'too little {REGIMES[name]} ({duration(regime.seconds)})'
            how_much = how_much if regime.pairs else f'no {REGIMES[name]}'
            found.append(f'There was {how_much}, so that was not judged by itself.')
    seconds = sum(pairing.unjudged.values())
    is_notable = seconds >= 1 and pairing.judged_share < 0.99
    if is_notable and ('enough_judged' not in result.unmet or result.verdict == 'reject'):
        found.append(
            f'{duration(seconds)} of the drive ({1 - pairing.judged_share:.0%}) went unjudged.'
        )
    for reason, count in pairing.skipped.items():
        many = count > _NOTABLE_SHARE * pairing.estimates and reason not in HARMLESS
        if many or (count and reason in _UNREADABLE):
            found.append(f'{count:,} skipped: {reason.explain(pairing.details[reason])}')
    return [text for text in (*found, _untested(findings)) if text]


def _assumptions(result: DriveResult) -> list[str]:
    settings = result.settings
    fitted = settings.align in ('yaw', 'se3')
    frames = (
        'aligned by least squares' if fitted else result.pairing.frames or 'joined as they came'
    )
    noise = 'truth_noise' if settings.truth_noise else 'whatever covariance it states'
    dependence = {
        'guarded': 'The errors are about Gaussian, and their correlation fades within '
        'max_correlation_time.',
        'plain': 'Each error is independent of the earlier ones. Real localizers break this, and '
        'the plain test then raises false alarms more often than alpha.',
    }.get(settings.test, 'The pairs that are left after thinning are independent.')
    return [
        f'The truth is independent of the localizer, and exact but for {noise}.',
        f'The frames of the estimate and the truth are {frames}.',
        f'Both are on one clock, by {settings.time} time, and the truth is smooth between samples.',
        dependence,
        'The rates of false alarms and of false passes are measured, not proved, for correlation '
        'times up to '
        f'{settings.max_correlation_time:g} s.',
        'The verdict holds for the tested axes, under the conditions of this run.',
    ]
