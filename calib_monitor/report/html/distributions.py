"""The figures that pool the run: coverage, the PIT, the batch tests, and the errors in metres."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, betaincinv

from calib_monitor.report.html.drawing import (
    BAND,
    GREY,
    HIT,
    INK,
    MISS,
    QUIET,
    TROUBLE,
    finite,
    in_percent,
)
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.report.words import number, stated_percent
from calib_monitor.stats.offline.batch import bin_edges, ks_band

CHANCE = 0.05  # that a calibrated run leaves a band
_TAILS = np.array([CHANCE / 2, 1 - CHANCE / 2])
_MOST_BINS = 5
_AS_STATED = {'color': HIT, 'linestyle': '--', 'linewidth': 1}
_LEAST, _MOST = 1e-4, 1e8  # m: a logarithmic axis has no place for 0 or infinity
_MARKS = (('median', 0.5, 'o'), ('95%', 0.95, 's'), ('99%', 0.99, '^'), ('worst', 1.0, 'X'))
_DOTS = 50  # along each side; one dot stands for all the pairs near it, so no rare one is lost


def coverage_curve(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.scores is not None
    levels = np.linspace(0, 1, 201)[:-1]
    coverage = np.searchsorted(np.sort(trace.scores), levels, side='right') / len(trace.scores)
    band = ks_band(trace.independent, CHANCE, two_sided=True)
    axes.fill_between(levels, levels - band, levels + band, color=BAND, label='chance')
    axes.plot([0, 1], [0, 1], **_AS_STATED, label='calibrated')
    axes.plot(levels, coverage, color=INK, linewidth=1.6, label='this run', clip_on=False)
    axes.text(0.97, 0.5, 'overconfident', ha='right', color=QUIET, style='italic')
    axes.text(0.03, 0.93, 'cautious', color=QUIET, style='italic')
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel='stated probability', ylabel='truth inside')
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)
    count = trace.independent
    return (
        'How often each stated region held the truth. A calibrated curve stays in the band in '
        f'95% of runs, given about {count:,} independent pair{"s" if count > 1 else ""}.'
    ) + (' So few make the band wide.' if count < 30 else '')


def pit_histogram(summary: Summary, trace: Trace, axes: Any) -> str:
    values = trace.scores if trace.pit is None else trace.pit
    assert values is not None
    counts, edges = np.histogram(values, bins=10, range=(0, 1))
    count = trace.independent
    low, high = np.searchsorted(bdtr(np.arange(count + 1), count, 0.1), _TAILS) / count
    axes.axhspan(low, high, color=BAND, label='chance')
    axes.axhline(0.1, **_AS_STATED, label='calibrated', zorder=3)
    shares = counts / len(values)
    axes.bar(edges[:-1] + 0.05, shares, 0.07, color=GREY, edgecolor=INK, label='this run')
    what = 'smallest region that holds the truth' if trace.pit is None else 'PIT'
    axes.set(xlim=(0, 1), ylim=(0, None), xlabel=what, ylabel='share of pairs')
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)
    tall = 'A tall last bar means' if trace.pit is None else 'Tall bars at the ends mean'
    return (
        f'Where the truth fell within each forecast: flat if calibrated. {tall} '
        'overconfidence. Each bar of a calibrated run stays in the band with a chance of 95%.'
    )


def variance_bins(summary: Summary, trace: Trace, axes: Any) -> str:
    spreads = np.nan_to_num(finite(trace.spreads))
    members = bin_edges(spreads, min(max(len(spreads) // 10, 1), _MOST_BINS)).searchsorted(spreads)
    masks = [members == index for index in np.unique(members)]
    coverage = np.array([trace.covered[mask].mean() for mask in masks])
    count = np.array([max(trace.independent * mask.mean(), 1) for mask in masks])
    low, high = confidence_interval(coverage, count)
    places, level = np.arange(len(masks)), summary.settings['level']
    axes.axhline(level, **_AS_STATED, label=f'stated {stated_percent(level)}')
    axes.vlines(places, low, high, color=GREY, linewidth=2.5, label='95% interval')
    axes.plot(places, coverage, 'o', color=INK, label='this run')
    axes.set_xticks(places, [_span(spreads[mask]) for mask in masks])
    axes.set(xlim=(-0.5, len(masks) - 0.5), ylim=(min(low.min(), level) - 0.04, 1.02))
    axes.tick_params(axis='x', labelsize=7.5)
    axes.set(xlabel='stated spread', ylabel='truth inside')
    axes.grid(axis='x', visible=False)
    in_percent(axes.yaxis)
    return (
        f'Coverage of the {stated_percent(level)} region, by the spread that was stated. A good '
        'average can hide a bad bin.'
    )


def tested_levels(summary: Summary, trace: Trace, axes: Any) -> str:
    levels, p_values, rejected = (
        np.array([row[key] for row in summary.figures['levels']])
        for key in ('level', 'p_value', 'rejected')
    )
    alpha = summary.settings['alpha']
    p_values = np.maximum(p_values, alpha * 1e-10)
    axes.axhline(alpha, color=MISS, linestyle='--', label=f'threshold, {alpha:g}')
    axes.plot(levels[~rejected], p_values[~rejected], 'o', color=HIT, label='not rejected')
    axes.plot(levels[rejected], p_values[rejected], 'X', color=MISS, label='rejected')
    axes.set(xlim=(0, 1), xlabel='stated probability', ylabel='corrected p-value', yscale='log')
    axes.set_ylim(min(p_values.min(), alpha) / 3, 2)
    axes.yaxis.set_major_formatter('{x:g}')
    axes.minorticks_off()
    in_percent(axes.xaxis)
    return (
        'One point below the threshold rejects. The p-values are corrected for the number of '
        'comparisons; vanishing ones are drawn at the bottom.'
    )


def tested_gap(summary: Summary, trace: Trace, axes: Any) -> str:
    gap, band = summary.figures['statistic'], summary.figures['band']
    color = MISS if summary.verdict == 'reject' else HIT
    axes.barh(0, gap, 0.5, color=color, label=f'largest gap, {number(gap)}')
    axes.axvline(band, color=INK, linestyle='--', label=f'band, {number(band)}')
    axes.set(xlim=(0, 1.15 * max(gap, band)), ylim=(-0.5, 0.5), yticks=[])
    axes.set_xlabel('gap between stated and observed probability')
    return (
        'A gap beyond the band is more than chance and the tolerance explain. Close to the edge, '
        'the exact p-value decides.'
    )


def confidence_interval(share: NDArray[Any], count: NDArray[Any]) -> NDArray[Any]:
    """Clopper and Pearson's, for a number of independent pairs that need not be whole."""
    hits, misses = share * count, (1 - share) * count
    low = betaincinv(np.maximum(hits, 1e-9), misses + 1, _TAILS[0])
    high = betaincinv(hits + 1, np.maximum(misses, 1e-9), _TAILS[1])
    return np.array([low, high])


