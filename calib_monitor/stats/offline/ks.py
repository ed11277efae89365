"""The Kolmogorov-Smirnov test of uniform scores."""

import math

import numpy as np
from scipy.special import kolmogorov, smirnov

from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.offline.combinations import LEVEL_GRID
from calib_monitor.stats.offline.power import count_if_doubled

# With more pairs the exact law is slow, and the corrected limit is right to four digits.
_MOST_EXACT = 10_000


def run(groups: list[Array], recipe: Recipe, comparisons: int) -> tuple[Array, Array]:
    """The largest gaps and their corrected p-values, by bin and direction, as of one level."""
    gaps = [[_distance(scores, recipe) for scores in group.T] for group in groups]
    p_values = [
        [_corrected(gap, len(group), recipe, comparisons) for gap in row]
        for row, group in zip(gaps, groups, strict=True)
    ]
    return np.array(gaps)[..., None], np.array(p_values)[..., None]


def could_catch_doubling(pairs: int, recipe: Recipe, comparisons: int) -> bool:
    levels = np.array(LEVEL_GRID)
    gap = np.max(levels - count_if_doubled(pairs, levels, recipe.metric == 'pit') / pairs)
    return _corrected(gap, pairs, recipe, comparisons) < recipe.alpha


def allowed_gap(pairs: int, recipe: Recipe, comparisons: int) -> float:
    by_chance = band(pairs, recipe.alpha / comparisons, _has_two_sided_law(recipe))
    return by_chance + (recipe.tolerance or 0.0)


def band(pairs: int, alpha: float, two_sided: bool) -> float:
    """Half width of the band around the diagonal. A gap beyond it has a p-value below alpha."""
    return math.sqrt(math.log((2 if two_sided else 1) / alpha) / (2 * pairs))


def p_value(gap: float, pairs: int, two_sided: bool) -> float:
    if gap <= 0:
        return 1.0
    if pairs > _MOST_EXACT:
        corrected = gap * math.sqrt(pairs) + 1 / (6 * math.sqrt(pairs))
        return float(kolmogorov(corrected)) if two_sided else math.exp(-2 * corrected**2)
    if not two_sided:
        return float(smirnov(pairs, gap))
    from scipy.stats import kstwo  # slow to import

    return float(kstwo.sf(gap, pairs))


def _distance(scores: Array, recipe: Recipe) -> float:
    """The largest gap that counts between the scores' distribution and the diagonal."""
    ordered = np.sort(scores)
    before = np.arange(len(ordered)) / len(ordered)
    below, above = ordered - before, before + 1 / len(ordered) - ordered
    if recipe.sides == 'two':
        return float(max(below.max(), above.max()))
    if recipe.metric == 'pit':
        # Overconfidence overfills both tails of a raw PIT, and a gap of one sign sees only one.
        return float(max(np.where(ordered < 0.5, above, below).max(), 0))
    return float(below.max())


def _corrected(gap: float, pairs: int, recipe: Recipe, comparisons: int) -> float:
    beyond = gap - (recipe.tolerance or 0.0)
    return min(p_value(beyond, pairs, _has_two_sided_law(recipe)) * comparisons, 1.0)


def _has_two_sided_law(recipe: Recipe) -> bool:
    """The gap in the tails of a raw PIT never exceeds the two-sided one, whose law is known."""
    return recipe.sides == 'two' or recipe.metric == 'pit'
