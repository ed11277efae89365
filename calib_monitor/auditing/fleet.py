"""One verdict for many recordings: their evidence is merged, and their bounds are pooled."""

import math
from collections import Counter, defaultdict
from typing import Any

from scipy.special import bdtrc, logsumexp

from calib_monitor import conditions
from calib_monitor.conditions import Measured
from calib_monitor.declaration import in_scope
from calib_monitor.report import scale_words
from calib_monitor.report.json_result import to_document
from calib_monitor.report.summary import ForFleet, Summary
from calib_monitor.settings import Settings
from calib_monitor.stats.bounds import WORST, Measure, pooled
from calib_monitor.stats.readings import measured_by, more_needed

Row = tuple[str, Summary]  # the recording's path and its result

_WORST_FIRST = ('reject', 'error', 'inconclusive', 'pass')
# A pass is withheld when chance explains the lone rejections less often than this.
_PLAUSIBLE = 0.2


def severity(result: Summary) -> tuple[int, float, float]:
    figures = result.figures
    evidence = figures.get('peak_log_e', 0.0) - (figures.get('p_value') or 0.0)
    return _WORST_FIRST.index(result.verdict), -evidence, result.coverage or 0.0


def merged_log_e(results: list[Summary], alpha: float) -> float:
    """The mean of the e-values, which is an e-value however the recordings depend on each other.

    Each recording's evidence is stopped where it would decide the matter alone, so that a later
    recovery cannot hide a fault.
    """
    decisive = math.log(len(results) / alpha)
    stopped = [
        figures['peak_log_e'] if figures['peak_log_e'] > decisive else figures['log_e']
        for figures in (result.figures for result in results)
    ]
    return float(logsumexp(stopped)) - math.log(len(results))


def combine(rows: list[Row], settings: Settings) -> Summary:
    results = [result for _, result in rows]
    judged = [result for result in results if result.pairs]
    counts = Counter(result.verdict for result in results)
    rejected, figures, why = _overall_test(judged, settings.alpha)
    measures = _pooled_measures(judged)
    bad = _bad_recordings(results, settings)
    measured = measured_by(measures, settings.alpha, settings.margin)
    measured = measured._replace(bad_recordings=len(bad))
    verdict = conditions.verdict(rejected, measured)
    figures |= scale_words.scale_figures(measures, settings.alpha)
    advice = ['Start with the first rows, and audit each of them alone.']
    if verdict == 'reject':
        headline = 'The localizer is overconfident in at least one recording.'
    elif verdict == 'inconclusive':
        doubt = '; '.join(bad) or _too_little(measures, measured, settings)
        headline = f'The recordings cannot be passed together: {doubt}.'
        figures['unmet'] = list(conditions.unmet(measured))
        if not bad and (times := more_needed(measures, settings.alpha, settings.margin)):
            advice = [
                f'Record more: at this size of error, about {times:.2g} times as much in all.'
            ]
    else:
        bound = scale_words.bound_in_words(measures, settings.alpha)
        headline, advice = f'Over all recordings together, {bound}.', []
        if counts['reject']:
            why.append(f'Among {len(judged)} recordings, chance explains those that say reject.')
        if counts['inconclusive']:
            why.append('The bounds are pooled: they hold on average, not for each recording.')
        why += filter(None, [scale_words.caution(measures, settings.alpha)])
    tally = ', '.join(f'{counts[name]} {name}' for name in _WORST_FIRST if counts[name])
    pairs = sum(result.pairs for result in judged)
    covered = sum(result.pairs * (result.coverage or 0) for result in judged)
    figures['recordings'] = [{'path': path, **to_document(result)} for path, result in rows]
    return Summary(
        verdict,
        headline,
        [f'{len(rows)} recordings, each on its own: {tally}.', *why],
        advice,
        pairs,
        covered / pairs if pairs else None,
        _common_settings(settings, judged),
        dict(sum((Counter(result.skipped) for result in results), Counter[str]())),
        figures=figures,
        warnings=[
            f'{path} was not read whole; its own result says why.'
            for path, result in rows
            if result.figures.get('read_whole') is False
        ],
        assumptions=list(dict.fromkeys(line for each in judged for line in each.assumptions)),
        inputs=list(dict.fromkeys(source for each in results for source in each.inputs)),
    )


