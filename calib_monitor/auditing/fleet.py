"""One verdict for many recordings: their evidence is merged, and their bounds are pooled."""

import math
from collections import Counter, defaultdict

from scipy.special import bdtrc, logsumexp

from calib_monitor import conditions
from calib_monitor.settings import Recipe
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import WORST, Measure, measured_by, pooled
from calib_monitor.stats.result import Result

_WORST_FIRST = ('reject', 'error', 'inconclusive', 'pass')
# A pass is withheld when chance explains the lone rejections less often than this.
_PLAUSIBLE = 0.2


def severity(result: Result) -> tuple[int, float, float]:
    evidence = (result.peak_log_e or 0.0) - (result.p_value or 0.0)
    return _WORST_FIRST.index(result.verdict), -evidence, result.coverage or 0.0


def combine(results: list[Result], settings: Recipe) -> Result:
    runs, alpha = [each for each in results if each.pairs], settings.alpha
    log_e, p_value, is_rejected = None, None, False
    if p_values := [each.p_value for each in runs if each.p_value is not None]:
        p_value = min(1.0, len(runs) * min(p_values))
        is_rejected = p_value < alpha
    elif runs:
        log_e = merged_log_e(runs, alpha)
        is_rejected = log_e > -math.log(alpha)
    pairs, bad = sum(each.pairs for each in runs), _bad_recordings(results, runs, settings)
    tested = Result(
        'reject' if is_rejected else 'pass',
        settings,
        pairs=pairs,
        coverage=sum(each.pairs * (each.coverage or 0) for each in runs) / pairs if pairs else None,
        p_value=p_value,
        log_e=log_e,
        skipped=dict(sum((Counter(each.skipped) for each in results), Counter[str]())),
        recordings=tuple(results),
        bad_recordings=bad,
    )
    measures = _pooled_measures(runs)
    measured = measured_by(measures, Hypothesis.of(settings, 'fleet'), is_stream=True)
    return tested.judged(measures, measured._replace(bad_recordings=len(bad)))


def merged_log_e(runs: list[Result], alpha: float) -> float:
    """The mean of the e-values, which is an e-value however the recordings depend on each other.

    Each recording's evidence is stopped where it would decide the matter alone, so that a later
    recovery cannot hide a fault.
    """
    decisive = math.log(len(runs) / alpha)
    stopped = [run.peak_log_e if (run.peak_log_e or 0) > decisive else run.log_e for run in runs]
    return float(logsumexp(stopped)) - math.log(len(runs))


def _pooled_measures(runs: list[Result]) -> dict[str, Measure]:
    """An axis that most pairs say nothing of is not tested."""
    by_axis = defaultdict(list)
    for run in runs:
        for name, measure in run.measures.items():
            by_axis[name].append(measure)
    found = {name: pooled(measures) for name, measures in by_axis.items()}
    most = max((each.pairs for each in found.values()), default=0)
    return {name: each for name, each in found.items() if 2 * each.pairs > most}


def _bad_recordings(results: list[Result], runs: list[Result], settings: Recipe) -> dict[str, int]:
    """What denies the pass whatever the pooled bounds say.

    Among many healthy recordings some look bad by chance, so the bar rises with their number.
    """
    rejected = sum(run.verdict == 'reject' for run in runs)
    is_chance = not rejected or bdtrc(rejected - 1, len(runs), settings.alpha) >= _PLAUSIBLE
    counts = {
        'unread': len(results) - len(runs),
        'lost': sum(run.lost for run in runs),
        'withheld': sum(_is_withheld(run, len(runs)) for run in runs),
        'beyond_margin': _count_beyond_margin(runs, settings),
        'rejected': 0 if is_chance else rejected,
    }
    return {fault: count for fault, count in counts.items() if count}


def _is_withheld(run: Result, runs: int) -> bool:
    assert run.measured
    measured = run.measured._replace(
        has_episode=run.strongest_episode >= math.log(runs),
        glitches=run.measured.glitches - (runs > 1),  # a short run excuses none by itself
    )
    return bool(set(conditions.unmet(measured)) - set(conditions.FIXED_BY_DRIVING))


def _count_beyond_margin(runs: list[Result], settings: Recipe) -> int:
    """Simes's rule: one very unlikely recording counts, and so do several fairly unlikely ones."""
    p_values = sorted(
        min((each.p_value() for each in named if each.estimate >= settings.margin), default=1.0)
        for named in (
            [run.measures[name] for name in run.measures if name != WORST] for run in runs
        )
    )
    ranks = (rank for rank, p in enumerate(p_values, 1) if p < settings.alpha * rank / len(runs))
    return max(ranks, default=0)
