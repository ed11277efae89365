"""Finds the factor on the stated spread at which a rejected forecaster passes."""

import math
from collections.abc import Callable
from dataclasses import replace

from calib_monitor.settings import Recipe

_MAX_SCALE = 1e9
# Past the edge of rejection. In a short table the bounds ask for more than the test does.
_STEPS = (1.0, 1.02, 1.04, 1.06, 1.1, 1.2, 1.35, 1.5, 2.0)

_Trial = Callable[[Recipe, float], bool]


def passing_scale(rejects: _Trial, passes: _Trial, recipe: Recipe) -> float | None:
    """The least factor above 1, to three digits, with which `recipe` was seen to pass, if any."""
    # Only the overconfident side relents steadily as the spread grows, so search on that alone.
    alpha = recipe.alpha / 2 if recipe.sides == 'two' and recipe.metric != 'pit' else recipe.alpha
    one_sided = replace(recipe, sides='one', alpha=alpha)

    low, high = 1.0, 2.0
    while rejects(one_sided, high):
        low, high = high, _three_digits(high * min(high, 16))
        if high > _MAX_SCALE:
            return None
    while (middle := _three_digits(math.sqrt(low * high))) not in (low, high):
        if rejects(one_sided, middle):
            low = middle
        else:
            high = middle
    for step in _STEPS:
        scale = _three_digits(high * step)
        if passes(recipe, scale):
            return scale
    return None


def _three_digits(value: float) -> float:
    return float(f'{value:.3g}')
