"""Which figures a result gets, each with a caption that says how to read it."""

from collections.abc import Callable
from functools import partial

from calib_monitor.report.html import distributions, maps, metres, scales, timelines
from calib_monitor.report.html.drawing import FULL_WIDTH, HALF_WIDTH, svg
from calib_monitor.report.html.markup import Html, tag
from calib_monitor.report.html.wording import stated_percent
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace

_REJECTS, _PASSES = 'Decides a rejection', 'Decides a pass'


def of_the_axes(result: Summary, is_pooled: bool) -> Html | None:
    if not (rows := scales.rows(result)):
        return None
    settings = result.settings
    return _panel(
        'Error over the stated size' + ', pooled' * is_pooled,
        partial(scales.bounds, result),
        f'Each end of a bar is a {stated_percent(1 - settings["alpha"])} bound. For a pass, the '
        f'test must not reject, and each bar must end left of the margin, {settings["margin"]:g}; '
        'a diamond marks one that does not. Inside: the share within the stated '
        f'{stated_percent(settings["level"])} interval. Bias: the mean error over the stated sd.',
        role=_PASSES,
        width=HALF_WIDTH,
        height=0.6 + 0.23 * len(rows),
    )


def of_the_places(result: Summary, trace: Trace) -> Html | None:
    if trace.path is None:
        return None
    level = stated_percent(result.settings['level'])
    caption = f'The true positions. A hit lies inside the stated {level} region.'
    if result.gaps:
        caption += ' The longest stretches that were not judged are dotted.'
    panels = [('Path', partial(maps.path, result, trace), caption)]
    if trace.poses:
        caption = (
            'The error over the stated size, on the worst axis in each square. One square may be '
            'dark by chance: only a place that is bad on repeated visits is outlined.'
        )
        panels.append(('Scale of the error', partial(maps.error_scales, result, trace), caption))
    return _side_by_side(panels, 3.6)


def of_the_errors(result: Summary, trace: Trace) -> Html:
    level = stated_percent(result.settings['level'])
    return _panel(
        'Error against the stated bounds',
        partial(timelines.errors, result, trace),
        f'The truth less the estimate. On each axis, about {level} of it should lie in the band.',
        height=0.8 + 1.3 * len(trace.axes),
        rows=len(trace.axes),
    )


def in_metres(result: Summary, trace: Trace) -> Html | None:
    if trace.poses is None:
        return None
    caption = 'The distance from the estimate to the truth, beside the distance that was stated.'
    panels = [('Size of the error', partial(metres.distribution, result, trace), caption)]
    if result.figures.get('integrity'):
        caption = (
            'Below the level line the localizer vouched for the alert limit; in the shaded corner '
            'it did so wrongly. The shares are of the time.'
        )
        panels.append(('Stanford diagram', partial(metres.stanford, result, trace), caption))
    return _side_by_side(panels)


def of_the_test(result: Summary, trace: Trace) -> Html | None:
    if trace.log_e is not None:
        return _panel(
            'Evidence over time',
            partial(timelines.evidence, result, trace),
            'The evidence against the stated uncertainty. Reaching the threshold once rejects, '
            'whatever follows.',
            role=_REJECTS,
            height=2.5,
        )
    if result.figures.get('levels'):
        return _panel(
            'The test at each level',
            partial(distributions.tested_levels, result),
            'One point below the threshold rejects. The p-values are corrected for the number of '
            'comparisons; vanishing ones are drawn at the bottom.',
            role=_REJECTS,
            height=2.5,
        )
    if result.figures.get('band') is not None:
        return _panel(
            'The largest gap',
            partial(distributions.tested_gap, result),
            'A gap beyond the band is more than chance and the tolerance explain. Close to the '
            'edge, the exact p-value decides.',
            role=_REJECTS,
            height=1.2,
        )
    return None


def diagnostics(result: Summary, trace: Trace) -> Html:
    panels = []
    if trace.scores is not None:
        looks = trace.independent
        caption = (
            'How often each stated region held the truth. A calibrated curve stays in the band in '
            f'95% of runs, given about {looks:,} independent pair{"s" if looks > 1 else ""}.'
        )
        caption += ' So few make the band wide.' if looks < 30 else ''
        panels.append(('Coverage curve', partial(distributions.coverage_curve, trace), caption))
        tall = 'A tall last bar means' if trace.pit is None else 'Tall bars at the ends mean'
        caption = (
            f'Where the truth fell within each forecast: flat if calibrated. {tall} '
            'overconfidence. Each bar of a calibrated run stays in the band with a chance of 95%.'
        )
        panels.append(('PIT histogram', partial(distributions.pit_histogram, trace), caption))
    caption = (
        f'Coverage of the {stated_percent(result.settings["level"])} region, by the spread that '
        'was stated. A good average can hide a bad bin.'
    )
    panels.append(('Variance bins', partial(distributions.variance_bins, result, trace), caption))
    return _side_by_side(panels)


def _side_by_side(panels: list[tuple[str, partial[None], str]], height: float = 3.2) -> Html:
    """In twos. An odd one fills its row."""
    paired = len(panels) // 2 * 2
    figures = [_panel(*each, width=HALF_WIDTH, height=height) for each in panels[:paired]]
    figures += [_panel(*each, height=0.75 * height) for each in panels[paired:]]
    return tag('div', figures, kind='panels')


def _panel(
    title: str,
    draw: Callable[..., None],
    caption: str,
    *,
    role: str = '',
    width: float = FULL_WIDTH,
    height: float,
    rows: int = 1,
) -> Html:
    heading = tag('h3', title, (' ', tag('span', role, kind='role')) if role else None)
    contents = heading, svg(draw, title, width, height, rows), tag('figcaption', caption)
    return tag('figure', contents, kind='wide' if width == FULL_WIDTH else '')
