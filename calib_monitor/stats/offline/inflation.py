"""Finds the factor on the stated spread at which a rejected forecaster passes."""

import math
from collections.abc import Callable
from dataclasses import replace

from calib_monitor.settings import Recipe

_MAX_SCALE = 1e9
_STEPS_PAST_THE_EDGE = 4


def passing_scale(verdict_at: Callable[[Recipe, float], str], recipe: Recipe) -> float | None:
    """The least factor above 1, to three digits, with which `recipe` was seen to pass, if any."""
    # Only the overconfident side relents steadily as the spread grows, so search on that alone.
    alpha = recipe.alpha / 2 if recipe.sides == 'two' and recipe.metric != 'pit' else recipe.alpha
    one_sided = replace(recipe, sides='one', alpha=alpha)

    low, high = 1.0, 2.0
    while verdict_at(one_sided, high) == 'reject':
        low, high = high, _three_digits(high * min(high, 16))
        if high > _MAX_SCALE:
            return None
    while (middle := _three_digits(math.sqrt(low * high))) not in (low, high):
        if verdict_at(one_sided, middle) == 'reject':
            low = middle
        else:
            high = middle
    for step in range(_STEPS_PAST_THE_EDGE):
        scale = _three_digits(high * 1.02**step)
        if verdict_at(recipe, scale) == 'pass':
            return scale
    return None


def _three_digits(value: float) -> float:
    return float(f'{value:.3g}')
