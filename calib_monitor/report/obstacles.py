"""Why a drive, a table or a fleet that was not rejected has no pass: each condition in words."""

import math
from typing import NamedTuple

from calib_monitor.conditions import most_glitches
from calib_monitor.diagnosis.causes import is_too_narrow, may_be_chance
from calib_monitor.report import fault_words
from calib_monitor.report.words import duration, largest_in_words, sentence
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import more_needed
from calib_monitor.stats.result import Result
from calib_monitor.verdict.result import DriveResult, Findings

_BAD_RECORDINGS = {
    'unread': '{} could not be read or gave no pair',
    'lost': 'the robot was lost in {}',
    'withheld': 'the pass was withheld from {}',
    'beyond_margin': 'the errors are clearly beyond the margin in {}',
    'rejected': '{} would be rejected alone',
}


class Obstacle(NamedTuple):
    fact: str  # a clause
    remedy: str = ''  # a sentence; empty where the cause of a fault has one

    @property
    def sentence(self) -> str:
        return f'{sentence(self.fact)}.'


def obstacles(result: Result) -> list[Obstacle]:
    """The most telling first."""
    return list(dict.fromkeys(obstacle(condition, result) for condition in result.unmet))


def obstacle(condition: str, result: Result) -> Obstacle:
    settings, measures = result.settings, result.measures
    match condition:
        case 'enough_data' | 'bounds_below_margin':
            fact = 'there is too little independent data to bound the errors'
            is_wide = result.measured and result.measured.highest_bound >= settings.margin
            if measures and is_wide and 'enough_data' not in result.unmet:
                largest = largest_in_words(result, by_bound=True)
                fact = f'{largest}, and a pass needs a bound below {settings.margin:g}'
            return Obstacle(fact, _get_more(result))
        case 'test_had_data':
            where = ' in every bin' if settings.bins > 1 else ''
            fact = f'the {settings.test} test had too little independent data{where}'
            return Obstacle(fact, _strengthen_test(result))
        case 'no_bad_recording':
            counts = result.bad_recordings.items()
            return Obstacle('; '.join(_BAD_RECORDINGS[fault].format(n) for fault, n in counts))
        case _ if isinstance(result, DriveResult) and result.findings:
            return _of_a_drive(condition, result, result.findings)
        case 'enough_judged':
            return Obstacle('too many rows cannot be used to judge the forecaster')
        case 'few_glitches':
            return Obstacle(
                'more outcomes lie far outside their forecasts than a rare glitch explains',
                'Look at the largest errors in the report (--report): repair them if they are '
                'slips, or state a distribution with heavier tails (--distribution).',
            )
    raise NotImplementedError(condition)


def _of_a_drive(condition: str, result: DriveResult, findings: Findings) -> Obstacle:
    settings, measured = result.settings, findings.measured
    match condition:
        case 'truth_is_named':
            return Obstacle(
                f'{settings.truth_topic or settings.truth} was picked as the truth for its type '
                "alone, and may be a copy of the localizer's output or its input",
                'If it is independent of the localizer, name it with '
                f'{"--truth-topic" if settings.truth_topic else "--truth"}.',
            )
        case 'truth_is_no_copy':
            return Obstacle(
                'the estimate has no error of its own, so it or the truth is a copy of the other',
                "Check that the estimate is the localizer's output, and use a truth that is "
                'independent of it.',
            )
        case 'truth_noise_fits':
            return Obstacle(
                'the truth states more noise than the two differ by, so either it shares its '
                'errors with the estimate, or its noise is less than stated',
                'Use a truth that is independent of the localizer and of its sensors. If this one '
                'is, give its real noise with truth_noise (--truth-noise).',
            )
        case 'headings_agree':
            return Obstacle(
                "the headings differ by a quarter or a half turn: either the truth's marker is "
                'mounted so, or the localizer faces the wrong way',
                'To judge the position alone, set axes to xy (--axes xy).',
            )
        case 'frame_is_fixed':
            return Obstacle(
                'the path is too small to fix the frame, so the alignment may have absorbed the '
                'errors',
                'Drive further, and not only in a straight line; or place the frame with '
                'truth_origin (--truth-origin).',
            )
        case 'estimate_stands' if absence := result.pairing.absence:
            return Obstacle(
                f'the robot was moved while the localizer was silent: for the last '
                f'{duration(absence.seconds)} it has been away from its last estimate, by '
                f'{absence.metres:.2g} m at the end',
                'If it was carried, give the localizer a new initial pose. If the localizer was '
                'shut down first, cut the recording there with end (--end).',
            )
        case 'enough_judged':
            return _unjudged(result, findings)
        case 'no_bad_place':
            return Obstacle(fault_words.place(findings))
        case 'no_bad_regime':
            return Obstacle(fault_words.regime(findings))
        case 'no_episode':
            return Obstacle(f'{fault_words.trouble(findings)}, though too briefly to reject')
        case 'few_glitches':
            times = 'once' if measured.glitches == 1 else f'{measured.glitches:,} times'
            return Obstacle(
                f'the truth was far outside the estimate {times}, and glitches would explain '
                f'{int(most_glitches(measured.pairs))} in so many pairs',
                'Find out whether the localizer or the truth jumps. A longer run excuses a few '
                'more.',
            )
        case 'no_suspicion':
            fact = 'the latest errors are larger than stated, but not enough to reject'
            if findings.status.far_run:
                fact = 'at the latest pair the truth is far outside the estimate'
            return Obstacle(fact, _get_more(result))
    raise NotImplementedError(condition)


