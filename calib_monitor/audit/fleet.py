"""One verdict for many recordings, with the chance of a false alarm held at alpha over all."""

import math
from collections import Counter
from typing import Any

from scipy.special import bdtrc, logsumexp

from calib_monitor.declaration import in_scope
from calib_monitor.report.json_result import to_document
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Settings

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
    doubt = _doubt(counts, judged, settings.alpha)
    advice = ['Start with the first rows, and audit each of them alone.']
    if rejected:
        verdict, headline = 'reject', 'The localizer is overconfident in at least one recording.'
    elif doubt:
        verdict, headline = 'inconclusive', f'The recordings cannot be passed together: {doubt}.'
    else:
        verdict, headline, advice = 'pass', 'The recordings together show no overconfidence.', []
        if counts['reject']:
            why.append(f'Among {len(judged)} recordings, chance explains those that say reject.')
        if counts['inconclusive']:
            advice = ['The pass says nothing of the inconclusive recordings: look at each.']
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


def _doubt(counts: Counter[str], results: list[Summary], alpha: float) -> str:
    judged = len(results)
    if unjudged := counts.total() - judged:
        return f'{unjudged} could not be read or gave no pair'
    if lost := sum(bool(result.figures.get('lost')) for result in results):
        return f'the robot was lost in {lost}'
    if withheld := sum('pass_withheld' in result.figures for result in results):
        return f'the pass was withheld from {withheld}'
    if counts['reject'] and bdtrc(counts['reject'] - 1, judged, alpha) < _PLAUSIBLE:
        return f'{counts["reject"]} would be rejected alone'
    if counts['pass'] <= judged / 2:
        return 'too few hold enough evidence'
    return ''


def _common_settings(settings: Settings, judged: list[Summary]) -> dict[str, Any]:
    """As used, where all recordings agree, and otherwise as given."""
    common = in_scope(settings, 'audit')
    for name in common:
        if len(used := {result.settings[name] for result in judged}) == 1:
            common[name] = used.pop()
    return common
