"""The tests that decide once, on all the scores: bonferroni, holm and ks, with variance bins."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.settings import Recipe
from calib_monitor.stats.offline import binomial, ks
from calib_monitor.stats.offline.binning import bin_edges, bin_of, describe_bin, overall_verdict
from calib_monitor.stats.result import Result


def decide(scores: NDArray[Any], spreads: NDArray[Any], recipe: Recipe) -> Result:
    """Test independent scores of shape (pairs, directions) by a resolved recipe.

    A score is the level of the smallest region that holds the truth; for the metric pit, the PIT.
    """
    members = bin_of(spreads, bin_edges(spreads, recipe.bins))
    masks = [members == index for index in range(members.max() + 1)]
    groups = [scores[mask] for mask in masks]
    comparisons, is_ks = len(groups) * scores.shape[1], recipe.test == 'ks'
    # Each of shape (bins, directions, levels):
    gaps, p_values = (ks.run if is_ks else binomial.run)(groups, recipe, comparisons)
    has_power = ks.could_catch_doubling if is_ks else binomial.could_catch_doubling

    bins = []
    for mask, group, p_in_bin in zip(masks, groups, p_values, strict=True):
        p_value = float(p_in_bin.min())
        verdict = 'pass' if has_power(len(group), recipe, comparisons) else 'inconclusive'
        bins.append(
            describe_bin(spreads[mask].min(), spreads[mask].max(), len(group))
            | {'coverage': coverage_of(group, recipe), 'p_value': p_value}
            | {'verdict': 'reject' if p_value < recipe.alpha else verdict}
        )
    worst = np.unravel_index(np.lexsort((-gaps.ravel(), p_values.ravel()))[0], gaps.shape)
    return Result(
        overall_verdict(bins),
        recipe,
        pairs_used=len(scores),
        statistic=float(gaps[worst]),
        p_value=float(p_values[worst]),
        band=ks.allowed_gap(len(groups[worst[0]]), recipe, comparisons) if is_ks else None,
        levels=[] if is_ks else binomial.describe_levels(groups, p_values, recipe),
        bins=bins if recipe.bins > 1 else [],
    )


def coverage_of(scores: NDArray[Any], recipe: Recipe) -> float:
    folded = np.abs(2 * scores - 1) if recipe.metric == 'pit' else scores
    return float(np.mean(folded <= recipe.level))
