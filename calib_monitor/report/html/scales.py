"""The picture of each axis's error over its stated size, with its bounds, against the margin."""

import math
from functools import partial
from typing import Any

import numpy as np

from calib_monitor.report.html.drawing import (
    GREY,
    HALF_WIDTH,
    HIT,
    INK,
    MISS,
    QUIET,
    TROUBLE,
    panel,
)
from calib_monitor.report.html.markup import Html
from calib_monitor.report.summary import Summary
from calib_monitor.report.words import factor, stated_percent

_LEAST, _MOST = 0.01, 1e3  # what lies beyond is drawn at the edge, and written beside it
# In widths of the figure: the plot's ends, and the right end of each column of numbers.
_LEFT, _RIGHT, _COLUMNS = 0.2, 0.53, (0.795, 0.895, 0.998)


def panel_of(summary: Summary, is_pooled: bool) -> Html | None:
    if not (rows := len(_rows(summary))):
        return None
    title, draw = 'Error over the stated size' + ', pooled' * is_pooled, partial(bounds, summary)
    return panel(title, draw, 0.6 + 0.23 * rows, HALF_WIDTH, role='Decides a pass')


def _rows(summary: Summary) -> dict[str, Any]:
    """The named axes, and any further direction whose bound is higher than theirs."""
    named, others = (summary.figures.get(key) or {} for key in ('scales', 'other_scales'))
    highest = max((each['high'] for each in named.values()), default=0.0)
    return named | {f'{key} dir.': each for key, each in others.items() if each['high'] > highest}


def bounds(summary: Summary, axes: Any) -> str:
    scales, settings, margin = _rows(summary), summary.settings, summary.settings['margin']
    drawn = np.array([(each['low'], each['estimate'], each['high']) for each in scales.values()])
    drawn = np.clip(np.nan_to_num(drawn, nan=_MOST), _LEAST, _MOST)
    left, right = min(drawn.min(), 0.5) / 1.25, max(drawn.max(), 2 * margin) * 1.25
    line = 1 / (len(scales) + 2.3)  # the height of a row, with the headings above and ticks below
    axes.set_position((_LEFT, 1.2 * line, _RIGHT - _LEFT, len(scales) * line))
    axes.set(xscale='log', xlim=(left, right), ylim=(len(scales) - 0.5, -0.5))
    axes.axvspan(margin, right, color=TROUBLE, linewidth=0)
    axes.axvline(1, color=GREY, linewidth=1)
    axes.axvline(margin, color=MISS, linestyle='--', linewidth=1)
    for row, (scale, (low, estimate, high)) in enumerate(zip(scales.values(), drawn, strict=True)):
        color, marker = (HIT, 'o') if scale['high'] < margin else (MISS, 'D')
        axes.plot([low, high], [row, row], color=color, linewidth=2.2, solid_capstyle='butt')
        axes.plot(estimate, row, marker, color=color, markersize=6, markeredgecolor='white')
        _write(axes, row, (_span(scale), f'{scale["coverage"]:.0%}', _signed(scale['bias'])), INK)
    _write(axes, -1, ('scale (bounds)', 'inside', 'bias'), QUIET)
    axes.text(1, -1, 'as stated ', ha='right', va='center', color=QUIET, size=8)
    axes.text(margin, -1, 'margin', va='center', color=QUIET, size=8)
    ticks = _ticks(left, right, margin)
    axes.set_xticks(ticks, [f'{tick:g}' for tick in ticks])
    axes.set_yticks(range(len(scales)), list(scales))
    axes.minorticks_off()
    axes.tick_params(axis='y', length=0, labelcolor=INK)
    axes.grid(axis='x', visible=False)
    axes.spines['left'].set_visible(False)
    return (
        f'Each end of a bar is a {stated_percent(1 - settings["alpha"])} bound. For a pass, the '
        f'test must not reject, and each bar must end left of the margin, {margin:g}; '
        'a diamond marks one that does not. Inside: the share within the stated '
        f'{stated_percent(settings["level"])} interval. Bias: the mean error over the stated sd.'
    )


def _write(axes: Any, row: int, cells: tuple[str, ...], color: str) -> None:
    for end, text in zip(_COLUMNS, cells, strict=True):
        x, transform = (end - _LEFT) / (_RIGHT - _LEFT), axes.get_yaxis_transform()
        axes.text(x, row, text, transform=transform, ha='right', va='center', color=color, size=8)


def _span(scale: dict[str, float]) -> str:
    estimate, low, high = (_short(scale[key]) for key in ('estimate', 'low', 'high'))
    return f'{estimate} ({low}\N{EN DASH}{high})'


def _short(value: float) -> str:
    if value < _LEAST:
        return f'<{_LEAST}'
    return factor(value) if value < 10 * _MOST else f'{value:.0e}'


def _signed(bias: float) -> str:
    if abs(bias) < 9.995:
        return f'{bias:+.2f}'
    return f'{bias:+.3g}' if abs(bias) < 999 else f'{bias:+.0e}'


def _ticks(left: float, right: float, margin: float) -> list[float]:
    """Round numbers that keep clear of each other. The first have the right of way."""
    room = math.log(right / left) / 7
    powers = [10.0**power for power in range(-2, 4)]
    ticks: list[float] = []
    for tick in (1.0, margin, *powers, *(step * each for step in (5, 2, 3) for each in powers)):
        if left <= tick <= right and all(abs(math.log(tick / other)) > room for other in ticks):
            ticks.append(tick)
    return sorted(ticks)
