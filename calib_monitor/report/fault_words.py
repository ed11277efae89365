"""Describes a fault: when, where and of which kind."""

from calib_monitor.axes import AXES, Axes
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.regimes import bad_regime
from calib_monitor.report.words import REGIMES, duration, factor, joined, listing, on_axis
from calib_monitor.stats.guarded.episodes import Episode
from calib_monitor.stats.status import Status
from calib_monitor.verdict.result import DriveResult, Findings

_MOST_NAMED = 3  # episodes
_CLEARLY_SLOWER = 1.5  # times max_correlation_time; the measured time is rough


def trouble(findings: Findings) -> str:
    """A clause on all the episodes."""
    count = len(findings.episodes)
    several = f'in {count} episodes, first ' if count > 1 else ''
    return f'the errors were clearly larger than stated {several}{_span(findings.episodes[0])}'


def episodes(findings: Findings) -> list[str]:
    """The first, and the worst of the others."""
    if not findings.episodes:
        return []
    first, *others = findings.episodes
    worst = sorted(others, key=lambda each: -each.worst.error)[: _MOST_NAMED - 1]
    lines = [
        f'Trouble {_span(each)}: up to {each.worst.error:.3g} m'
        + (f' and {each.worst.heading_error:.2g} rad' if each.worst.heading_error > 1e-3 else '')
        + f' off, and {factor(each.worst.sigmas)} standard deviations.'
        for each in (first, *(each for each in others if each in worst))
    ]
    if more := len(others) - len(worst):
        lines[-1] += f' There {"is 1 more episode" if more == 1 else f"are {more} more episodes"}.'
    return lines


def place(findings: Findings) -> str:
    """A clause."""
    bad = findings.place
    assert bad
    sides = (_range('x', bad.x_from, bad.x_to), _range('y', bad.y_from, bad.y_to))
    return (
        f'where {listing(filter(None, sides))}, the error is {factor(bad.scale)} times the stated '
        f'size, against {factor(bad.elsewhere)} elsewhere ({bad.bad_visits} of {bad.visits} visits '
        'were bad)'
    )


def regime(findings: Findings) -> str:
    """A clause on the regime that is clearly too narrow, if one is, against the other."""
    if not (name := bad_regime(findings.regimes)):
        return ''
    axis, measure = max(findings.regimes[name].measures.items(), key=lambda item: item[1].estimate)
    others = (
        f', against {factor(each.measures[axis].estimate)} while {REGIMES[other]}'
        for other, each in findings.regimes.items()
        if other != name and axis in each.measures
    )
    return (
        f'while {REGIMES[name]}, the error {on_axis(axis)} is {factor(measure.estimate)} times the '
        f'stated size{"".join(others)}'
    )


def kind(result: DriveResult, findings: Findings) -> str:
    """What kind of error it is and where it points, as a sentence or nothing."""
    status = findings.status
    if status.worst_direction is None or status.error_kind is None or _only_heading(findings):
        return ''
    if status.error_kind != findings.error_kind:  # the direction is that of the other kind
        return 'The error looks like a bias.' if findings.error_kind == 'bias' else ''
    what = 'a spread beyond the stated one, worst in the direction'
    if status.error_kind == 'bias':
        what = 'a bias, with the truth lying in the direction'
    where = direction(status, AXES[result.settings.axes])
    if status.worst_direction_body is not None:
        along, across = map(abs, status.worst_direction_body)
        if max(along, across) > 0.8:
            where += f", {'along' if along > across else 'across'} the robot's heading"
    return f'The error looks like {what} {where}.'


def course(findings: Findings) -> str:
    status = findings.status
    return joined(
        'The truth was at times far outside the estimate.' if status.lost else '',
        'By the end it had recovered.' if status.recovered else '',
    )


def direction(status: Status, axes: Axes) -> str:
    parts = zip(axes.names, status.worst_direction or (), strict=False)
    return '(' + ', '.join(f'{name} {value:+.2f}' for name, value in parts) + ')'


def slowness(result: DriveResult, findings: Findings) -> str:
    """A sentence, if the errors are slower than the test provides for."""
    seconds, limit = findings.status.correlation_time, result.settings.max_correlation_time
    # A slow error can pass for an offset of the frames, but for no other mistake.
    is_other_fault = findings.cause is Cause.LOST or any(
        hint.kind not in ('frame_offset', 'lever_arm') for hint in findings.hints
    )
    if result.verdict != 'reject' or seconds < _CLEARLY_SLOWER * limit or is_other_fault:
        return ''
    fact = (
        f'The errors last for {duration(seconds)} or more, and max_correlation_time provides for '
        f'{limit:g} s.'
    )
    if findings.status.lost:
        return f'{fact} That alone does not put the truth so far out.'
    enough = float(f'{2 * seconds:.1g}')
    return (
        f'{fact} If that is normal here, as for GNSS, judge again with --max-correlation-time '
        f'{enough:g}: slow errors can raise false alarms.'
    )


def _only_heading(findings: Findings) -> bool:
    """The diagnosis is of the forecast, which says nothing where the heading beside it erred."""
    return max(findings.evidence, key=findings.evidence.__getitem__) == 'heading' and all(
        each.estimate < 1.2 for name, each in findings.measures.items() if name != 'yaw'
    )


def _span(episode: Episode) -> str:
    start, end = episode.start.stamp or 0.0, episode.end.stamp or 0.0
    return f'from stamp {start:.1f} to {end:.1f}' + (f' ({duration(end - start)})' * (end > start))


def _range(name: str, low: float | None, high: float | None) -> str:
    if low is not None and high is not None:
        return f'{name} is from {low:.1f} to {high:.1f} m'
    if low is not None:
        return f'{name} is beyond {low:.1f} m'
    return '' if high is None else f'{name} is below {high:.1f} m'
