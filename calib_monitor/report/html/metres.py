"""The errors in metres: how they are distributed, and the Stanford diagram of an alert limit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.report.html.drawing import GREY, HIT, INK, MISS, QUIET, TROUBLE, in_percent
from calib_monitor.report.html.wording import number
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace

_LEAST, _MOST = 1e-4, 1e8  # m: a logarithmic axis has no place for 0 or infinity
_MARKS = (('median', 0.5, 'o'), ('p95', 0.95, 's'), ('p99', 0.99, '^'), ('worst', 1.0, 'X'))
_NAMES = {'p95': '95%', 'p99': '99%'}
_DOTS = 50  # along each side; one dot stands for all the pairs near it, so no rare one is lost


def distribution(result: Summary, trace: Trace, axes: Any) -> None:
    assert trace.poses and trace.radii is not None
    shares = np.linspace(0.005, 0.995, 199)
    errors, radii = (
        np.quantile(_drawable(each), shares) for each in (trace.poses.position_error, trace.radii)
    )
    axes.plot(errors, shares, color=INK, linewidth=1.6, label='error')
    axes.plot(radii, shares, color=HIT, linestyle='--', label='stated 99% radius')
    marks = []
    for key, share, marker in _MARKS:
        size = result.figures['errors'][key]
        marks += axes.plot(_drawable(size), share, marker, color=MISS, markersize=5, clip_on=False)
    names = [
        f'{_NAMES.get(key, key)}: {number(result.figures["errors"][key])}' for key, *_ in _MARKS
    ]
    axes.add_artist(axes.legend(marks, names, loc='upper left'))
    axes.set(xscale='log', ylim=(0, 1.02), xlabel='size (m)', ylabel='share of pairs below')
    _in_plain_numbers(axes.xaxis)
    in_percent(axes.yaxis)


def stanford(result: Summary, trace: Trace, axes: Any) -> None:
    assert trace.poses and trace.radii is not None
    integrity = result.figures['integrity']
    limit = float(_drawable(integrity['alert_limit']))
    points = _drawable(np.column_stack([trace.poses.position_error, trace.radii]))
    low, high = min(np.quantile(points, 0.01), limit / 4) / 1.2, max(points.max(), 4 * limit) * 2
    points = np.maximum(points, low)
    misleads = (trace.radii <= limit) & (trace.poses.position_error > limit)
    cells = np.floor(_DOTS * np.log(points / low) / np.log(high / low))
    shown = np.unique(np.column_stack([cells, misleads]), axis=0, return_index=True)[1]
    points, misleads = points[shown], misleads[shown]
    axes.fill_between([limit, high], low, limit, color=TROUBLE, linewidth=0)
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8)
    axes.plot(
        *points[~misleads].T, 'o', color=HIT, markersize=2.5, markeredgewidth=0, label='pairs'
    )
    axes.plot(*points[misleads].T, 'x', color=MISS, markersize=4, label='misleading')
    axes.axhline(limit, color=INK, linestyle='--', linewidth=1, label=f'limit, {limit:g} m')
    axes.axvline(limit, color=INK, linestyle='--', linewidth=1)
    for x, y, side, text in (
        (0.02, 0.93, 'left', f'not available {1 - integrity["available"]:.1%}'),
        (0.1, 0.03, 'left', f'available {integrity["available"]:.1%}'),
        (0.99, 0.03, 'right', f'misleading\n{integrity["misleading"]:.2%}'),
    ):
        axes.text(x, y, text, transform=axes.transAxes, ha=side, color=QUIET, style='italic')
    axes.set(xscale='log', yscale='log', xlim=(low, high), ylim=(low, high))
    axes.set(xlabel='error (m)', ylabel='stated 99% radius (m)')
    _in_plain_numbers(axes.xaxis)
    _in_plain_numbers(axes.yaxis)


def _drawable(sizes: Any) -> NDArray[Any]:
    return np.asarray(np.clip(np.nan_to_num(sizes, nan=_MOST), _LEAST, _MOST))


def _in_plain_numbers(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.get_major_locator().set_params(subs=(1.0, 2.0, 5.0) if high < 100 * low else (1.0,))
    axis.set_major_formatter('{x:g}')
    axis.set_ticks([], minor=True)
