"""The page for many recordings: the overall verdict, then a row for each."""

from collections import Counter
from collections.abc import Sequence
from urllib.parse import quote

from calib_monitor.report.html import sections
from calib_monitor.report.html.markup import Content, bullets, document, section, table, tag
from calib_monitor.report.summary import Summary
from calib_monitor.report.terminal import fleet_axes, scale_cells
from calib_monitor.report.words import NONE, number, percent

_TALLIES = {
    'reject': 'Rejected',
    'error': 'Not readable',
    'inconclusive': 'Inconclusive',
    'pass': 'Passed',
}


def render_index(summary: Summary, rows: Sequence[tuple[str, Summary, str | None]]) -> str:
    """Each row has a name, its result, and the path of its own report from this page's folder."""
    verdicts = Counter(result.verdict for _, result, _ in rows)
    tiles = [(label, f'{verdicts[verdict]:,}') for verdict, label in _TALLIES.items()]
    subject = f'Calibration audit of {len(rows):,} recording{"" if len(rows) == 1 else "s"}'
    remarks = [result.warnings for _, result, _ in rows if result.verdict != 'error']
    common = [text for text in remarks[0] if all(text in r for r in remarks)] if remarks else []
    axes = fleet_axes([result for _, result, _ in rows])
    headings = ('Verdict', 'Recording', *axes, 'RMSE (m)', 'Coverage', 'Pairs', 'log E')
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
            table(
                headings, (_row(*row, axes, common) for row in rows), '  ' + '#' * (len(axes) + 4)
            ),
        ),
        section('In every recording', bullets(common)),
        section('Assumptions', bullets(summary.assumptions)),
        sections.provenance(summary),
    )


def _row(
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
