"""Turns matplotlib figures into small inline SVG. The only module that imports matplotlib."""

import html
import io
import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.errors import CalibMonitorError
from calib_monitor.report.html.markup import Html, tag

# Okabe and Ito's blue and vermilion, which stay apart for the colour-blind.
HIT, MISS = '#0072b2', '#d55e00'
INK, QUIET, GREY = '#1c2430', '#4a5462', '#8a93a0'
BAND, TROUBLE = '#c5dcee', '#fbe6d6'

FULL_WIDTH, HALF_WIDTH = 9.4, 4.6  # inches
_LARGEST = 1e30  # beyond this, working out the ticks overflows
# A run of markers that each repeat one style, which is said once instead.
_ALIKE_MARKS = re.compile(r'<use [^>]*?( style="[^"]*")/>(?:<use [^>]*?\1/>)+')

_STYLE = {
    'svg.fonttype': 'none',
    'font.size': 9,
    'font.sans-serif': ['DejaVu Sans'],
    'text.color': INK,
    'axes.edgecolor': GREY,
    'axes.labelcolor': INK,
    'axes.spines.top': False,
    'axes.spines.right': False,
    'axes.grid': True,
    'axes.axisbelow': True,
    'axes.formatter.useoffset': False,
    'axes.xmargin': 0.02,
    'grid.color': '#e9ecf0',
    'xtick.color': QUIET,
    'ytick.color': QUIET,
    'lines.linewidth': 1.3,
    'hatch.linewidth': 0.5,
    'legend.handlelength': 1.5,
    'legend.frameon': False,
    'legend.columnspacing': 0.9,
    'legend.handletextpad': 0.4,
    'legend.borderaxespad': 0.1,
}


def panel(
    title: str,
    draw: Callable[..., str],
    height: float,
    width: float = FULL_WIDTH,
    rows: int = 1,
    role: str = '',
) -> Html:
    """`draw` gets one axes for each row, and returns a caption that says how to read the figure.

    The labels on the first axes become the legend.
    """
    try:
        from matplotlib import rc_context, rcParamsDefault
        from matplotlib.figure import Figure
    except ImportError:
        raise CalibMonitorError('a report needs matplotlib. Run: pip install matplotlib') from None

    # A user's own matplotlibrc must not change the page. The salt keeps ids apart between figures.
    style: Any = {k: rcParamsDefault[k] for k in rcParamsDefault if k != 'backend'}
    text = io.StringIO()
    with rc_context(style | _STYLE | {'svg.hashsalt': title}), warnings.catch_warnings():
        warnings.simplefilter('ignore', UserWarning)  # glyphs that only the browser needs to have
        figure = Figure(figsize=(width, height), constrained_layout=True)
        axes = figure.subplots(rows, sharex=True, squeeze=False)[:, 0]
        caption = draw(*axes)
        if axes[0].get_legend_handles_labels()[0]:
            columns = 6 if width == FULL_WIDTH else 5
            axes[0].legend(loc='lower right', bbox_to_anchor=(1, 1.01), ncol=columns)
        figure.savefig(text, format='svg')
    heading = tag('h3', title, (' ', tag('span', role, kind='role')) if role else None)
    contents = heading, _inline(text.getvalue(), title, width, height), tag('figcaption', caption)
    return tag('figure', contents, kind='wide' if width == FULL_WIDTH else '')


def _inline(text: str, title: str, width: float, height: float) -> Html:
    body = text[text.index('</defs>') + len('</defs>') :]
    body = re.sub(r'<g id="[^"]*">', '<g>', body)  # the same in every figure, and never used
    body = re.sub(r'(?<= )(d|x|y)="[^"]*"', lambda m: re.sub(r'(\.\d)\d+', r'\1', m[0]), body)
    body = re.sub(r'\s+', ' ', body).replace('> <', '><')
    body = re.sub(r'(?<= )d="[^"]*"', lambda m: m[0].replace(' L ', 'L'), body)
    body = _ALIKE_MARKS.sub(lambda m: f'<g{m[1]}>{m[0].replace(m[1], "")}</g>', body)
    return Html(
        f'<svg viewBox="0 0 {72 * width:.1f} {72 * height:.1f}" role="img" '
        f'aria-label="{html.escape(title)}">{body}\n'
    )


def finite(values: ArrayLike) -> NDArray[Any]:
    return np.asarray(np.clip(np.asarray(values, dtype=float), -_LARGEST, _LARGEST))


def in_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda share, _: f'{100 * share:.4g}%')
