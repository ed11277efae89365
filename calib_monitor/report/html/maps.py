"""The figures of the places driven: the path, and the scale of the error along it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.report.html.drawing import GREY, HIT, INK, MISS, finite
from calib_monitor.report.html.timelines import FEW, broken_at_gaps, dot, even
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.report.words import stated_percent

# From light to dark, so that the order survives a grey print. Blue is within the margin.
_SHADES = ('#d9e9f5', '#8fc0e0', '#ea8a3c', '#7a2e00')
_FEWEST_CELLS, _MOST_CELLS = 8, 28  # along the longer side


def path(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.poses
    rows = even(len(trace.pairs))
    truth, covered = finite(trace.poses.truth[:2, rows].T), trace.covered[rows]
    estimate = truth - finite(trace.errors[rows, :2])
    # An estimate that diverged would shrink the true path to a dot.
    far = np.abs(estimate - truth).max(axis=1) > 10 * max(np.ptp(truth, axis=0).max(), 1)
    estimate[far] = np.nan
    size = 5 if len(truth) <= FEW else 3
    if len(truth) <= FEW:
        links = np.stack([estimate, truth, np.full_like(truth, np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*links.T, color=GREY, linewidth=0.5, linestyle=':')
    name = 'estimate, if near' if far.any() else 'estimate'
    line = broken_at_gaps(summary, trace, rows, estimate)
    axes.plot(*line.T, color=GREY, linewidth=0.8, marker=dot(truth), label=name)
    axes.plot(*truth[covered].T, 'o', color=HIT, markersize=size, markeredgewidth=0, label='hit')
    axes.plot(*truth[~covered].T, 'x', color=MISS, markersize=size, label='miss')
    _mark_unjudged(summary, axes)
    axes.plot(*truth[0], 'o', color=INK, markersize=10, fillstyle='none', label='start')
    _as_map(axes)
    level = stated_percent(summary.settings['level'])
    dotted = ' The longest stretches that were not judged are dotted.' if summary.gaps else ''
    return f'The true positions. A hit lies inside the stated {level} region.{dotted}'


def error_scales(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.poses
    margin, truth = summary.settings['margin'], finite(trace.poses.truth[:2].T)
    corners, side, scales = cells(trace.poses, trace.independent)
    edges = (1, margin, 2 * margin)
    names = ('below 1', f'to {margin:g}', f'to {2 * margin:g}', 'beyond')
    for index, (shade, name) in enumerate(zip(_SHADES, names, strict=True)):
        x, y = corners[np.digitize(scales, edges) == index].T
        across = np.column_stack([x, x + side, np.full_like(x, np.nan)]).ravel()
        bottom = np.repeat(y, 3)
        axes.fill_between(across, bottom, bottom + side, color=shade, linewidth=0.3, label=name)
    rows = even(len(truth))
    line = broken_at_gaps(summary, trace, rows, truth[rows])
    axes.plot(*line.T, color=INK, linewidth=0.4, alpha=0.45)
    _mark_unjudged(summary, axes)
    if place := summary.figures.get('bad_place'):
        around = np.array([truth.min(axis=0) - side, truth.max(axis=0) + side]).T.ravel()
        left, right, bottom, top = (
            edge if place[key] is None else place[key]
            for key, edge in zip(('x_from', 'x_to', 'y_from', 'y_to'), around, strict=True)
        )
        outline = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
        axes.plot(*outline, color=INK, linewidth=1.8, linestyle='--', label='bad place')
    _as_map(axes)
    return (
        'The error over the stated size, on the worst axis in each square. One square may be dark '
        'by chance: only a place that is bad on repeated visits is outlined.'
    )


def cells(poses: JudgedPairs, independent: int) -> tuple[NDArray[Any], float, NDArray[Any]]:
    """The lower left corner of each square that was driven, their side, and each one's scale.

    The scale is that of the worst axis there. The less independent data, the larger the squares.
    """
    counts, truth = poses.counts, finite(poses.truth[:2].T)
    count = np.clip(round(1.5 * math.sqrt(independent)), _FEWEST_CELLS, _MOST_CELLS)
    low, side = truth.min(axis=0), max(float(np.ptp(truth, axis=0).max()) * 1.001 / count, 0.01)
    found, member = np.unique((truth[counts] - low) // side, axis=0, return_inverse=True)
    worst = np.zeros(len(found))
    for squares in finite(np.column_stack([poses.sizes, poses.squares.T])[counts]).T:
        known = ~np.isnan(squares)
        sums, pairs = (
            np.bincount(member.ravel()[known], weights, len(found))
            for weights in (squares[known], None)
        )
        worst = np.maximum(worst, sums / np.maximum(pairs, 1))
    return low + found * side, side, np.sqrt(worst)


def _mark_unjudged(summary: Summary, axes: Any) -> None:
    points = [
        point
        for gap in summary.gaps
        if gap.positions
        for point in (*(position[:2] for position in gap.positions), (math.nan, math.nan))
    ]
    if points:
        style = {'color': INK, 'linewidth': 1.2, 'linestyle': (0, (1, 1.2))}
        axes.plot(*finite(points).T, label='not judged', **style)


def _as_map(axes: Any) -> None:
    axes.set(xlabel='x (m)', ylabel='y (m)')
    axes.margins(0.06)
    axes.set_aspect('equal', adjustable='datalim')
    axes.locator_params(axis='x', nbins=5)
