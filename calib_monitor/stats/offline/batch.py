"""The tests that decide once, on all the scores: bonferroni, holm and ks, with variance bins."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.settings import Recipe
from calib_monitor.stats.offline import binomial, ks
from calib_monitor.stats.offline.binning import bin_edges, bin_of, describe_bin, overall_verdict
from calib_monitor.stats.offline.combinations import LEVEL_GRID, resolve
from calib_monitor.stats.offline.power import count_if_doubled

__all__ = ['Decision', 'decide', 'resolve']


@dataclass(frozen=True)
class Decision:
    verdict: str
    statistic: float | None = None  # the worst gap between stated and observed probability
    p_value: float | None = None  # corrected for the levels, directions and bins
    band: float | None = None  # ks: the gap that chance explains, with the tolerance
    levels: list[dict[str, Any]] = field(
        default_factory=list
    )  # each in its worst bin and direction
    bins: list[dict[str, Any]] = field(default_factory=list)


def decide(scores: NDArray[Any], spreads: NDArray[Any], recipe: Recipe) -> Decision:
    """Test independent scores of shape (pairs, directions) by a resolved recipe.

    A score is the level of the smallest region that holds the truth; for the metric pit, the PIT.
    """
    if len(scores) == 0:
        return Decision('inconclusive')
    members = bin_of(spreads, bin_edges(spreads, recipe.bins))
    masks = [members == index for index in range(members.max() + 1)]
    groups = [scores[mask] for mask in masks]
    test = (_Ks if recipe.test == 'ks' else _Binomial)(recipe, len(groups) * scores.shape[1])
    gaps, p_values = test.run(groups)  # each of shape (bins, directions, levels)

    bins = []
    for mask, group, p_in_bin in zip(masks, groups, p_values, strict=True):
        p_value = float(p_in_bin.min())
        verdict = 'pass' if test.could_catch_doubling(len(group)) else 'inconclusive'
        folded = np.abs(2 * group - 1) if recipe.metric == 'pit' else group
        bins.append(
            describe_bin(spreads[mask].min(), spreads[mask].max(), len(group))
            | {'coverage': float(np.mean(folded <= recipe.level)), 'p_value': p_value}
            | {'verdict': 'reject' if p_value < recipe.alpha else verdict}
        )
    worst = np.unravel_index(np.lexsort((-gaps.ravel(), p_values.ravel()))[0], gaps.shape)
    return Decision(
        verdict=overall_verdict(bins),
        statistic=float(gaps[worst]),
        p_value=float(p_values[worst]),
        band=test.band(len(groups[worst[0]])) if isinstance(test, _Ks) else None,
        levels=test.describe_levels(groups, p_values) if isinstance(test, _Binomial) else [],
        bins=bins if recipe.bins > 1 else [],
    )


class _Test:
    def __init__(self, recipe: Recipe, comparisons: int) -> None:
        self._recipe = recipe
        self._comparisons = comparisons  # bins times directions
        self._tolerance = recipe.tolerance or 0.0
        self._two_sided = recipe.sides == 'two'
        self._raw_pit = recipe.metric == 'pit'


class _Ks(_Test):
    def run(self, groups: list[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
        gaps = [[ks.distance(s, self._two_sided, self._raw_pit) for s in g.T] for g in groups]
        p_values = [
            [self._p_value(gap, len(group)) for gap in row]
            for row, group in zip(gaps, groups, strict=True)
        ]
        return np.array(gaps)[..., None], np.array(p_values)[..., None]

    def band(self, pairs: int) -> float:
        alpha = self._recipe.alpha / self._comparisons
        return ks.band(pairs, alpha, self._two_sided or self._raw_pit) + self._tolerance

    def could_catch_doubling(self, pairs: int) -> bool:
        levels = np.array(LEVEL_GRID)
        gap = np.max(levels - count_if_doubled(pairs, levels, self._raw_pit) / pairs)
        return self._p_value(gap, pairs) < self._recipe.alpha

    def _p_value(self, gap: float, pairs: int) -> float:
        # The gap in the tails of a raw PIT never exceeds the two-sided one, whose law is known.
        p_value = ks.p_value(gap - self._tolerance, pairs, self._two_sided or self._raw_pit)
        return min(p_value * self._comparisons, 1.0)


class _Binomial(_Test):
    def __init__(self, recipe: Recipe, comparisons: int) -> None:
        super().__init__(recipe, comparisons)
        self._stated = np.array(recipe.levels)
        # A low quantile of a raw PIT is too narrow when too few lie above it.
        self._mirrored = self._raw_pit & (self._stated < 0.5)
        self._levels = np.where(self._mirrored, 1 - self._stated, self._stated)

    def run(self, groups: list[NDArray[Any]]) -> tuple[NDArray[Any], NDArray[Any]]:
        gaps, p_values = [], []
        for group in groups:
            counts = self._count(group)
            counts = np.where(self._mirrored, len(group) - counts, counts)
            gap = self._levels - counts / len(group)
            gaps.append(np.abs(gap) if self._two_sided else gap)
            p_values.append(self._p_values(counts, len(group), self._two_sided))
        correct = binomial.holm if self._recipe.test == 'holm' else binomial.bonferroni
        return np.array(gaps), correct(np.array(p_values))

    def could_catch_doubling(self, pairs: int) -> bool:
        counts = count_if_doubled(pairs, self._levels, self._raw_pit)
        tests = self._comparisons * len(self._levels) * (2 if self._two_sided else 1)
        return bool(self._p_values(counts, pairs, False).min() * tests < self._recipe.alpha)

    def describe_levels(
        self, groups: list[NDArray[Any]], p_values: NDArray[Any]
    ) -> list[dict[str, Any]]:
        shares = np.concatenate([self._count(group) / len(group) for group in groups])
        p_values = p_values.reshape(shares.shape)
        rows = np.lexsort((shares, p_values), axis=0)[0]
        return [
            {
                'level': float(level),
                'coverage': float(shares[row, index]),
                'p_value': float(p_values[row, index]),
                'rejected': bool(p_values[row, index] < self._recipe.alpha),
            }
            for index, (level, row) in enumerate(zip(self._stated, rows, strict=True))
        ]

    def _count(self, scores: NDArray[Any]) -> NDArray[Any]:
        return np.stack([np.sum(scores <= level, axis=0) for level in self._stated], axis=-1)

    def _p_values(self, counts: NDArray[Any], pairs: int, two_sided: bool) -> NDArray[Any]:
        return binomial.p_values(counts, pairs, self._levels, self._tolerance, two_sided)