def _overall_test(judged: list[Summary], alpha: float) -> tuple[bool, dict[str, Any], list[str]]:
    if not judged:
        return False, {}, []
    if 'log_e' in judged[0].figures:
        log_e, limit = merged_log_e(judged, alpha), -math.log(alpha)
        words = f'The merged evidence is log E = {log_e:.1f}; {limit:.1f} rejects.'
        return log_e > limit, {'log_e': log_e}, [words]
    p_value = min(1.0, len(judged) * min(result.figures.get('p_value', 1.0) for result in judged))
    words = f'Corrected for the number of recordings, p = {p_value:.3g}; below {alpha:g} rejects.'
    return p_value < alpha, {'p_value': p_value}, [words]


def _pooled_measures(judged: list[Summary]) -> dict[str, Measure]:
    """An axis that most pairs say nothing of is not tested."""
    by_axis = defaultdict(list)
    for result in judged:
        for name, measure in result.for_fleet.measures.items() if result.for_fleet else ():
            by_axis[name].append(measure)
    found = {name: pooled(measures) for name, measures in by_axis.items()}
    most = max((each.pairs for each in found.values()), default=0)
    return {name: each for name, each in found.items() if 2 * each.pairs > most}


def _bad_recordings(results: list[Summary], settings: Settings) -> list[str]:
    """What denies the pass whatever the pooled bounds say, as clauses.

    Among many healthy recordings some look bad by chance, so the bar rises with their number.
    """
    runs = [result.for_fleet for result in results if result.for_fleet]
    rejected = sum(result.verdict == 'reject' for result in results)
    is_chance = not rejected or bdtrc(rejected - 1, len(runs), settings.alpha) >= _PLAUSIBLE
    counts = {
        '{} could not be read or gave no pair': len(results) - len(runs),
        'the robot was lost in {}': sum(bool(result.figures.get('lost')) for result in results),
        'the pass was withheld from {}': sum(_is_withheld(run, len(runs)) for run in runs),
        'the errors are clearly beyond the margin in {}': _count_beyond_margin(runs, settings),
        '{} would be rejected alone': 0 if is_chance else rejected,
    }
    return [words.format(count) for words, count in counts.items() if count]


def _is_withheld(run: ForFleet, runs: int) -> bool:
    measured = run.measured._replace(
        has_episode=run.strongest_episode >= math.log(runs),
        glitches=run.measured.glitches - (runs > 1),  # a short run excuses none by itself
    )
    return bool(set(conditions.unmet(measured)) - set(conditions.FIXED_BY_DRIVING))


def _count_beyond_margin(runs: list[ForFleet], settings: Settings) -> int:
    """Simes's rule: one very unlikely recording counts, and so do several fairly unlikely ones."""
    p_values = sorted(
        min((each.p_value() for each in named if each.estimate >= settings.margin), default=1.0)
        for named in (
            [run.measures[name] for name in run.measures if name != WORST] for run in runs
        )
    )
    ranks = (rank for rank, p in enumerate(p_values, 1) if p < settings.alpha * rank / len(runs))
    return max(ranks, default=0)


def _too_little(measures: dict[str, Measure], measured: Measured, settings: Settings) -> str:
    if 'enough_data' in conditions.unmet(measured):
        return 'they hold too little independent data to bound the errors'
    largest = scale_words.largest_in_words(measures, settings.alpha, by_bound=True)
    return f'{largest}, and a pass needs a bound below {settings.margin:g}'


def _common_settings(settings: Settings, judged: list[Summary]) -> dict[str, Any]:
    """As used, where all recordings agree, and otherwise as given."""
    common = in_scope(settings, 'audit')
    for name in common:
        if len(used := {result.settings[name] for result in judged}) == 1:
            common[name] = used.pop()
    return common
