"""The tests that decide once, on all the scores: bonferroni, holm and ks, with variance bins."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import bdtr, bdtrc, bdtrik, kolmogorov, ndtr, ndtri, smirnov

from calib_monitor.columns import Floats
from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.combinations import LEVEL_GRID
from calib_monitor.stats.result import Result

# With more pairs the exact law of ks is slow, and the corrected limit is right to four digits.
_MOST_EXACT = 10_000
# A pass needs data enough to have caught, this often, errors twice as large as stated.
POWER = 0.9
_ROUNDING = 1e-9  # spreads this close are one value


def decide(scores: NDArray[Any], spreads: NDArray[Any], recipe: Recipe) -> Result:
    """Test independent scores of shape (pairs, directions) by a resolved recipe.

    A score is the level of the smallest region that holds the truth; for the metric pit, the PIT.
    """
    members = bin_edges(spreads, recipe.bins).searchsorted(spreads)
    masks = [members == index for index in range(members.max() + 1)]
    groups = [scores[mask] for mask in masks]
    comparisons, is_ks = len(groups) * scores.shape[1], recipe.test == 'ks'
    # Each of shape (bins, directions, levels):
    gaps, p_values = (_ks if is_ks else _binomial)(groups, recipe, comparisons)
    has_power = _ks_has_power if is_ks else _binomial_has_power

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
    band = ks_band(len(groups[worst[0]]), recipe.alpha / comparisons, _has_two_sided_law(recipe))
    return Result(
        overall_verdict(bins),
        recipe,
        pairs_used=len(scores),
        statistic=float(gaps[worst]),
        p_value=float(p_values[worst]),
        band=band + (recipe.tolerance or 0.0) if is_ks else None,
        levels=[] if is_ks else _describe_levels(groups, p_values, recipe),
        bins=bins if recipe.bins > 1 else [],
    )


def coverage_of(scores: NDArray[Any], recipe: Recipe) -> float:
    folded = np.abs(2 * scores - 1) if recipe.metric == 'pit' else scores
    return float(np.mean(folded <= recipe.level))


def _binomial(groups: list[Floats], recipe: Recipe, comparisons: int) -> tuple[Floats, Floats]:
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


def _binomial_has_power(pairs: int, recipe: Recipe, comparisons: int) -> bool:
    counts = count_if_doubled(pairs, _tested_levels(recipe), recipe.metric == 'pit')
    tests = comparisons * len(recipe.levels) * (2 if recipe.sides == 'two' else 1)
    return bool(_too_few(counts, pairs, recipe).min() * tests < recipe.alpha)


def _describe_levels(
    groups: list[Floats], p_values: Floats, recipe: Recipe
) -> list[dict[str, Any]]:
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


def _tested_levels(recipe: Recipe) -> Floats:
    """A low quantile of a raw PIT is too narrow when too few lie above it, so it is mirrored."""
    levels = np.array(recipe.levels)
    return np.maximum(levels, 1 - levels) if recipe.metric == 'pit' else levels


def _counts(groups: list[Floats], recipe: Recipe) -> NDArray[Any]:
    counts = [[np.sum(group <= level, axis=0) for level in recipe.levels] for group in groups]
    return np.array(counts).transpose(0, 2, 1)


def _too_few(counts: NDArray[Any], pairs: int | NDArray[Any], recipe: Recipe) -> Floats:
    """How surprising each count is, against the lowest coverage that is tolerated."""
    lowest = np.maximum(_tested_levels(recipe) - (recipe.tolerance or 0.0), 0)
    return np.asarray(bdtr(counts, pairs, lowest))


def _holm(p: Floats) -> Floats:
    """The smallest p-value is Bonferroni's; each further one competes with one test fewer."""
    order = np.argsort(p, axis=None)
    adjusted = np.empty(p.size)
    adjusted[order] = np.maximum.accumulate(p.ravel()[order] * np.arange(p.size, 0, -1))
    return adjusted.reshape(p.shape)


