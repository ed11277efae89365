"""The figures that follow the run: the evidence, the errors and the path."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.report.html.drawing import (
    BAND,
    GREY,
    HIT,
    INK,
    MISS,
    compress_scale,
    finite,
    label,
)
from calib_monitor.report.summary import Summary
from calib_monitor.verdict.trace import Trace

_MOST_POINTS = 1000
_FEW = 100  # up to this many pairs each get a dot


def evidence(result: Summary, trace: Trace, axes: Any) -> None:
    assert trace.log_e is not None
    threshold = -math.log(result.settings['alpha'])
    log_e = finite(trace.log_e)
    rows = _extremes(log_e)
    axes.plot(_time(trace)[rows], log_e[rows], color=INK, marker=_dot(rows), label='evidence')
    axes.axhline(threshold, color=MISS, linestyle='--', label=f'threshold, {threshold:.2f}')
    if alarm := result.figures.get('first_alarm'):
        text = f'alarm at pair {alarm["pair"]:,}'
        axes.axvline(_time_of(trace, alarm['pair']), color=MISS, label=text)
        if fault := result.figures.get('fault_start'):
            text = 'estimated start of the fault'
            axes.axvline(_time_of(trace, fault['pair']), color=HIT, linestyle=':', label=text)
    axes.set(xlabel=_time_label(trace), ylabel='log E')
    compress_scale(axes, log_e, threshold)


def errors(trace: Trace, *all_axes: Any) -> None:
    for column, axes in enumerate(all_axes):
        error = finite(trace.errors[:, column])
        rows = _extremes(error)
        time, error = _time(trace)[rows], error[rows]
        lower, upper = finite(trace.lower[rows, column]), finite(trace.upper[rows, column])
        if len(rows) > 1:
            axes.fill_between(time, lower, upper, color=BAND, linewidth=0.8, label='stated bounds')
        else:
            axes.vlines(time, lower, upper, color=BAND, linewidth=8, label='stated bounds')
        axes.plot(time, error, color=INK, linewidth=0.7, marker=_dot(rows), label='error')
        # Marks along the top edge leave the curve readable. The extremes would overstate them.
        outside = (trace.errors < trace.lower) | (trace.errors > trace.upper)
        marks = _time(trace)[_even(trace)][outside[_even(trace), column]]
        axes.plot(
            marks,
            np.full(len(marks), 0.98),
            '|',
            color=MISS,
            transform=axes.get_xaxis_transform(),
            label='outside the bounds',
        )
        axes.set_ylabel(label(trace.axes[column]))
        axes.margins(y=0.12)
        usual = float(np.median(np.nan_to_num(np.maximum(np.abs(lower), np.abs(upper)))))
        compress_scale(axes, np.concatenate([error, lower, upper]), usual)
    all_axes[-1].set_xlabel(_time_label(trace))


def path(trace: Trace, axes: Any) -> None:
    assert trace.path is not None
    rows = _even(trace)
    truth, covered = finite(trace.path[rows]), trace.covered[rows].astype(bool)
    estimate = truth - finite(trace.errors[rows, :2])
    # An estimate that diverged would shrink the true path to a dot.
    far = np.abs(estimate - truth).max(axis=1) > 10 * max(np.ptp(truth, axis=0).max(), 1)
    estimate[far] = np.nan
    size = 5 if len(truth) <= _FEW else 3
    if len(truth) <= _FEW:
        links = np.stack([estimate, truth, np.full_like(truth, np.nan)], axis=1).reshape(-1, 2)
        axes.plot(*links.T, color=GREY, linewidth=0.5, linestyle=':')
    name = 'estimate, if near' if far.any() else 'estimate'
    axes.plot(*estimate.T, color=GREY, linewidth=0.8, marker=_dot(truth), label=name)
    axes.plot(*truth[covered].T, 'o', color=HIT, markersize=size, markeredgewidth=0, label='hit')
    axes.plot(*truth[~covered].T, 'x', color=MISS, markersize=size, label='miss')
    axes.plot(*truth[0], 'o', color=INK, markersize=10, fillstyle='none', label='start')
    axes.set(xlabel='x (m)', ylabel='y (m)')
    axes.margins(0.06)
    axes.set_aspect('equal', adjustable='datalim')
    axes.locator_params(axis='x', nbins=5)


def _even(trace: Trace) -> slice:
    return slice(None, None, math.ceil(len(trace.pairs) / _MOST_POINTS))


def _extremes(values: NDArray[Any]) -> NDArray[Any]:
    """Rows that draw the same curve as all would: the ends, and each stretch's least and most."""
    rows = np.arange(len(values))
    if len(values) <= _MOST_POINTS:
        return rows
    stretches = np.array_split(rows, _MOST_POINTS // 2)
    peaks = [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    return np.array(sorted({0, *peaks, rows[-1]}))


def _dot(points: NDArray[Any]) -> str:
    return '.' if len(points) <= _FEW else ''


def _runs_on_time(trace: Trace) -> bool:
    """A looped recording would be drawn over itself."""
    return trace.seconds is not None and bool(np.all(np.diff(trace.seconds) >= 0))


def _time(trace: Trace) -> NDArray[Any]:
    return np.asarray(trace.seconds if _runs_on_time(trace) else trace.pairs)


def _time_of(trace: Trace, pair: int) -> float:
    return float(np.interp(pair, trace.pairs, _time(trace)))


def _time_label(trace: Trace) -> str:
    return 'time since the first pair (s)' if _runs_on_time(trace) else 'pair'