def _span(spreads: NDArray[Any]) -> str:
    least, most = number(spreads.min()), number(spreads.max())
    return least if least == most else f'{least}\nto {most}'


def error_sizes(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.poses and trace.radii is not None
    shares = np.linspace(0.005, 0.995, 199)
    errors, radii = (
        np.quantile(_drawable(each), shares) for each in (trace.poses.position_error, trace.radii)
    )
    axes.plot(errors, shares, color=INK, linewidth=1.6, label='error')
    axes.plot(radii, shares, color=HIT, linestyle='--', label='stated 99% radius')
    marks, names = [], []
    for (name, share, marker), key in zip(_MARKS, ('median', 'p95', 'p99', 'worst'), strict=True):
        size = summary.figures['errors'][key]
        marks += axes.plot(_drawable(size), share, marker, color=MISS, markersize=5, clip_on=False)
        names.append(f'{name}: {number(size)}')
    axes.add_artist(axes.legend(marks, names, loc='upper left'))
    axes.set(xscale='log', ylim=(0, 1.02), xlabel='size (m)', ylabel='share of pairs below')
    _in_plain_numbers(axes.xaxis)
    in_percent(axes.yaxis)
    return 'The distance from the estimate to the truth, beside the distance that was stated.'


def stanford(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.poses and trace.radii is not None
    integrity = summary.figures['integrity']
    limit = float(_drawable(integrity['alert_limit']))
    points = _drawable(np.column_stack([trace.poses.position_error, trace.radii]))
    low, high = min(np.quantile(points, 0.01), limit / 4) / 1.2, max(points.max(), 4 * limit) * 2
    points = np.maximum(points, low)
    misleads = (trace.radii <= limit) & (trace.poses.position_error > limit)
    cells = np.floor(_DOTS * np.log(points / low) / np.log(high / low))
    shown = np.unique(np.column_stack([cells, misleads]), axis=0, return_index=True)[1]
    sound, misleading = points[shown[~misleads[shown]]], points[shown[misleads[shown]]]
    axes.fill_between([limit, high], low, limit, color=TROUBLE, linewidth=0)
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8)
    axes.plot(*sound.T, 'o', color=HIT, markersize=2.5, markeredgewidth=0, label='pairs')
    axes.plot(*misleading.T, 'x', color=MISS, markersize=4, label='misleading')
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
    return (
        'Below the level line the localizer vouched for the alert limit; in the shaded corner it '
        'did so wrongly. The shares are of the time.'
    )


def _drawable(sizes: Any) -> NDArray[Any]:
    return np.asarray(np.clip(np.nan_to_num(sizes, nan=_MOST), _LEAST, _MOST))


def _in_plain_numbers(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.get_major_locator().set_params(subs=(1.0, 2.0, 5.0) if high < 100 * low else (1.0,))
    axis.set_major_formatter('{x:g}')
    axis.set_ticks([], minor=True)
