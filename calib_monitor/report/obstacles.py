"""Why a run that was not rejected has no pass: one wording for each of the conditions."""

import math
from collections.abc import Callable
from typing import NamedTuple

from calib_monitor.conditions import most_glitches
from calib_monitor.diagnosis.causes import is_too_narrow
from calib_monitor.report import fault_words, scale_words
from calib_monitor.report.words import duration, sentence
from calib_monitor.stats.readings import more_needed
from calib_monitor.verdict.result import Findings, Result


class Obstacle(NamedTuple):
    fact: str  # a clause
    remedy: str  # a sentence; empty where the cause of a fault has one


def obstacles(result: Result) -> list[Obstacle]:
    """The most telling first."""
    assert result.findings
    found = (_WORDINGS[name](result, result.findings) for name in result.unmet)
    return list(dict.fromkeys(found))


def more_driving(result: Result) -> float | None:
    """Seconds after which errors like these would pass; None if they clearly never would."""
    findings, alpha, margin = result.findings, result.settings.alpha, result.settings.margin
    if findings is None or is_too_narrow(findings.measures, alpha, margin):
        return None
    # An axis that chance may have put near or beyond the margin is taken to be as stated.
    hoped = {
        name: each._replace(mean_square=min(each.mean_square, 1.0))
        if each.bound(1 - alpha) < 1
        else each
        for name, each in findings.measures.items()
    }
    times = more_needed(hoped, alpha, margin)
    return (times - 1) * findings.seconds if times else None


def _drive_on(result: Result) -> str:
    if result.findings and (seconds := more_driving(result)) is not None:
        more = f'{duration(seconds)} more'
        if result.pairing.has_spot_truth:
            visits = result.findings.status.pairs * seconds / result.findings.seconds
            more = f'{math.ceil(visits):,} more visits'
        return f'Drive on: unless a fault shows, a pass takes about {more}.'
    if result.findings and result.findings.measures:
        return 'Errors of this size will not pass. A longer run shows whether they last.'
    return 'Drive on: a robot that stands still adds nothing.'


def _guessed_truth(result: Result, findings: Findings) -> Obstacle:
    topic = result.settings.truth_topic or result.settings.truth
    return Obstacle(
        f"{topic} was picked as the truth for its type alone, and may be a copy of the localizer's "
        'output or its input',
        'If it is independent of the localizer, name it with '
        f'{"--truth-topic" if result.settings.truth_topic else "--truth"}.',
    )


def _copied_truth(result: Result, findings: Findings) -> Obstacle:
    return Obstacle(
        'the estimate and the truth are identical, so one is a copy of the other',
        'Use a truth that is independent of the localizer.',
    )


def _turned_heading(result: Result, findings: Findings) -> Obstacle:
    return Obstacle(
        "the headings differ by a quarter or a half turn: either the truth's marker is mounted so, "
        'or the localizer faces the wrong way',
        'To judge the position alone, set axes to xy (--axes xy).',
    )


def _small_path(result: Result, findings: Findings) -> Obstacle:
    return Obstacle(
        'the path is too small to fix the frame, so the alignment may have absorbed the errors',
        'Drive further, and not only in a straight line; or place the frame with truth_origin '
        '(--truth-origin).',
    )


def _unjudged(result: Result, findings: Findings) -> Obstacle:
    pairing, share = result.pairing, findings.measured.judged_share
    if findings.usable_share < pairing.judged_share:
        return Obstacle(
            f"in {1 - findings.usable_share:.0%} of the pairs the truth's own noise would hide a "
            'fault, so it is too noisy to judge this localizer',
            'Use a better truth, or check truth_noise (--truth-noise).',
        )
    cause = next(iter(pairing.unjudged), next(iter(pairing.skipped), None))
    why, remedy = 'the localizer was silent', 'Find out why the localizer stopped.'
    if cause:
        why, remedy = cause.cause, cause.remedy
    seconds = pairing.unjudged.get(cause)
    how_long = f'for {duration(seconds)} ' if seconds else ''
    # Rounded so that the figure never seems to meet the limit.
    return Obstacle(
        f'only {math.floor(100 * share)}% of the drive was judged: {how_long}{why}',
        f'{remedy} For a verdict on the judged part alone, raise max_unjudged (--max-unjudged 1).',
    )


def _bad_place(result: Result, findings: Findings) -> Obstacle:
    return Obstacle(fault_words.place(findings), '')


def _episode(result: Result, findings: Findings) -> Obstacle:
    return Obstacle(
        f'the errors were clearly larger than stated {fault_words.when(findings)}, though too '
        'briefly to reject',
        '',
    )


def _glitches(result: Result, findings: Findings) -> Obstacle:
    measured = findings.measured
    times = 'once' if measured.glitches == 1 else f'{measured.glitches:,} times'
    return Obstacle(
        f'the truth was far outside the estimate {times}, and glitches would explain '
        f'{int(most_glitches(measured.pairs))} in so many pairs',
        'Find out whether the localizer or the truth jumps. A longer run excuses a few more.',
    )


def _suspicion(result: Result, findings: Findings) -> Obstacle:
    fact = 'the latest errors are larger than stated, but not enough to reject'
    if findings.status.far_run:
        fact = 'at the latest pair the truth is far outside the estimate'
    return Obstacle(fact, _drive_on(result))


def _too_little(result: Result, findings: Findings) -> Obstacle:
    settings, measures, remedy = result.settings, findings.measures, _drive_on(result)
    if 'enough_data' in result.unmet or not measures:
        return Obstacle('there is too little independent data to bound the errors', remedy)
    largest = scale_words.largest_in_words(measures, settings.alpha, by_bound=True)
    return Obstacle(f'{largest}, and a pass needs a bound below {settings.margin:g}', remedy)


def _weak_test(result: Result, findings: Findings) -> Obstacle:
    where = ' in every bin' if result.settings.bins > 1 else ''
    return Obstacle(
        f'the {result.settings.test} test had too little independent data{where}',
        sentence('record a longer run, or use the default recipe.'),
    )


_WORDINGS: dict[str, Callable[[Result, Findings], Obstacle]] = {
    'truth_is_named': _guessed_truth,
    'truth_is_no_copy': _copied_truth,
    'headings_agree': _turned_heading,
    'frame_is_fixed': _small_path,
    'enough_judged': _unjudged,
    'no_bad_place': _bad_place,
    'no_episode': _episode,
    'few_glitches': _glitches,
    'no_suspicion': _suspicion,
    'enough_data': _too_little,
    'bounds_below_margin': _too_little,
    'test_had_data': _weak_test,
}