def _ks(groups: list[Floats], recipe: Recipe, comparisons: int) -> tuple[Floats, Floats]:
    """Kolmogorov-Smirnov: the largest gaps and their corrected p-values, as of one level."""
    gaps = [[_largest_gap(scores, recipe) for scores in group.T] for group in groups]
    p_values = [
        [_corrected_ks(gap, len(group), recipe, comparisons) for gap in row]
        for row, group in zip(gaps, groups, strict=True)
    ]
    return np.array(gaps)[..., None], np.array(p_values)[..., None]


def _ks_has_power(pairs: int, recipe: Recipe, comparisons: int) -> bool:
    levels = np.array(LEVEL_GRID)
    gap = np.max(levels - count_if_doubled(pairs, levels, recipe.metric == 'pit') / pairs)
    return _corrected_ks(gap, pairs, recipe, comparisons) < recipe.alpha


def ks_band(pairs: int, alpha: float, two_sided: bool) -> float:
    """Half width of the band around the diagonal. A gap beyond it has a p-value below alpha."""
    return math.sqrt(math.log((2 if two_sided else 1) / alpha) / (2 * pairs))


def ks_p_value(gap: float, pairs: int, two_sided: bool) -> float:
    if gap <= 0:
        return 1.0
    if pairs > _MOST_EXACT:
        corrected = gap * math.sqrt(pairs) + 1 / (6 * math.sqrt(pairs))
        return float(kolmogorov(corrected)) if two_sided else math.exp(-2 * corrected**2)
    if not two_sided:
        return float(smirnov(pairs, gap))
    from scipy.stats import kstwo  # slow to import

    return float(kstwo.sf(gap, pairs))


def _largest_gap(scores: Floats, recipe: Recipe) -> float:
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


def _corrected_ks(gap: float, pairs: int, recipe: Recipe, comparisons: int) -> float:
    beyond = gap - (recipe.tolerance or 0.0)
    return min(ks_p_value(beyond, pairs, _has_two_sided_law(recipe)) * comparisons, 1.0)


def _has_two_sided_law(recipe: Recipe) -> bool:
    """The gap in the tails of a raw PIT never exceeds the two-sided one, whose law is known."""
    return recipe.sides == 'two' or recipe.metric == 'pit'


def count_if_doubled(pairs: int, levels: NDArray[Any], raw_pit: bool = False) -> NDArray[Any]:
    """Per level, the count of hits that Gaussian errors of twice the stated size seldom exceed."""
    coverage = ndtr(ndtri(levels) / 2) if raw_pit else 2 * ndtr(ndtri((1 + levels) / 2) / 2) - 1
    counts = np.nan_to_num(np.ceil(bdtrik(POWER, pairs, coverage)), nan=pairs)
    return np.asarray(np.clip(counts, 0, pairs).astype(int))


def bin_edges(spreads: ArrayLike, bins: int) -> NDArray[Any]:
    """The inner edges of bins of about equal size. Equal spreads share a bin, so there may be
    fewer than were asked for; none is empty."""
    ordered = np.sort(np.asarray(spreads, dtype=float))
    starts = np.flatnonzero(ordered[1:] > ordered[:-1] * (1 + _ROUNDING)) + 1
    if len(starts) == 0:
        return ordered[:0]
    wanted = np.arange(1, bins) * len(ordered) / bins
    nearest = np.rint(np.interp(wanted, starts, np.arange(len(starts)))).astype(int)
    chosen = starts[np.unique(nearest)]
    return np.asarray(ordered[chosen - 1] * (1 + _ROUNDING / 2))


def describe_bin(low: float, high: float, pairs: int) -> dict[str, Any]:
    return {'spread_from': float(low), 'spread_to': float(high), 'pairs': int(pairs)}


def overall_verdict(bins: list[dict[str, Any]]) -> str:
    """One bad bin rejects, and a pass needs enough data in every bin."""
    verdicts = {row['verdict'] for row in bins}
    return next((v for v in ('reject', 'inconclusive', 'pass') if v in verdicts), 'inconclusive')
