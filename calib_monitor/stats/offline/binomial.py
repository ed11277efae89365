"""Binomial tests of coverage at several levels, corrected by Bonferroni or by Holm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc

from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.offline.power import count_if_doubled


def run(groups: list[Array], recipe: Recipe, comparisons: int) -> tuple[Array, Array]:
    """The gaps in coverage and their corrected p-values, by bin, direction and level."""
    levels, tolerance = _tested_levels(recipe), recipe.tolerance or 0.0
    pairs = np.array([len(group) for group in groups])[:, None, None]
    counts = _counts(groups, recipe)
    counts = np.where(levels == recipe.levels, counts, pairs - counts)
    gaps, p_values = levels - counts / pairs, _too_few(counts, pairs, recipe)
    if recipe.sides == 'two':
        too_many = bdtrc(counts - 1, pairs, np.minimum(levels + tolerance, 1))
        gaps, p_values = np.abs(gaps), 2 * np.minimum(p_values, too_many)
    corrected = _holm(p_values) if recipe.test == 'holm' else p_values * (comparisons * len(levels))
    return gaps, np.minimum(corrected, 1)


def could_catch_doubling(pairs: int, recipe: Recipe, comparisons: int) -> bool:
    counts = count_if_doubled(pairs, _tested_levels(recipe), recipe.metric == 'pit')
    tests = comparisons * len(recipe.levels) * (2 if recipe.sides == 'two' else 1)
    return bool(_too_few(counts, pairs, recipe).min() * tests < recipe.alpha)


def describe_levels(groups: list[Array], p_values: Array, recipe: Recipe) -> list[dict[str, Any]]:
    """Each level in its worst bin and direction."""
    shares = _counts(groups, recipe) / np.array([len(group) for group in groups])[:, None, None]
    shares, p_values = (each.reshape(-1, len(recipe.levels)) for each in (shares, p_values))
    rows = np.lexsort((shares, p_values), axis=0)[0]
    return [
        {
            'level': level,
            'coverage': float(shares[row, index]),
            'p_value': float(p_values[row, index]),
            'rejected': bool(p_values[row, index] < recipe.alpha),
        }
        for index, (level, row) in enumerate(zip(recipe.levels, rows, strict=True))
    ]


def _tested_levels(recipe: Recipe) -> Array:
    """A low quantile of a raw PIT is too narrow when too few lie above it, so it is mirrored."""
    levels = np.array(recipe.levels)
    return np.maximum(levels, 1 - levels) if recipe.metric == 'pit' else levels


def _counts(groups: list[Array], recipe: Recipe) -> NDArray[Any]:
    counts = [[np.sum(group <= level, axis=0) for level in recipe.levels] for group in groups]
    return np.array(counts).transpose(0, 2, 1)


def _too_few(counts: NDArray[Any], pairs: int | NDArray[Any], recipe: Recipe) -> Array:
    """How surprising each count is, against the lowest coverage that is tolerated."""
    lowest = np.maximum(_tested_levels(recipe) - (recipe.tolerance or 0.0), 0)
    return np.asarray(bdtr(counts, pairs, lowest))


def _holm(p: Array) -> Array:
    """The smallest p-value is Bonferroni's; each further one competes with one test fewer."""
    order = np.argsort(p, axis=None)
    adjusted = np.empty(p.size)
    adjusted[order] = np.maximum.accumulate(p.ravel()[order] * np.arange(p.size, 0, -1))
    return adjusted.reshape(p.shape)
