"""The figures that pool the run: coverage by level, the PIT, coverage by stated spread."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, betaincinv

from calib_monitor.report.html.drawing import BAND, GREY, HIT, INK, MISS, QUIET, finite, in_percent
from calib_monitor.report.html.wording import number, stated_percent
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.stats.offline.batch import bin_edges, ks_band

CHANCE = 0.05  # that a calibrated run leaves a band
_TAILS = np.array([CHANCE / 2, 1 - CHANCE / 2])
_MOST_BINS = 5


def coverage_curve(trace: Trace, axes: Any) -> None:
    assert trace.scores is not None
    levels = np.linspace(0, 1, 201)[:-1]
    coverage = np.searchsorted(np.sort(trace.scores), levels, side='right') / len(trace.scores)
    band = ks_band(trace.independent, CHANCE, two_sided=True)
    axes.fill_between(levels, levels - band, levels + band, color=BAND, label='chance')
    axes.plot([0, 1], [0, 1], color=HIT, linestyle='--', linewidth=1, label='calibrated')
    axes.plot(levels, coverage, color=INK, linewidth=1.6, label='this run', clip_on=False)
    axes.text(0.97, 0.5, 'overconfident', ha='right', color=QUIET, style='italic')
    axes.text(0.03, 0.93, 'cautious', color=QUIET, style='italic')
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel='stated probability', ylabel='truth inside')
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)


def pit_histogram(trace: Trace, axes: Any) -> None:
    values = trace.scores if trace.pit is None else trace.pit
    assert values is not None
    counts, edges = np.histogram(values, bins=10, range=(0, 1))
    looks = trace.independent
    low, high = np.searchsorted(bdtr(np.arange(looks + 1), looks, 0.1), _TAILS) / looks
    axes.axhspan(low, high, color=BAND, label='chance')
    axes.axhline(0.1, color=HIT, linestyle='--', linewidth=1, label='calibrated', zorder=3)
    shares = counts / len(values)
    axes.bar(edges[:-1] + 0.05, shares, 0.07, color=GREY, edgecolor=INK, label='this run')
    what = 'smallest region that holds the truth' if trace.pit is None else 'PIT'
    axes.set(xlim=(0, 1), ylim=(0, None), xlabel=what, ylabel='share of pairs')
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)


def variance_bins(result: Summary, trace: Trace, axes: Any) -> None:
    spreads = np.nan_to_num(finite(trace.spreads))
    members = bin_edges(spreads, min(max(len(spreads) // 10, 1), _MOST_BINS)).searchsorted(spreads)
    masks = [members == index for index in np.unique(members)]
    coverage = np.array([trace.covered[mask].mean() for mask in masks])
    looks = np.array([max(trace.independent * mask.mean(), 1) for mask in masks])
    low, high = confidence_interval(coverage, looks)
    places = np.arange(len(masks))
    level = result.settings['level']
    stated = f'stated {stated_percent(level)}'
    axes.axhline(level, color=HIT, linestyle='--', linewidth=1, label=stated)
    axes.vlines(places, low, high, color=GREY, linewidth=2.5, label='95% interval')
    axes.plot(places, coverage, 'o', color=INK, label='this run')
    axes.set_xticks(places, [_span(spreads[mask]) for mask in masks])
    axes.set(xlim=(-0.5, len(masks) - 0.5), ylim=(min(low.min(), level) - 0.04, 1.02))
    axes.tick_params(axis='x', labelsize=7.5)
    axes.set(xlabel='stated spread', ylabel='truth inside')
    axes.grid(axis='x', visible=False)
    in_percent(axes.yaxis)


def tested_levels(result: Summary, axes: Any) -> None:
    levels, p_values, rejected = (
        np.array([row[key] for row in result.figures['levels']])
        for key in ('level', 'p_value', 'rejected')
    )
    alpha = result.settings['alpha']
    p_values = np.maximum(p_values, alpha * 1e-10)
    axes.axhline(alpha, color=MISS, linestyle='--', label=f'threshold, {alpha:g}')
    axes.plot(levels[~rejected], p_values[~rejected], 'o', color=HIT, label='not rejected')
    axes.plot(levels[rejected], p_values[rejected], 'X', color=MISS, label='rejected')
    axes.set(xlim=(0, 1), xlabel='stated probability', ylabel='corrected p-value', yscale='log')
    axes.set_ylim(min(p_values.min(), alpha) / 3, 2)
    axes.yaxis.set_major_formatter('{x:g}')
    axes.minorticks_off()
    in_percent(axes.xaxis)


def tested_gap(result: Summary, axes: Any) -> None:
    gap, band = result.figures['statistic'], result.figures['band']
    color = MISS if result.verdict == 'reject' else HIT
    axes.barh(0, gap, 0.5, color=color, label=f'largest gap, {number(gap)}')
    axes.axvline(band, color=INK, linestyle='--', label=f'band, {number(band)}')
    axes.set(xlim=(0, 1.15 * max(gap, band)), ylim=(-0.5, 0.5), yticks=[])
    axes.set_xlabel('gap between stated and observed probability')


def confidence_interval(share: NDArray[Any], looks: NDArray[Any]) -> NDArray[Any]:
    """Clopper and Pearson's, for a number of independent looks that need not be whole."""
    hits, misses = share * looks, (1 - share) * looks
    low = betaincinv(np.maximum(hits, 1e-9), misses + 1, _TAILS[0])
    high = betaincinv(hits + 1, np.maximum(misses, 1e-9), _TAILS[1])
    return np.array([low, high])


def _span(spreads: NDArray[Any]) -> str:
    least, most = number(spreads.min()), number(spreads.max())
    return least if least == most else f'{least}\nto {most}'
