"""The two pages: the report on one recording or table, and the index of many recordings."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

from calib_monitor.report.fleet_words import fleet_axes, scale_cells
from calib_monitor.report.html import distributions, maps, sections, timelines
from calib_monitor.report.html.drawing import HALF_WIDTH, panel
from calib_monitor.report.html.markup import Content, bullets, document, section, table, tag
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.report.words import NONE, REGIMES, factor, number, percent, stated_percent

Drawing = Callable[[Summary, Trace, Any], str]  # it draws on the axes, and returns its caption
_TALLIES = {
    'reject': 'Rejected',
    'error': 'Not readable',
    'inconclusive': 'Inconclusive',
    'pass': 'Passed',
}
_REGIME_VERDICTS = {
    'pass': 'below the margin',
    'reject': 'clearly larger than stated',
    'inconclusive': 'too short to judge',
}


def render_report(summary: Summary) -> str:
    trace, subject = summary.trace, _subject(summary)
    return document(
        f'{summary.verdict.upper()}: {subject}',
        sections.opening(summary, subject, _tiles(summary)),
        _course(summary, trace) if trace else None,
        section(
            'The test',
            tag('p', sections.rejection(summary)),
            tag('p', sections.passing(summary)),
            _test(summary, trace) if trace else None,
            _bins(summary.figures.get('bins', [])),
        ),
        section(
            'Diagnostics',
            _diagnostics(summary, trace)
            if trace
            else tag('p', 'No pair could be judged, so there is nothing to draw.'),
        ),
        sections.skipped(summary),
        section('Assumptions', bullets(summary.assumptions)),
        sections.other_figures(summary),
        sections.provenance(summary),
    )


def _course(summary: Summary, trace: Trace) -> Content:
    draw, rows = partial(timelines.errors, summary, trace), len(trace.axes)
    errors = panel('Error against the stated bounds', draw, 0.8 + 1.3 * rows, rows=rows)
    when = section('When', errors, _episodes(summary, trace))
    if not trace.poses:
        return when
    places = [('Path', maps.path), ('Scale of the error', maps.error_scales)]
    sizes = [('Size of the error', distributions.error_sizes)]
    if summary.figures.get('integrity'):
        sizes.append(('Stanford diagram', distributions.stanford))
    where = section('Where', _side_by_side(summary, trace, places, 3.6), _regimes(summary))
    return where, when, section('In metres', _side_by_side(summary, trace, sizes))


def _test(summary: Summary, trace: Trace) -> Content:
    title, draw, height = 'The largest gap', distributions.tested_gap, 1.2
    if trace.log_e is not None:
        title, draw, height = 'Evidence over time', timelines.evidence, 2.5
    elif summary.figures.get('levels'):
        title, draw, height = 'The test at each level', distributions.tested_levels, 2.5
    elif summary.figures.get('band') is None:
        return None
    return panel(title, partial(draw, summary, trace), height, role='Decides a rejection')


def _diagnostics(summary: Summary, trace: Trace) -> Content:
    text = 'These help to find a cause. They have no part in the verdict.'
    if (drawn := len(trace.pairs)) < summary.pairs:
        text += f' All curves show an even sample of {drawn:,} of the {summary.pairs:,} pairs.'
    drawings = [
        ('Coverage curve', distributions.coverage_curve),
        ('PIT histogram', distributions.pit_histogram),
        ('Variance bins', distributions.variance_bins),
    ]
    if trace.scores is None:
        text += ' Intervals state one level only, so there is no coverage curve and no PIT.'
        del drawings[:2]
    return tag('p', text), _side_by_side(summary, trace, drawings)


def _side_by_side(
    summary: Summary, trace: Trace, drawings: Sequence[tuple[str, Drawing]], height: float = 3.2
) -> Content:
    """In twos. An odd one fills its row."""
    titled = [(title, partial(draw, summary, trace)) for title, draw in drawings]
    paired = len(titled) // 2 * 2
    panels = [panel(*each, height, HALF_WIDTH) for each in titled[:paired]]
    panels += [panel(*each, 0.75 * height) for each in titled[paired:]]
    return tag('div', panels, kind='panels')


def _subject(summary: Summary) -> str:
    names = [PurePath(each.path).name for each in summary.inputs if not each.path.endswith('.yaml')]
    more = f' and {len(names) - 2} more' if len(names) > 2 else ''
    subject = f'Calibration audit of {", ".join(names[:2]) or "a run"}{more}'
    estimate, truth = summary.settings.get('estimate'), summary.settings.get('truth')
    if estimate and truth and not {estimate, truth} & {source.path for source in summary.inputs}:
        subject += f': {estimate} against {truth}'
    return subject


def _tiles(summary: Summary) -> list[tuple[str, str]]:
    figures = summary.figures
    tiles = [('Pairs judged', number(summary.pairs))]
    if summary.pairs and 'judged_share' in figures:
        tiles.append(('Of the drive judged', percent(figures['judged_share'])))
    if summary.coverage is not None:
        level = stated_percent(summary.settings['level'])
        tiles.append((f'Inside the {level} region', percent(summary.coverage)))
    if figures.get('rmse') is not None:
        unit = ' m' if 'axes' in summary.settings else ''
        tiles.append(('RMS error', number(figures['rmse']) + unit))
    if 'errors' in figures:
        tiles.append(('Worst error', f'{number(figures["errors"]["worst"])} m'))
    if figures.get('episodes'):
        tiles.append(('Episodes', number(len(figures['episodes']))))
    if figures.get('p_value') is not None:
        tiles.append(('p-value', number(figures['p_value'])))
    if summary.skipped:
        tiles.append(('Skipped', number(sum(summary.skipped.values()))))
    return tiles


def _episodes(summary: Summary, trace: Trace) -> Content:
    episodes, spans = summary.figures.get('episodes', []), timelines.episode_spans(summary, trace)
    rows = [
        (
            f'{each["start"]:.1f} to {each["end"]:.1f}',
            f'{start:,.0f} to {end:,.0f}',
            number(end - start),
            number(each['worst_error']),
            number(each['worst_heading_error'] or None),
            number(each['worst_sigmas']),
        )
        for each, (start, end) in zip(episodes, spans, strict=True)
    ]
    headings = (
        *('Episode, by its stamps', 'Shaded at (s)', 'Lasts (s)'),
        *('Worst error (m)', 'Heading (rad)', 'In stated sd'),
    )
    return table(headings, rows, ' #####')


def _regimes(summary: Summary) -> Content:
    rows = []
    for name, regime in summary.figures.get('regimes', {}).items():
        scales = {axis: scale['estimate'] for axis, scale in regime['scales'].items()}
        axis = max(scales, key=scales.__getitem__, default=None)
        largest = f'{factor(scales[axis])} ({axis})' if axis else NONE
        sizes = number(regime['seconds']), number(regime['rmse']), largest
        rows.append((REGIMES[name], *sizes, _REGIME_VERDICTS[regime['verdict']]))
    headings = ('While', 'Time (s)', 'RMS error (m)', 'Largest error/stated', 'Verdict')
    return table(headings, rows, ' ###')


def _bins(bins: list[dict[str, Any]]) -> Content:
    if not bins:
        return None
    key, heading = ('p_value', 'p-value') if 'p_value' in bins[0] else ('log_e', 'log E')
    rows = [
        (
            f'{number(row["spread_from"])} to {number(row["spread_to"])}',
            number(row['pairs']),
            percent(row.get('coverage')),
            number(row.get(key)),
            sections.badge(row['verdict']),
        )
        for row in bins
    ]
    return table(('Stated spread', 'Pairs', 'Coverage', heading, 'Verdict'), rows, ' ###')


def render_index(summary: Summary, rows: Sequence[tuple[str, Summary, str | None]]) -> str:
    """Each row has a name, its result, and the path of its own report from this page's folder."""
    verdicts = Counter(result.verdict for _, result, _ in rows)
    tiles = [(label, f'{verdicts[verdict]:,}') for verdict, label in _TALLIES.items()]
    subject = f'Calibration audit of {len(rows):,} recording{"" if len(rows) == 1 else "s"}'
    remarks = [result.warnings for _, result, _ in rows if result.verdict != 'error']
    common = [text for text in remarks[0] if all(text in r for r in remarks)] if remarks else []
    axes = fleet_axes([result for _, result, _ in rows])
    headings = ('Verdict', 'Recording', *axes, 'RMSE (m)', 'Coverage', 'Pairs', 'log E')
    cells = [_recording(*row, axes, common) for row in rows]
    return document(
        f'{summary.verdict.upper()}: {subject}',
        sections.opening(summary, subject, tiles, is_pooled=True),
        section(
            'Recordings, worst first',
            tag(
                'p',
                'Each row is judged alone, so among many healthy recordings a few may be rejected '
                'by chance. The verdict above allows for that.',
                ' Under each axis stands its error over the stated size.' if axes else None,
            ),
            table(headings, cells, '  ' + '#' * (len(axes) + 4)),
        ),
        section('In every recording', bullets(common)),
        section('Assumptions', bullets(summary.assumptions)),
        sections.provenance(summary),
    )


def _recording(
    name: str, result: Summary, link: str | None, axes: list[str], common: list[str]
) -> list[Content]:
    title = tag('a', name, href=quote(link, errors='surrogateescape')) if link else tag('b', name)
    remarks = [result.headline] if result.verdict != 'pass' else []
    if result.verdict in ('error', 'inconclusive'):
        remarks += result.why[:1]
    remarks += [text for text in result.warnings if text not in common]
    return [
        sections.badge(result.verdict),
        [title, (tag('span', remark, kind='remark') for remark in remarks)],
        *scale_cells(result, axes, NONE),
        number(result.figures.get('rmse')),
        percent(result.coverage),
        number(None if result.verdict == 'error' else result.pairs),
        number(result.figures.get('log_e')),
    ]
