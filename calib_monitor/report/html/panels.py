"""Which figures a result gets, each with a caption that says how to read it."""

from collections.abc import Callable
from functools import partial

from calib_monitor.report.html import distributions, timelines
from calib_monitor.report.html.drawing import FULL_WIDTH, HALF_WIDTH, svg
from calib_monitor.report.html.markup import Content, Html, tag
from calib_monitor.report.html.wording import stated_percent
from calib_monitor.report.summary import Summary
from calib_monitor.verdict.trace import Trace

_DECIDES, _DIAGNOSTIC = 'Gives the verdict', 'Diagnostic'


def of_the_test(result: Summary, trace: Trace) -> Html | None:
    if trace.log_e is not None:
        return _panel(
            'Evidence over time',
            partial(timelines.evidence, result, trace),
            'The evidence against the stated uncertainty. Reaching the threshold once rejects, '
            'whatever follows.',
            role=_DECIDES,
            height=2.5,
        )
    if result.figures.get('levels'):
        return _panel(
            'The test at each level',
            partial(distributions.tested_levels, result),
            'One point below the threshold rejects. The p-values are corrected for the number of '
            'comparisons; vanishing ones are drawn at the bottom.',
            role=_DECIDES,
            height=2.5,
        )
    if result.figures.get('band') is not None:
        return _panel(
            'The largest gap',
            partial(distributions.tested_gap, result),
            'A gap beyond the band is more than chance and the tolerance explain. Close to the '
            'edge, the exact p-value decides.',
            role=_DECIDES,
            height=1.2,
        )
    return None


def diagnostics(result: Summary, trace: Trace) -> Content:
    level = stated_percent(result.settings['level'])
    errors = _panel(
        'Error against the stated bounds',
        partial(timelines.errors, trace),
        f'The truth less the estimate. On each axis, about {level} of it should lie in the band.',
        height=0.8 + 1.3 * len(trace.axes),
        rows=len(trace.axes),
    )
    small = partial(_panel, width=HALF_WIDTH, height=3.2)
    panels = []
    if trace.path is not None:
        caption = f'The true positions. A hit lies inside the stated {level} region.'
        panels.append(small('Path', partial(timelines.path, trace), caption))
    if trace.scores is not None:
        looks = distributions.independent(trace)
        caption = (
            'How often each stated region held the truth. A calibrated curve stays in the band in '
            f'95% of runs, given about {looks:,} independent pair{"s" if looks > 1 else ""}.'
        )
        caption += ' So few make the band wide.' if looks < 30 else ''
        panels.append(
            small('Coverage curve', partial(distributions.coverage_curve, trace), caption)
        )
        tall = 'A tall last bar means' if trace.pit is None else 'Tall bars at the ends mean'
        caption = (
            f'Where the truth fell within each forecast: flat if calibrated. {tall} '
            'overconfidence. Each bar of a calibrated run stays in the band with a chance of 95%.'
        )
        panels.append(small('PIT histogram', partial(distributions.pit_histogram, trace), caption))
    caption = (
        f'Coverage of the {level} region, by the spread that was stated. A good average can hide '
        'a bad bin.'
    )
    bins = partial(distributions.variance_bins, result, trace)
    fills_row = partial(_panel, height=2.4) if len(panels) % 2 == 0 else small
    panels.append(fills_row('Variance bins', bins, caption))
    return [tag('div', panels, kind='panels'), errors]


def _panel(
    title: str,
    draw: Callable[..., None],
    caption: str,
    *,
    role: str = _DIAGNOSTIC,
    width: float = FULL_WIDTH,
    height: float,
    rows: int = 1,
) -> Html:
    kind = 'role decides' if role == _DECIDES else 'role'
    heading = tag('h3', title, ' ', tag('span', role, kind=kind))
    contents = heading, svg(draw, title, width, height, rows), tag('figcaption', caption)
    return tag('figure', contents, kind='wide' if width == FULL_WIDTH else '')
