"""The report on one recording or table."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from calib_monitor.report.html import panels, sections, wording
from calib_monitor.report.html.markup import Content, document, facts, section, table, tag
from calib_monitor.report.summary import Summary

_TESTS = {
    'guarded': 'a sequential test that allows for errors that are correlated in time',
    'plain': 'a sequential test that takes the pairs as independent',
    'bonferroni': "a binomial test at each level with Bonferroni's correction",
    'holm': "a binomial test at each level with Holm's correction",
    'ks': 'the Kolmogorov-Smirnov test',
}
_SIDES = {'one': 'It rejects overconfidence only.', 'two': 'It rejects caution as well.'}


def render_report(result: Summary) -> str:
    trace = result.trace if result.trace is not None and len(result.trace.pairs) else None
    subject = _subject(result)
    return document(
        f'{result.verdict.upper()}: {subject}',
        sections.opening(result, subject, _tiles(result)),
        section(
            'The test',
            tag('p', _describe_test(result.settings)),
            panels.of_the_test(result, trace) if trace else None,
            _bins(result.figures.get('bins') or []),
        ),
        section(
            'Diagnostics',
            tag('p', _describe_diagnostics(result, len(trace.pairs) if trace else 0)),
            panels.diagnostics(result, trace) if trace else None,
        ),
        sections.skipped(result),
        sections.assumptions(result),
        section('All figures', facts(_all_figures(result), 'listing')),
        sections.provenance(result),
    )


def _subject(result: Summary) -> str:
    names = [PurePath(source.path).name for source in result.inputs]
    more = f' and {len(names) - 2} more files' if len(names) > 2 else ''
    subject = f'Calibration audit of {", ".join(names[:2]) or "a run"}{more}'
    estimate, truth = result.settings.get('estimate'), result.settings.get('truth')
    if estimate and truth and not {estimate, truth} & {source.path for source in result.inputs}:
        subject += f': {estimate} against {truth}'
    return subject


def _tiles(result: Summary) -> list[tuple[str, str]]:
    figures = result.figures
    tiles = [('Pairs judged', wording.number(result.pairs))]
    if result.coverage is not None:
        level = wording.stated_percent(result.settings['level'])
        tiles.append((f'Inside the {level} region', wording.percent(result.coverage)))
    if figures.get('rmse') is not None:
        unit = ' m' if 'axes' in result.settings else ''
        tiles.append(('RMS error', wording.number(figures['rmse']) + unit))
    if figures.get('first_alarm'):
        tiles.append(('First alarm', f'pair {figures["first_alarm"]["pair"]:,}'))
    if figures.get('p_value') is not None:
        tiles.append(('p-value', wording.number(figures['p_value'])))
    if result.verdict == 'reject' and figures.get('suggested_scale') is not None:
        factor = wording.number(figures['suggested_scale'])
        tiles.append(('Scale the stated spread', f'\N{MULTIPLICATION SIGN} {factor}'))
    if result.skipped:
        tiles.append(('Skipped', wording.number(sum(result.skipped.values()))))
    return tiles


def _describe_test(settings: Mapping[str, Any]) -> str:
    test = settings['test']
    if test not in _TESTS:
        return 'No test was run.'
    bins = f', inside each of {settings["bins"]} variance bins' if settings['bins'] > 1 else ''
    sentences = [
        f'One test, fixed by the settings before the data were scored, gives the verdict: {test} '
        f'({_TESTS[test]}), on the {settings["metric"]} metric{bins}.',
        f'It is set for a false-alarm rate of {wording.stated_percent(settings["alpha"])}, under '
        'the assumptions below.',
        _SIDES[settings['sides']],
    ]
    if settings['tolerance']:
        sentences.append(f'Coverage may fall short by a tolerance of {settings["tolerance"]:.3g}.')
    return ' '.join(sentences)


def _describe_diagnostics(result: Summary, drawn: int) -> str:
    if not drawn:
        return 'No pair could be judged, so there is nothing to draw.'
    text = 'These help to find a cause. They have no part in the verdict.'
    if drawn < result.pairs:
        text += f' They show an even sample of {drawn:,} of the {result.pairs:,} pairs.'
    if result.trace is not None and result.trace.scores is None:
        text += ' Intervals state one level only, so there is no coverage curve and no PIT.'
    return text


def _bins(bins: list[dict[str, Any]]) -> Content:
    if not bins:
        return None
    key, heading = ('p_value', 'p-value') if 'p_value' in bins[0] else ('log_e', 'log E')
    rows = [
        (
            f'{wording.number(row["spread_from"])} to {wording.number(row["spread_to"])}',
            wording.number(row['pairs']),
            wording.percent(row.get('coverage')),
            wording.number(row.get(key)),
            sections.badge(row['verdict']),
        )
        for row in bins
    ]
    return table(('Stated spread', 'Pairs', 'Coverage', heading, 'Verdict'), rows, ' ###')


def _all_figures(result: Summary) -> list[tuple[str, str]]:
    """By their names in the JSON. Tables of figures have their own place above."""
    figures = {'pairs': result.pairs, 'coverage': result.coverage, **result.figures}
    return [
        (name, wording.figure(value))
        for name, value in figures.items()
        if value is not None and name not in ('bins', 'levels')
    ]
