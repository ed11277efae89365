"""Puts an audit's outcome into words: the verdict, why, what to do, and what was assumed."""

from typing import Any

from calib_monitor.audit.examiner import Examiner
from calib_monitor.audit.result import Result
from calib_monitor.monitoring import findings
from calib_monitor.monitoring.findings import sentence
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.ledger import HARMLESS, LOCALIZER_FAULTS, MOST_UNUSABLE
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.setup_hints import describe
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip

_NOTABLE_SHARE = 0.05
_UNREADABLE = (Skip.MALFORMED_MESSAGE, Skip.CLOUD_TOO_LARGE, Skip.BAD_ROW)
_DEPENDENCE = {
    'guarded': 'Errors that lie further apart than one look are independent. Looks are sized from '
    'the data, so the false-alarm rate is measured, not proved, for correlation times up to 10 s.',
    'plain': 'Each error is independent of the earlier ones. Real localizers break this, and the '
    'plain test then raises false alarms more often than alpha.',
}
_THINNED = 'The pairs that are left after thinning are independent.'


def explain(examiner: Examiner, pairer: Pairer, settings: Settings) -> Result:
    ledger, status = pairer.ledger, examiner.status
    result = Result('inconclusive', '', [], [], pairer.pairs, status.coverage, {}, ledger.by_key())
    named = [reason for reason in ledger.details if ledger.counts[reason] or not pairer.pairs]
    result.skipped_why = {reason.key: sentence(ledger.explain(reason)) for reason in named}
    if not pairer.pairs:
        return _without_pairs(result, pairer, settings)
    result.verdict, result.figures = examiner.conclude()
    result.figures['segments'] = pairer.segments
    held = findings.coverage_in_words(status.coverage, settings.level, f'{pairer.pairs:,} pairs')
    result.why = [
        f'{sentence(held)}; the RMS error is {result.figures["rmse"]:.3g} m.',
        _evidence(result.figures, settings),
    ]
    result.warnings = _warnings(pairer, settings)
    result.assumptions = _assumptions(pairer, settings)
    unusable = sum(ledger.counts[reason] for reason in LOCALIZER_FAULTS)
    if result.verdict == 'reject':
        _rejection(result, examiner)
    elif unusable > MOST_UNUSABLE * (unusable + pairer.pairs):
        commonest = max(LOCALIZER_FAULTS, key=lambda reason: ledger.counts[reason])
        result.verdict = 'inconclusive'
        result.headline = f'{unusable:,} estimates cannot be judged: {commonest.cause}.'
        result.advice = [commonest.remedy]
    elif result.verdict == 'pass':
        result.headline = 'The localizer shows no overconfidence.'
    else:
        _undecided(result, examiner)
    return result


def _without_pairs(result: Result, pairer: Pairer, settings: Settings) -> Result:
    ledger = pairer.ledger
    reasons = ledger.obstacles()
    result.headline = f'No pair could be formed{": " + reasons[0].cause if reasons else ""}.'
    result.why = [sentence(reason.describe(ledger.details[reason])) for reason in reasons]
    result.advice = list(dict.fromkeys(reason.remedy for reason in reasons))
    if settings.test in SEQUENTIAL_TESTS:
        result.figures = {'log_e': 0.0, 'peak_log_e': 0.0, 'first_alarm': None}
    return result


def _rejection(result: Result, examiner: Examiner) -> None:
    status, settings = examiner.status, examiner.settings
    if settings.sides == 'two' and result.figures['suggested_scale'] < 1:
        result.headline = 'The localizer is more cautious than it need be.'
        result.advice = ['Use --sides one, if only overconfidence matters.']
        return
    result.headline = 'The localizer is less accurate than it says.'
    if status.alarm:
        start = status.fault_start
        result.why.append(
            findings.joined(
                f'The fault began near pair {start.pair:,}.' if start else '',
                'The truth was at times far outside the estimate.' if status.lost else '',
                findings.worst_error(status, AXES[settings.axes]),
                'By the end it had recovered.' if status.recovered else '',
            )
        )
    _add_hints(result, examiner)
    result.advice += filter(None, [findings.remedy(result.figures['suggested_scale'])])


def _undecided(result: Result, examiner: Examiner) -> None:
    status = examiner.status
    if status.truth_too_noisy:
        result.headline = 'The truth is too noisy to judge this localizer.'
        result.advice = [findings.noisy_truth(status)]
    elif status.warning:
        result.headline = 'The errors are suspicious, but not enough to reject.'
        result.advice = ['Record a longer run.']
        _add_hints(result, examiner)
    else:
        result.headline = 'There is too little independent data to have caught a twofold error.'
        result.advice = ['Record a longer run, with the robot on the move.']


def _add_hints(result: Result, examiner: Examiner) -> None:
    if hints := findings.likely_mistakes(examiner.hints, examiner.status):
        result.advice.insert(0, f'Check the set-up first. {describe(hints)}')
        result.figures['setup_hints'] = [
            {'kind': hint.kind, 'setting': hint.setting, 'value': hint.value} for hint in hints
        ]


def _evidence(figures: dict[str, Any], settings: Settings) -> str:
    test = f'The {settings.test} test'
    if settings.test not in SEQUENTIAL_TESTS:
        return (
            f'{test} gives p = {figures["p_value"]:.3g} on {figures["pairs_used"]:,} pairs left '
            f'after thinning; below {settings.alpha:g} rejects.'
        )
    ending = f'log E ends at {figures["log_e"]:.1f}'
    if alarm := figures['first_alarm']:
        return f'{test} alarms at pair {alarm["pair"]:,} (stamp {alarm["stamp"]:.2f}); {ending}.'
    return f'{test} raises no alarm; {ending}. Independent looks: {figures["independent_looks"]:,}.'


def _warnings(pairer: Pairer, settings: Settings) -> list[str]:
    warnings = []
    if settings.align != 'none':
        warnings.append(
            f'The frames were aligned on the data under test (align {settings.align}), which '
            f'hides error{" or adds it" if settings.align == "first" else ""}.'
        )
    if pairer.segments > 1:
        warnings.append(
            f'Time jumps back: there are {pairer.segments} segments, and no pair across a jump.'
        )
    for reason, count in pairer.ledger.counts.most_common():
        many = count > _NOTABLE_SHARE * pairer.estimates
        expected = reason in HARMLESS and (reason is Skip.NO_COMPANION or count < pairer.pairs)
        if (many and not expected) or (count and reason in _UNREADABLE):
            warnings.append(f'{count:,} skipped: {pairer.ledger.explain(reason)}')
    return warnings


def _assumptions(pairer: Pairer, settings: Settings) -> list[str]:
    fitted = settings.align in ('yaw', 'se3')
    frames = 'aligned by least squares' if fitted else pairer.frames.how or 'joined as they came'
    noise = 'truth_noise' if settings.truth_noise else 'whatever covariance it states'
    return [
        f'The truth is independent of the localizer, and exact but for {noise}.',
        f'The frames of the estimate and the truth are {frames}.',
        f'Both are on one clock, by {settings.time} time, and the truth is smooth between samples.',
        _DEPENDENCE.get(settings.test, _THINNED),
        f'The verdict holds for the axes {settings.axes}, under the conditions of this recording.',
    ]
