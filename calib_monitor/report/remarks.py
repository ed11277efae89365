"""What qualifies a verdict: things to take note of, and what was assumed."""

from calib_monitor.pairing.accounting.skip_counts import HARMLESS
from calib_monitor.report.words import duration, listing
from calib_monitor.skips import Skip
from calib_monitor.verdict.result import DriveResult, Findings

_NOTABLE_SHARE = 0.05
_UNREADABLE = (Skip.MALFORMED_MESSAGE, Skip.CLOUD_TOO_LARGE, Skip.BAD_ROW)
_POSE_AXES = ('z', 'roll', 'pitch', 'yaw')


def untested_axes(findings: Findings) -> list[str]:
    return [name for name in _POSE_AXES if name not in findings.measures]


def untested(findings: Findings) -> str:
    if not (names := untested_axes(findings)) or not findings.measures:
        return ''
    why = ''
    if findings.no_heading and 'yaw' in names:
        why = f' The heading is left out since {findings.no_heading}.'
    elif findings.no_heading and (missing := 1 - findings.heading_share) > _NOTABLE_SHARE:
        why = f' Nor was the heading in {missing:.0%} of the pairs, where {findings.no_heading}.'
    return f'Not tested: {listing(names)}.{why}'


def alignment(result: DriveResult) -> str:
    align = result.settings.align
    if align == 'none':
        return ''
    return (
        f'The frames were aligned on the data under test (align {align}), which hides '
        f'error{" or adds it" if align == "first" else ""}.'
    )


def warnings(result: DriveResult, findings: Findings) -> list[str]:
    pairing, settings, pairs = result.pairing, result.settings, findings.status.pairs
    found = [alignment(result), *pairing.notes]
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
    if findings.far_pairs and not findings.episodes and 'few_glitches' not in result.unmet:
        found.append(
            f'Pairs far outside the estimate, put down to glitches: {findings.far_pairs:,}. They '
            'count in the errors in metres, and only in part in the scales.'
        )
    if findings.parked_pairs > _NOTABLE_SHARE * pairs:
        found.append(
            f'{findings.parked_pairs:,} pairs repeat a parked estimate. They weigh on the coverage '
            'and the errors in metres, but not on the verdict.'
        )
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
    return [text for text in (*found, untested(findings)) if text]


def assumptions(result: DriveResult) -> list[str]:
    settings = result.settings
    fitted = settings.align in ('yaw', 'se3')
    frames = (
        'aligned by least squares' if fitted else result.pairing.frames or 'joined as they came'
    )
    noise = 'truth_noise' if settings.truth_noise else 'whatever covariance it states'
    dependence = {
        'guarded': 'Errors that lie further apart than one look are independent.',
        'plain': 'Each error is independent of the earlier ones. Real localizers break this, and '
        'the plain test then raises false alarms more often than alpha.',
    }.get(settings.test, 'The pairs that are left after thinning are independent.')
    return [
        f'The truth is independent of the localizer, and exact but for {noise}.',
        f'The frames of the estimate and the truth are {frames}.',
        f'Both are on one clock, by {settings.time} time, and the truth is smooth between samples.',
        dependence,
        'How fast the errors change is estimated from the same data. So the rates of false alarms '
        'and of false passes are measured, not proved, for correlation times up to '
        f'{settings.max_correlation_time:g} s.',
        'The verdict holds for the tested axes, under the conditions of this run.',
    ]
