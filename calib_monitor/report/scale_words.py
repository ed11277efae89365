"""What the bounds say, of a drive, a table or a fleet."""

import math
from collections.abc import Mapping

from calib_monitor.report.words import factor, listing, on_axis
from calib_monitor.stats.bounds import Measure
from calib_monitor.stats.readings import scales_of

Measures = Mapping[str, Measure]
_FAR_TOO_CAUTIOUS = 0.5  # upper bound


def bound_in_words(measures: Measures, alpha: float) -> str:
    bound = math.ceil(100 * max(each.bound(alpha) for each in measures.values())) / 100
    subject = 'on every tested axis, the error' if len(measures) > 1 else 'the error'
    return (
        f'{subject} is at most {bound:.2f} times the stated size, with {100 * (1 - alpha):.4g}% '
        'confidence'
    )


def largest_in_words(measures: Measures, alpha: float, by_bound: bool = False) -> str:
    """The axis that is most surely too narrow or, by_bound, that keeps a pass furthest off."""
    name = max(measures, key=lambda name: measures[name].bound(alpha if by_bound else 1 - alpha))
    scale, where = measures[name].scale(alpha), f' {on_axis(name)}' if len(measures) > 1 else ''
    return (
        f'the error{where} is {factor(scale.estimate)} times the stated size (between '
        f'{factor(scale.low)} and {factor(scale.high)})'
    )


def caution(measures: Measures, alpha: float) -> str:
    """A sentence, if what is stated is far wider than the errors."""
    named = scales_of(measures, alpha)
    wide = {name: each for name, each in named.items() if each.high < _FAR_TOO_CAUTIOUS}
    if not wide:
        return ''
    largest = max(each.estimate for each in wide.values())
    times = f'about {1 / largest:.2g}' if largest > 1 / 90 else 'over 90'
    where = '' if len(wide) == len(named) else f' on {listing(wide)}'
    return f'Far too cautious{where}: the stated spread is {times} times wider than the errors.'
