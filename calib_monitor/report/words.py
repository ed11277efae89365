"""Pieces of wording that every kind of output shares: numbers, lists, and what the bounds say."""

import math
from collections.abc import Iterable
from numbers import Integral

from calib_monitor.stats.measuring.bounds import NARROWEST, WORST
from calib_monitor.stats.result import Result

NONE = '\N{EN DASH}'
_AXES = {
    'yaw': 'on the heading',
    'along': 'along the heading',
    'across': 'across the heading',
    NARROWEST: 'in the narrowest stated direction',
    WORST: 'in the worst direction',
}
REGIMES = {'straight': 'driving straight', 'turning': 'turning'}
_FAR_TOO_CAUTIOUS = 0.5  # upper bound


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*sentences: str) -> str:
    return ' '.join(filter(None, sentences))


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f'{", ".join(first)} and {last}' if first else last


def factor(value: float) -> str:
    return (
        f'{value:.2f}' if 0.095 < value < 10 else f'{value:.2g}' if value < 1 else f'{value:,.0f}'
    )


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return NONE
    if isinstance(value, Integral) or 999.5 <= abs(value) < 1e9:
        return f'{value:,.0f}'
    return f'{value:.3g}'


def percent(share: float | None) -> str:
    return NONE if share is None or math.isnan(share) else f'{100 * share:.1f}%'


def stated_percent(share: float) -> str:
    return f'{100 * share:.10g}%'


def duration(seconds: float) -> str:
    if seconds < 300:
        return f'{max(seconds, 1):.0f} s'
    return f'{seconds / 60:.0f} minutes' if seconds < 7200 else f'{seconds / 3600:.0f} hours'


def coverage_in_words(coverage: float | None, level: float, when: str) -> str:
    return f'the stated {level * 100:g}% region held the truth in {coverage or 0:.0%} of {when}'


def bound_in_words(result: Result) -> str:
    measures, alpha = result.measures, result.settings.alpha
    bound = math.ceil(100 * max(each.bound(alpha) for each in measures.values())) / 100
    subject = 'on every tested axis, the error' if len(measures) > 1 else 'the error'
    return (
        f'{subject} is at most {bound:.2f} times the stated size, with {100 * (1 - alpha):.4g}% '
        'confidence'
    )


def on_axis(name: str) -> str:
    return _AXES.get(name, f'on {name}')


def largest_in_words(result: Result, by_bound: bool = False) -> str:
    """The axis that is most surely too narrow or, by_bound, that keeps a pass furthest off."""
    measures, alpha = result.measures, result.settings.alpha
    name = max(measures, key=lambda name: measures[name].bound(alpha if by_bound else 1 - alpha))
    scale, where = measures[name].scale(alpha), on_axis(name)
    subject = f'the error {where}' if len(measures) > 1 else 'the error'
    return (
        f'{subject} is {factor(scale.estimate)} times the stated size (between '
        f'{factor(scale.low)} and {factor(scale.high)})'
    )


def caution(result: Result) -> str:
    """A sentence, if what is stated is far wider than the errors."""
    named = result.scales
    wide = {name: each for name, each in named.items() if each.high < _FAR_TOO_CAUTIOUS}
    if not wide:
        return ''
    largest = max(each.estimate for each in wide.values())
    times = f'about {1 / largest:.2g}' if largest > 1 / 90 else 'over 90'
    where = '' if len(wide) == len(named) else f' on {listing(wide)}'
    return f'Far too cautious{where}: the stated spread is {times} times wider than the errors.'