def _unjudged(result: DriveResult, findings: Findings) -> Obstacle:
    pairing, share = result.pairing, findings.measured.judged_share
    if findings.usable_share < pairing.judged_share:
        return Obstacle(
            f"in {1 - findings.usable_share:.0%} of the pairs the truth's own noise would hide a "
            'fault, so it is too noisy to judge this localizer',
            'Use a better truth, or check truth_noise (--truth-noise).',
        )
    cause = next(iter(pairing.unjudged), next(iter(pairing.skipped), None))
    why, remedy = (
        'the localizer was silent',
        ('Find out why, or cut a recording to the time in which it ran (--start, --end).'),
    )
    if cause:
        why, remedy = cause.cause, cause.remedy
    seconds = pairing.unjudged.get(cause)
    how_long = f'for {duration(seconds)} ' if seconds else ''
    # Rounded so that the figure never seems to meet the limit.
    return Obstacle(
        f'only {math.floor(100 * share)}% of the drive was judged: {how_long}{why}',
        f'{remedy} For a verdict on the judged part alone, raise max_unjudged (--max-unjudged 1).',
    )


def more_driving(result: Result, findings: Findings) -> float | None:
    """Seconds after which errors like these would pass; None if they clearly never would."""
    alpha, margin = result.settings.alpha, result.settings.margin
    if is_too_narrow(result.measures, alpha, margin):
        return None
    # An axis that chance may have put near or beyond the margin is taken to be as stated.
    hoped = {
        name: each._replace(mean_square=min(each.mean_square, 1.0))
        if may_be_chance(each, alpha)
        else each
        for name, each in result.measures.items()
    }
    times = more_needed(hoped, Hypothesis.of(result.settings, result.settings.test), is_stream=True)
    return (times - 1) * findings.seconds if times else None


def _get_more(result: Result) -> str:
    """How much more data a pass takes."""
    if isinstance(result, DriveResult) and result.findings:
        return _drive_on(result, result.findings)
    hypothesis = Hypothesis.of(result.settings, result.settings.test)
    times = more_needed(result.measures, hypothesis, is_stream=bool(result.recordings))
    if not times:
        return '' if result.recordings else 'Check more rows.'
    if result.recordings:
        return f'Record more: at this size of error, about {times:.2g} times as much in all.'
    rows = math.ceil((times - 1) * result.pairs)
    return f'Check more rows: at this size of error, about {rows:,} more.'


def _drive_on(result: DriveResult, findings: Findings) -> str:
    if (seconds := more_driving(result, findings)) is not None:
        more = f'{duration(seconds)} more'
        if result.pairing.has_spot_truth:
            more = f'{math.ceil(result.pairs * seconds / findings.seconds):,} more visits'
        return f'Drive on: unless a fault shows, a pass takes about {more}.'
    if result.measures:
        return 'Errors of this size will not pass. A longer run shows whether they last.'
    return 'Drive on: a robot that stands still adds nothing.'


def _strengthen_test(result: Result) -> str:
    if isinstance(result, DriveResult):
        return 'Record a longer run, or use the default recipe.'
    fewer_bins = ', or use fewer bins' if result.settings.bins > 1 else ''
    less_tolerance = ', or use less tolerance' if (result.settings.tolerance or 0) > 0.02 else ''
    return f'Check more rows{fewer_bins}{less_tolerance}.'
