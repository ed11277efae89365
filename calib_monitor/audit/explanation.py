"""Puts an audit's outcome into words: the verdict, why, what to do, and what was assumed."""

from typing import Any

from calib_monitor.audit import caveats
from calib_monitor.audit.examiner import Examiner
from calib_monitor.monitoring import findings
from calib_monitor.monitoring.findings import sentence
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.report.summary import Summary
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.guarded.outliers import LOST_AFTER
from calib_monitor.verdict.setup_hints import describe

_COPY = 0.25  # errors this much smaller than stated suggest a truth made from the estimate


def explain(
    examiner: Examiner, pairer: Pairer, settings: Settings, truth_is_guessed: bool
) -> Summary:
    ledger, status = pairer.ledger, examiner.status
    result = Summary('inconclusive', '', [], [], pairer.pairs, status.coverage, {}, ledger.by_key())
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
    result.warnings = caveats.warnings(examiner.episodes, pairer, settings)
    result.assumptions = caveats.assumptions(pairer, settings)
    scale = result.figures['suggested_scale']
    if result.verdict == 'reject':
        _rejection(result, examiner)
    elif doubt := caveats.doubt(examiner.episodes, pairer, truth_is_guessed and scale < _COPY):
        result.verdict, result.headline, result.advice = 'inconclusive', doubt[0], [doubt[1]]
        result.figures['pass_withheld'] = True
    elif result.verdict == 'pass':
        judged = pairer.pairs / (pairer.estimates - ledger.counts[Skip.NO_COMPANION])
        where = f' in the {judged:.0%} of its estimates that were judged' if judged < 0.8 else ''
        result.headline = f'The localizer shows no overconfidence{where}.'
    else:
        _undecided(result, examiner)
    return result


def _without_pairs(result: Summary, pairer: Pairer, settings: Settings) -> Summary:
    ledger = pairer.ledger
    reasons = ledger.obstacles()
    result.headline = f'No pair could be formed{": " + reasons[0].cause if reasons else ""}.'
    result.why = [sentence(reason.describe(ledger.details[reason])) for reason in reasons]
    result.advice = list(dict.fromkeys(reason.remedy for reason in reasons))
    if settings.test in SEQUENTIAL_TESTS:
        result.figures = {'log_e': 0.0, 'peak_log_e': 0.0, 'first_alarm': None}
    return result


def _rejection(result: Summary, examiner: Examiner) -> None:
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
    if examiner.episodes.far_under_still_truth >= LOST_AFTER:
        result.advice.append(
            'The truth stood exactly still while it was far from the estimate. If the robot was '
            'moving, the truth source held its last pose.'
        )
    result.advice += filter(None, [findings.remedy(result.figures['suggested_scale'])])
    if status.lost and status.recovered:
        result.advice.append('A wider spread is a poor cure for getting lost: find the cause.')


def _undecided(result: Summary, examiner: Examiner) -> None:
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
        result.advice = [
            'Record a longer run, with the robot on the move. A pass takes some 10 to 30 '
            'independent looks: up to 10 minutes where the error changes slowly.'
        ]


def _add_hints(result: Summary, examiner: Examiner) -> None:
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
