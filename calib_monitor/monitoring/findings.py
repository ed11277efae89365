"""Puts a monitor's status into the words that the node and the audit both use."""

from calib_monitor.pairing.axes import Axes
from calib_monitor.stats.status import Status
from calib_monitor.verdict.setup_hints import Hint, SetupHints

_EARLY_PAIRS = 50


def coverage_in_words(coverage: float | None, level: float, when: str) -> str:
    return f'the stated {level * 100:g}% region held the truth in {coverage or 0:.0%} of {when}'


def worst_error(status: Status, axes: Axes) -> str:
    """What kind of error it is and where it points, as a sentence or nothing."""
    if status.worst_direction is None or status.error_kind is None:
        return ''
    kind = 'a spread beyond the stated one, worst in the direction'
    if status.error_kind == 'bias':
        kind = 'a bias, with the truth lying in the direction'
    where = direction_in_words(status, axes)
    if status.worst_direction_body is not None:
        along, across = map(abs, status.worst_direction_body)
        if max(along, across) > 0.8:
            where += f", {'along' if along > across else 'across'} the robot's heading"
    return f'The error looks like {kind} {where}.'


def direction_in_words(status: Status, axes: Axes) -> str:
    parts = zip(axes.names, status.worst_direction or (), strict=False)
    return '(' + ', '.join(f'{name} {value:+.2f}' for name, value in parts) + ')'


def remedy(scale: float | None) -> str:
    if scale is None or scale <= 1:
        return ''
    return f'Multiplying the stated standard deviation by {scale:.3g} would restore coverage.'


def noisy_truth(status: Status) -> str:
    if not status.truth_too_noisy:
        return ''
    return "The truth's own noise would hide a fault: use a better truth, or check truth_noise."


def likely_mistakes(hints: SetupHints, status: Status | None) -> list[Hint]:
    """A frame offset is there from the start, so it cannot explain a fault that began later."""
    began = status.fault_start.pair if status and status.fault_start else 0
    late = status is not None and began > max(_EARLY_PAIRS, status.pairs / 10)
    return [hint for hint in hints.hints() if not (late and hint.kind == 'frame_offset')]


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*sentences: str) -> str:
    return ' '.join(filter(None, sentences))
