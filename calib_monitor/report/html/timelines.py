"""The figures that follow the run in time: the evidence and the errors."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.errors import printable
from calib_monitor.files.window import UNIX_TIME
from calib_monitor.messages.records import SECOND
from calib_monitor.report.html.drawing import BAND, GREY, HIT, INK, MISS, TROUBLE, finite
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.report.words import stated_percent

_MOST_POINTS = 1000  # of a curve, which keeps the page small
FEW = 100  # up to this many pairs each get a dot
_MARKS = 450  # that fit side by side


class Clock(NamedTuple):
    """The horizontal axis."""

    times: NDArray[Any]  # of each row
    label: str
    origin: float | None = None  # the stamp at 0, where stamps can be placed on it


def clock_of(trace: Trace) -> Clock:
    """Short stamps are shown as they are, to match the sentences."""
    if not trace.poses:
        return Clock(trace.pairs, 'pair')
    stamps = trace.poses.stamp / SECOND
    if np.any(np.diff(trace.poses.stamp) < 0):  # a looped recording would be drawn over itself
        return Clock(trace.poses.elapsed / SECOND, 'time since the first pair (s)')
    if stamps[0] < UNIX_TIME:
        return Clock(stamps, 'stamp (s)', 0.0)
    return Clock(stamps - stamps[0], f'time since stamp {stamps[0]:.1f} (s)', stamps[0])


def episode_spans(summary: Summary, trace: Trace) -> list[tuple[float, float]]:
    clock, episodes = clock_of(trace), summary.figures.get('episodes', [])
    if clock.origin is not None:
        return [(each['start'] - clock.origin, each['end'] - clock.origin) for each in episodes]
    return [(_at(trace, each['first_pair']), _at(trace, each['last_pair'])) for each in episodes]


def broken_at_gaps(summary: Summary, trace: Trace, rows: Any, values: NDArray[Any]) -> NDArray[Any]:
    """The values of these rows, with NaN where a line would cross what was not judged."""
    middles = [(start + end) / 2 for start, end in _gap_spans(summary, trace)]
    places = clock_of(trace).times[rows].searchsorted(middles)
    return np.insert(values.astype(float), places, np.nan, axis=0)


def _gap_spans(summary: Summary, trace: Trace) -> list[tuple[float, float]]:
    if (origin := clock_of(trace).origin) is None:
        return []
    return [(gap.start / SECOND - origin, gap.end / SECOND - origin) for gap in summary.gaps]


def even(count: int) -> slice:
    return slice(None, None, math.ceil(count / _MOST_POINTS))


def dot(points: NDArray[Any]) -> str:
    return '.' if len(points) <= FEW else ''


def evidence(summary: Summary, trace: Trace, axes: Any) -> str:
    assert trace.log_e is not None
    threshold = -math.log(summary.settings['alpha'])
    log_e, clock = finite(trace.log_e), clock_of(trace)
    rows = _extremes(log_e)
    axes.plot(clock.times[rows], log_e[rows], color=INK, marker=dot(rows), label='evidence')
    axes.axhline(threshold, color=MISS, linestyle='--', label=f'threshold, {threshold:.2f}')
    if alarm := summary.figures.get('first_alarm'):
        text = f'alarm at pair {alarm["pair"]:,}'
        axes.axvline(_at(trace, alarm['pair']), color=MISS, label=text)
        if fault := summary.figures.get('fault_start'):
            text = 'start of the fault'
            axes.axvline(_at(trace, fault['pair']), color=HIT, linestyle=':', label=text)
    axes.set(xlabel=clock.label, ylabel='log E')
    _compress_scale(axes, log_e, threshold)
    _shade(summary, trace, axes)
    return (
        'The evidence against the stated uncertainty. Reaching the threshold once rejects, '
        'whatever follows.'
    )


def errors(summary: Summary, trace: Trace, *all_axes: Any) -> str:
    clock, sample = clock_of(trace), even(len(trace.pairs))
    outside = (trace.errors < trace.lower) | (trace.errors > trace.upper)
    for column, axes in enumerate(all_axes):
        rows = _extremes(np.nan_to_num(trace.errors[:, column]))
        columns = [each[rows, column] for each in (trace.errors, trace.lower, trace.upper)]
        table = finite(np.column_stack([clock.times[rows], *columns]))
        time, error, lower, upper = broken_at_gaps(summary, trace, rows, table).T
        if len(rows) > 1:
            axes.fill_between(time, lower, upper, color=BAND, linewidth=0.8, label='stated bounds')
        else:
            axes.vlines(time, lower, upper, color=BAND, linewidth=8, label='stated bounds')
        axes.plot(time, error, color=INK, linewidth=0.7, marker=dot(rows), label='error')
        axes.plot(time[_alone(error)], error[_alone(error)], '.', color=INK)
        # Marks along the top edge leave the curve readable. The extremes would overstate them.
        marks = _apart(clock.times[sample][outside[sample, column]], np.ptp(clock.times))
        top, edge = np.full(len(marks), 0.98), axes.get_xaxis_transform()
        axes.plot(marks, top, '|', color=MISS, transform=edge, label='outside the bounds')
        axes.set_ylabel(printable(trace.axes[column])[:40].replace('$', r'\$'))  # not a formula
        axes.margins(y=0.12)
        widths = np.abs(table[:, 2:]).max(axis=1)
        widths = widths[~np.isnan(widths)]
        _compress_scale(axes, table[:, 1:], float(np.median(widths)) if len(widths) else 0.0)
        _shade(summary, trace, axes)
    all_axes[-1].set_xlabel(clock.label)
    level = stated_percent(summary.settings['level'])
    return f'Truth minus estimate. On each axis, about {level} of it should lie in the band.'


def _shade(summary: Summary, trace: Trace, axes: Any) -> None:
    """Call last, since it fixes the height. A hatch tells the two kinds apart without colour."""
    gaps, (bottom, top) = _gap_spans(summary, trace), axes.get_ylim()
    for name, spans, style in (
        ('episode', episode_spans(summary, trace), {'color': TROUBLE, 'linewidth': 1.0}),
        ('not judged', gaps, {'facecolor': 'none', 'edgecolor': GREY, 'hatch': '///', 'lw': 0}),
    ):
        if spans:
            times = [time for span in spans for time in (*span, math.nan)]
            axes.fill_between(times, bottom, top, label=name, zorder=0.4, **style)
    axes.set_ylim(bottom, top)


def _compress_scale(axes: Any, values: NDArray[Any], usual: float) -> None:
    """Go logarithmic beyond the usual size, if a few large values would flatten all the rest."""
    values = np.nan_to_num(values)
    largest = np.abs(values).max()
    if 0 < 30 * usual < largest:
        linear = 10 ** np.ceil(np.log10(max(usual, largest * 1e-40)))
        axes.set_yscale('symlog', linthresh=linear, linscale=max(1, np.log10(largest / linear) / 4))
        axes.yaxis.get_major_locator().set_params(numticks=7)
        axes.yaxis.set_major_formatter('{x:g}')
        axes.minorticks_off()
        axes.autoscale(axis='y')
        if values.min() > -linear:
            axes.set_ylim(bottom=min(values.min(), 0) - linear / 10)
        axes.set_ylabel(f'{axes.get_ylabel()}\nlog scale beyond \N{PLUS-MINUS SIGN}{linear:g}')


def _extremes(values: NDArray[Any]) -> NDArray[Any]:
    """Rows that draw the same curve as all would: the ends, and each stretch's least and most."""
    rows = np.arange(len(values))
    if len(values) <= _MOST_POINTS:
        return rows
    stretches = np.array_split(rows, _MOST_POINTS // 2)
    peaks = [part[pick(values[part])] for part in stretches for pick in (np.argmin, np.argmax)]
    return np.array(sorted({0, *peaks, rows[-1]}))


def _alone(values: NDArray[Any]) -> NDArray[Any]:
    """Which have no neighbour to draw a line to, as a spot check has none."""
    missing = np.pad(np.isnan(values), 1, constant_values=True)
    return np.asarray(missing[:-2] & missing[2:])


def _apart(times: NDArray[Any], length: float) -> NDArray[Any]:
    """Without those that would only be drawn over another."""
    return np.asarray(times[np.unique(times // (length / _MARKS or 1), return_index=True)[1]])


def _at(trace: Trace, pair: int) -> float:
    return float(np.interp(pair, trace.pairs, clock_of(trace).times))
