"""The parts in words that the report and the index page share."""

from calib_monitor import __version__
from calib_monitor.report.html import panels, wording
from calib_monitor.report.html.markup import Content, Html, bullets, facts, section, table, tag
from calib_monitor.report.summary import Summary

# A sign and a word each, so that nothing rests on colour.
_SIGNS = {'pass': '\N{CHECK MARK}', 'reject': '\N{BALLOT X}', 'inconclusive': '?', 'error': '!'}
_LONGEST_GAPS = 8  # the JSON has the rest


def badge(verdict: str) -> Html:
    return tag('span', f'{_SIGNS[verdict]} {verdict.upper()}', kind=f'badge {verdict}')


def opening(
    result: Summary, subject: str, tiles: list[tuple[str, str]], is_pooled: bool = False
) -> Content:
    """The first screen. What to do comes first, since the reasons can be long."""
    words = section('What to do', bullets(result.advice)), section('Why', bullets(result.why))
    beside = (
        panels.of_the_axes(result, is_pooled),
        section('Take note', bullets(result.warnings), kind='notes'),
    )
    return [
        tag('header', badge(result.verdict), tag('h1', result.headline), kind=result.verdict),
        tag('p', subject, kind='subject'),
        facts(tiles, 'tiles'),
        tag('div', (tag('div', each) for each in (words, beside) if any(each)), kind='columns'),
    ]


def skipped(result: Summary) -> Content:
    rows = [
        (tag('code', key), wording.number(count), result.skipped_why.get(key, ''))
        for key, count in result.skipped.items()
    ]
    body = table(('Reason', 'Count', 'Cause and remedy'), rows, ' #') if rows else None
    return section(
        'What was skipped',
        body or tag('p', 'Nothing that was read was skipped.'),
        _unjudged(result),
    )


def _unjudged(result: Summary) -> Content:
    gaps = sorted(result.figures.get('unjudged', []), key=lambda gap: gap['start'] - gap['end'])
    rows = [
        (
            f'{gap["start"]:.1f} to {gap["end"]:.1f}',
            tag('code', gap['cause']),
            wording.number(gap['end'] - gap['start']),
        )
        for gap in gaps[:_LONGEST_GAPS]
    ]
    headings = ('Longest stretches not judged, by their stamps', 'Reason', 'Lasts (s)')
    return table(headings, rows, '  #') if rows else None


def assumptions(result: Summary) -> Content:
    return section('Assumptions', bullets(result.assumptions))


def provenance(result: Summary) -> Content:
    inputs = [
        (
            [source.path, tag('code', f'SHA-256 {source.sha256 or "not taken"}', kind='hash')],
            f'{source.size:,}',
        )
        for source in result.inputs
    ]
    settings = [(name, wording.setting(value)) for name, value in result.settings.items()]
    # So that a line does not break inside a flag.
    words = [(tag('span', word), ' ') for word in result.command.split(' ')]
    return section(
        'To repeat this run',
        tag(
            'p', f'calib_monitor {__version__}. The same input, settings and seed give this result.'
        ),
        tag('pre', words) if result.command else None,
        table(('Input', 'Bytes'), inputs, ' #') if inputs else None,
        facts(settings, 'listing'),
        kind='together',
    )
