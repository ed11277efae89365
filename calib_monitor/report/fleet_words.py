"""Says in plain words what many recordings showed together."""

import math
from collections import Counter
from typing import Any

from calib_monitor.declaration import in_scope
from calib_monitor.report.obstacles import obstacles
from calib_monitor.report.summary import Summary, figures
from calib_monitor.report.words import bound_in_words, caution, factor
from calib_monitor.stats.result import Result


def summarize(fleet: Result, rows: list[tuple[str, Summary]]) -> Summary:
    """`rows` holds each recording's path and summary, the worst first."""
    summaries = [summary for _, summary in rows]
    judged = [each for each in summaries if each.pairs]
    counts = Counter(each.verdict for each in summaries)
    tally = ', '.join(f'{count} {verdict}' for verdict, count in counts.items())
    why = [f'{len(rows)} recordings, each on its own: {tally}.', _evidence(fleet)]
    advice = ['Start with the first rows, and audit each of them alone.']
    if fleet.verdict == 'reject':
        headline = 'The localizer is overconfident in at least one recording.'
    elif fleet.verdict == 'inconclusive':
        fact, remedy = obstacles(fleet)[0]
        headline = f'The recordings cannot be passed together: {fact}.'
        advice = [remedy] if remedy else advice
    else:
        headline, advice = f'Over all recordings together, {bound_in_words(fleet)}.', []
        if counts['reject']:
            why.append(f'Among {len(judged)} recordings, chance explains those that say reject.')
        if counts['inconclusive']:
            why.append('The bounds are pooled: they hold on average, not for each recording.')
        why.append(caution(fleet))
    recordings = [{'path': path, **summary.to_dict()} for path, summary in rows]
    return Summary(
        fleet,
        headline=headline,
        why=list(filter(None, why)),
        advice=advice,
        settings=_common_settings(fleet, judged),
        figures=figures(fleet) | {'recordings': recordings},
        warnings=[
            f'{path} was not read whole; its own result says why.'
            for path, summary in rows
            if summary.figures.get('read_whole') is False
        ],
        assumptions=list(dict.fromkeys(line for each in judged for line in each.assumptions)),
        inputs=list(dict.fromkeys(source for each in summaries for source in each.inputs)),
    )


def _evidence(fleet: Result) -> str:
    alpha, p_value = fleet.settings.alpha, fleet.p_value
    if fleet.log_e is not None:
        return f'The merged evidence is log E = {fleet.log_e:.1f}; {-math.log(alpha):.1f} rejects.'
    if p_value is None:
        return ''
    return f'Corrected for the number of recordings, p = {p_value:.3g}; below {alpha:g} rejects.'


def _common_settings(fleet: Result, judged: list[Summary]) -> dict[str, Any]:
    """As used, where all recordings agree, and otherwise as given."""
    common = in_scope(fleet.settings, 'audit')
    for name in common:
        if len(used := {each.settings[name] for each in judged}) == 1:
            common[name] = used.pop()
    return common


def fleet_table(rows: list[tuple[str, Summary]]) -> list[str]:
    """For a terminal."""
    axes = fleet_axes([result for _, result in rows])
    scales = ''.join(f'{name:>7}' for name in axes)
    head = f'{"verdict":12} {"pairs":>9} {"coverage":>8} {"evidence":>16} {"RMSE m":>8}'
    lines = [f'{"":{len(head)}}  error/stated'] if axes else []
    lines.append(f'{head}{scales}  recording')
    for path, summary in rows:
        result, figures = summary.result, summary.figures
        coverage = '-' if result.coverage is None else f'{result.coverage:.1%}'
        evidence = '-' if result.p_value is None else f'p {result.p_value:.2g}'
        if result.peak_log_e is not None:
            evidence = f'peak log E {result.peak_log_e:.1f}'
        rmse = f'{figures["rmse"]:.3g}' if 'rmse' in figures else '-'
        scales = ''.join(f' {each:>6}' for each in scale_cells(summary, axes, '-'))
        cause = '' if result.pairs else f': {summary.headline.removeprefix(path).lstrip(": ")}'
        lines.append(
            f'{result.verdict:12} {result.pairs:9,} {coverage:>8} {evidence:>16} {rmse:>8}{scales}'
            f'  {path}{cause}'
        )
    return lines


def fleet_axes(results: list[Summary]) -> list[str]:
    """Those that any of them tested."""
    return list(dict.fromkeys(name for each in results for name in each.figures.get('scales', {})))


def scale_cells(summary: Summary, axes: list[str], none: str) -> list[str]:
    scales = summary.figures.get('scales', {})
    return [factor(scales[name]['estimate']) if name in scales else none for name in axes]
