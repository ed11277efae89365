"""The parts of a page that are in words."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from calib_monitor import __version__
from calib_monitor.conditions import FEWEST_INDEPENDENT
from calib_monitor.report.html import scales
from calib_monitor.report.html.markup import Content, Html, bullets, facts, section, table, tag
from calib_monitor.report.summary import Summary
from calib_monitor.report.words import NONE, duration, joined, listing, number, stated_percent
from calib_monitor.settings import Recipe
from calib_monitor.stats.hypothesis import Hypothesis

# A sign and a word each, so that nothing rests on colour.
_SIGNS = {'pass': '\N{CHECK MARK}', 'reject': '\N{BALLOT X}', 'inconclusive': '?', 'error': '!'}
_LONGEST_GAPS = 8  # the JSON has the rest
# Figures that have a picture or a table of their own.
_SHOWN_ABOVE = ('scales', 'other_scales', 'episodes', 'regimes', 'unjudged', 'bins', 'levels')
_TESTS = {
    'guarded': 'a sequential test that allows for errors that are correlated in time',
    'plain': 'a sequential test that takes the pairs as independent',
    'bonferroni': "a binomial test at each level with Bonferroni's correction",
    'holm': "a binomial test at each level with Holm's correction",
    'ks': 'the Kolmogorov-Smirnov test',
}
_SIDES = {'one': 'overconfidence only', 'two': 'caution as well'}


def badge(verdict: str) -> Html:
    return tag('span', f'{_SIGNS[verdict]} {verdict.upper()}', kind=f'badge {verdict}')


def opening(
    summary: Summary, subject: str, tiles: list[tuple[str, str]], is_pooled: bool = False
) -> Content:
    """The first screen. What to do comes first, since the reasons can be long."""
    words = section('What to do', bullets(summary.advice)), section('Why', bullets(summary.why))
    beside = (
        scales.panel_of(summary, is_pooled),
        section('Take note', bullets(summary.warnings), kind='notes'),
    )
    return [
        tag('header', badge(summary.verdict), tag('h1', summary.headline), kind=summary.verdict),
        tag('p', subject, kind='subject'),
        facts(tiles, 'tiles'),
        tag('div', (tag('div', each) for each in (words, beside) if any(each)), kind='columns'),
    ]


def skipped(summary: Summary) -> Content:
    rows = [
        (tag('code', key), number(count), summary.skipped_why.get(key, ''))
        for key, count in summary.skipped.items()
    ]
    body = table(('Reason', 'Count', 'Cause and remedy'), rows, ' #')
    body = body or tag('p', 'Nothing that was read was skipped.')
    return section('What was skipped', body, _unjudged(summary))


def _unjudged(summary: Summary) -> Content:
    gaps = sorted(summary.figures.get('unjudged', []), key=lambda gap: gap['start'] - gap['end'])
    rows = [
        (
            f'{gap["start"]:.1f} to {gap["end"]:.1f}',
            tag('code', gap['cause']),
            number(gap['end'] - gap['start']),
        )
        for gap in gaps[:_LONGEST_GAPS]
    ]
    headings = ('Longest stretches not judged, by their stamps', 'Reason', 'Lasts (s)')
    return table(headings, rows, '  #')


def provenance(summary: Summary) -> Content:
    inputs = [
        (
            [source.path, tag('code', f'SHA-256 {source.sha256 or "not taken"}', kind='hash')],
            f'{source.size:,}',
        )
        for source in summary.inputs
    ]
    settings = [(name, _setting(value)) for name, value in summary.settings.items()]
    promise = f'calib_monitor {__version__}. The same input, settings and seed give this result.'
    # So that a line does not break inside a flag.
    words = [(tag('span', word), ' ') for word in summary.command.split(' ')]
    return section(
        'To repeat this run',
        tag('p', promise),
        tag('pre', words) if summary.command else None,
        table(('Input', 'Bytes'), inputs, ' #'),
        facts(settings, 'listing'),
        kind='together',
    )


def other_figures(summary: Summary) -> Content:
    figures = {'pairs': summary.pairs, 'coverage': summary.coverage, **summary.figures}
    lines = (
        line
        for name, value in figures.items()
        if name not in _SHOWN_ABOVE
        for line in _listed(name, value)
    )
    return section('Other figures, by their names in the JSON', facts(lines, 'listing'))


def _setting(value: Any) -> str:
    """In full, so that it can be typed in again."""
    if isinstance(value, list | tuple):
        return ', '.join(map(_setting, value)) or NONE
    if isinstance(value, float):
        return f'{value:.15g}'
    return NONE if value is None or value == '' else str(value)


def _listed(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """A line for each value, under its path, such as errors.median. None for what is not there."""
    is_list = isinstance(value, list | tuple)
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from _listed(f'{name}.{key}', part)
    elif is_list and any(isinstance(part, Mapping) for part in value):
        for index, part in enumerate(value):
            yield from _listed(f'{name}[{index}]', part)
    elif name.endswith('.stamp') and value is not None:  # of use only with all its digits
        yield name, _setting(value)
    elif value is not None and (text := _figure(value)):
        yield name, text


def _figure(value: Any) -> str:
    if isinstance(value, bool):
        return 'yes' if value else 'no'
    if value is None or isinstance(value, Real):
        return number(value)  # type: ignore[arg-type]
    return value if isinstance(value, str) else ', '.join(map(_figure, value))


def rejection(summary: Summary) -> str:
    """What could have rejected the run."""
    settings, views = summary.settings, summary.figures.get('views') or {}
    test, tolerance = settings['test'], settings['tolerance']
    if test not in _TESTS or not summary.pairs:
        return 'No test was run.'
    bins = f', inside each of {settings["bins"]} variance bins' if settings['bins'] > 1 else ''
    scope, rate = f'on the {settings["metric"]} metric{bins}', 'It is'
    if len(views) > 1:
        scope, rate = f'on {len(views)} views of the errors: {listing(views)}', 'Together they are'
    tolerated = f'Coverage may fall short by a tolerance of {tolerance:.3g}.' if tolerance else ''
    if test == 'guarded' and tolerance:
        recipe = Recipe(level=settings['level'], tolerance=tolerance)
        scale = Hypothesis.of(recipe, test).tolerated_scale
        tolerated = f'Errors up to {scale:.3g} times the stated size are tolerated.'
    return joined(
        f'A rejection comes from {test} ({_TESTS[test]}), {scope}.',
        f'{rate} set for a false-alarm rate of {stated_percent(settings["alpha"])}, under the '
        'assumptions below.',
        f'The test rejects {_SIDES[settings["sides"]]}.',
        tolerated,
    )


def passing(summary: Summary) -> str:
    """What a pass had to show."""
    settings = summary.settings
    needs = [
        f'every upper bound below the margin of {settings["margin"]:g}',
        'no more far pairs than a rare glitch explains',
    ]
    if is_drive := 'axes' in settings:
        least = duration(FEWEST_INDEPENDENT * settings['max_correlation_time'])
        needs += [f'at least {least} of driving', 'no trouble at any one time, place or regime']
    if settings['max_unjudged'] < 1:
        share = stated_percent(1 - settings['max_unjudged'])
        needs.append(f'at least {share} of the {"drive" if is_drive else "rows"} judged')
    return (
        f'A run that is not rejected is inconclusive until it has measured a pass: enough '
        f'independent data, {listing(needs)}.'
    )
