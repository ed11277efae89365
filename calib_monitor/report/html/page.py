"""The report on one recording or table."""

from pathlib import PurePath
from typing import Any

from calib_monitor.report.html import method_words, panels, sections, timelines, wording
from calib_monitor.report.html.markup import Content, document, facts, section, table, tag
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace

# Figures that have a picture or a table of their own.
_SHOWN_ABOVE = ('scales', 'other_scales', 'episodes', 'unjudged', 'bins', 'levels')


def render_report(result: Summary) -> str:
    trace = result.trace if result.trace is not None and len(result.trace.pairs) else None
    subject = _subject(result)
    return document(
        f'{result.verdict.upper()}: {subject}',
        sections.opening(result, subject, _tiles(result)),
        _course(result, trace) if trace else None,
        section(
            'The test',
            tag('p', method_words.rejection(result)),
            tag('p', method_words.passing(result)),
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
        section('Other figures, by their names in the JSON', facts(_figures(result), 'listing')),
        sections.provenance(result),
    )


def _course(result: Summary, trace: Trace) -> Content:
    return [
        section('Where', panels.of_the_places(result, trace)),
        section('When', panels.of_the_errors(result, trace), _episodes(result, trace)),
        section('In metres', panels.in_metres(result, trace)),
    ]


def _subject(result: Summary) -> str:
    names = [PurePath(each.path).name for each in result.inputs if not each.path.endswith('.yaml')]
    more = f' and {len(names) - 2} more' if len(names) > 2 else ''
    subject = f'Calibration audit of {", ".join(names[:2]) or "a run"}{more}'
    estimate, truth = result.settings.get('estimate'), result.settings.get('truth')
    if estimate and truth and not {estimate, truth} & {source.path for source in result.inputs}:
        subject += f': {estimate} against {truth}'
    return subject


def _tiles(result: Summary) -> list[tuple[str, str]]:
    figures = result.figures
    tiles = [('Pairs judged', wording.number(result.pairs))]
    if result.pairs and 'judged_share' in figures:
        tiles.append(('Of the drive judged', wording.percent(figures['judged_share'])))
    if result.coverage is not None:
        level = wording.stated_percent(result.settings['level'])
        tiles.append((f'Inside the {level} region', wording.percent(result.coverage)))
    if figures.get('rmse') is not None:
        unit = ' m' if 'axes' in result.settings else ''
        tiles.append(('RMS error', wording.number(figures['rmse']) + unit))
    if 'errors' in figures:
        tiles.append(('Worst error', f'{wording.number(figures["errors"]["worst"])} m'))
    if figures.get('episodes'):
        tiles.append(('Episodes', wording.number(len(figures['episodes']))))
    if figures.get('p_value') is not None:
        tiles.append(('p-value', wording.number(figures['p_value'])))
    if result.skipped:
        tiles.append(('Skipped', wording.number(sum(result.skipped.values()))))
    return tiles


def _episodes(result: Summary, trace: Trace) -> Content:
    episodes = result.figures.get('episodes') or []
    rows = [
        (
            f'{each["start"]:.1f} to {each["end"]:.1f}',
            f'{start:,.0f} to {end:,.0f}',
            wording.number(end - start),
            wording.number(each['worst_error']),
            wording.number(each['worst_heading_error'] or None),
            wording.number(each['worst_sigmas']),
        )
        for each, (start, end) in zip(episodes, timelines.episode_spans(result, trace), strict=True)
    ]
    headings = (
        *('Episode, by its stamps', 'Shaded at (s)', 'Lasts (s)'),
        *('Worst error (m)', 'Heading (rad)', 'In stated sd'),
    )
    return table(headings, rows, ' #####') if rows else None


def _describe_diagnostics(result: Summary, drawn: int) -> str:
    if not drawn:
        return 'No pair could be judged, so there is nothing to draw.'
    text = 'These help to find a cause. They have no part in the verdict.'
    if drawn < result.pairs:
        text += f' All curves show an even sample of {drawn:,} of the {result.pairs:,} pairs.'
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


def _figures(result: Summary) -> list[tuple[str, str]]:
    figures = {'pairs': result.pairs, 'coverage': result.coverage, **result.figures}
    return [
        line
        for name, value in figures.items()
        if name not in _SHOWN_ABOVE
        for line in wording.figures(name, value)
    ]
