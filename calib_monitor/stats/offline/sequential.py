"""Runs plain or guarded inside variance bins, over a grid of levels or along frozen directions.

An average of e-values is an e-value however they depend on one another, so nothing is corrected.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.columns import Floats
from calib_monitor.conditions import unmet
from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.monitor import Monitor, tracker_of
from calib_monitor.stats.offline.batch import count_if_doubled, describe_bin, overall_verdict
from calib_monitor.stats.offline.scoring import PairScorer
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.result import Result
from calib_monitor.stats.status import Moment

_TERMS_AT_ONCE = 500_000

Arguments = dict[str, Any]  # of Monitor.update, for one pair


def monitor_of(recipe: Recipe, mixed_units: bool, angles: tuple[int, ...]) -> Monitor:
    """A guarded one."""
    names = 'metric sides tolerance alpha level seed margin max_correlation_time tolerated_scale'
    settings = {name: getattr(recipe, name) for name in names.split()}
    return Monitor(**settings, mixed_units=mixed_units, angles=angles)


class Sequential:
    """Takes a resolved recipe, and the edges of its bins from `bin_edges`.

    every_view: its metric was left to be picked, so any view can raise the alarm of guarded.
    """

    def __init__(
        self,
        recipe: Recipe,
        dim: int,
        edges: ArrayLike = (),
        mixed_units: bool = False,
        every_view: bool = False,
        angles: tuple[int, ...] = (),
    ) -> None:
        self._recipe, self._edges = recipe, np.asarray(edges, dtype=float)
        self._scorer = PairScorer(recipe, dim, mixed_units)
        bins, count = len(self._edges) + 1, recipe.directions or 1
        metric = 'auto' if every_view and not recipe.directions else recipe.metric
        # With this alpha, one monitor's alarm lifts the whole average over its threshold.
        share = replace(recipe, metric=metric, alpha=recipe.alpha / (bins * count))
        self.monitors = [
            monitor_of(share, mixed_units, () if recipe.directions else angles)
            for _ in range(bins * count if recipe.test == 'guarded' else 0)
        ]
        frozen = self._scorer if recipe.directions else None
        self._bins = [
            _Bin(_GuardedMixture(self.monitors[index::bins], frozen))
            if self.monitors
            else _Bin(_PlainMixture(recipe, bins))
            for index in range(bins)
        ]
        self._threshold = -math.log(recipe.alpha)
        self.pairs = 0
        self.log_e = self.peak_log_e = 0.0
        self.first_alarm: Moment | None = None

    def extend(self, pairs: Sequence[Arguments], spreads: Floats) -> Floats:
        """Returns the evidence after each pair. Its spread picks its bin."""
        rows: Any = pairs
        if self._recipe.test == 'plain':
            rows = [
                self._scorer.scores(p['forecast'], p['truth'], p.get('truth_cov')) for p in pairs
            ]
        return self.extend_rows(np.array(rows), spreads, [pair['stamp'] for pair in pairs])

    def extend_rows(
        self, rows: NDArray[Any], spreads: Floats, stamps: Sequence[float | None]
    ) -> Floats:
        """A row is, for plain, a pair's score along each direction; for guarded, its Arguments."""
        members = self._edges.searchsorted(spreads)
        total = np.full(len(rows), -np.inf)
        for index, each in enumerate(self._bins):
            mask, before = members == index, each.log_e
            evidence = each.extend(rows[mask], spreads[mask]) if mask.any() else np.empty(0)
            total = np.logaddexp(total, np.append(before, evidence)[mask.cumsum()])
        total -= math.log(len(self._bins))
        if not self.first_alarm and total.max() > self._threshold:
            row = int(np.argmax(total > self._threshold))
            self.first_alarm = Moment(self.pairs + row + 1, stamps[row])
        self.pairs += len(rows)
        self.log_e, self.peak_log_e = float(total[-1]), max(self.peak_log_e, float(total.max()))
        return total

    def result(self, thinning: int = 1) -> Result:
        """`thinning`: the step at which the pairs are independent; a pass needs enough of those."""
        # An alarm is blamed on the strongest bin, and on any other that would raise it alone.
        strongest = max(each.peak for each in self._bins)
        blamed_from = min(strongest, self._threshold + math.log(len(self._bins)))
        rows = []
        for each in self._bins:
            verdict = 'inconclusive'
            if self.first_alarm and each.peak >= blamed_from:
                verdict = 'reject'
            elif each.pairs and each.test.has_enough_data(each.pairs // thinning):
                verdict = 'pass'
            coverage = each.hits / max(each.pairs, 1)
            rows.append(
                describe_bin(each.low, each.high, each.pairs)
                | {'coverage': coverage, 'log_e': each.log_e, 'verdict': verdict}
            )
        return Result(
            overall_verdict(rows),
            self._recipe,
            pairs=self.pairs,
            pairs_used=self.pairs,
            coverage=sum(each.hits for each in self._bins) / self.pairs,
            log_e=self.log_e,
            peak_log_e=self.peak_log_e,
            first_alarm=self.first_alarm,
            bins=rows if self._recipe.bins > 1 else [],
        )


@dataclass
class _Bin:
    test: '_PlainMixture | _GuardedMixture'
    pairs: int = 0
    hits: float = 0.0
    low: float = math.inf  # of the spreads
    high: float = -math.inf
    log_e: float = 0.0
    peak: float = 0.0

    def extend(self, rows: NDArray[Any], spreads: Floats) -> Floats:
        evidence, covered = self.test.extend(rows)
        self.pairs += len(rows)
        self.hits += float(covered.mean(axis=1).sum())
        self.low, self.high = min(self.low, spreads.min()), max(self.high, spreads.max())
        self.log_e, self.peak = float(evidence[-1]), max(self.peak, evidence.max())
        return evidence


class _PlainMixture:
    """Recipe 3 in one bin, at each level and along each direction."""

    def __init__(self, recipe: Recipe, bins: int) -> None:
        self._level, self._levels = recipe.level, np.array(recipe.levels or [recipe.level])
        self._steps = np.array([_bet(recipe, level).steps for level in self._levels])
        self._sums = np.zeros((recipe.directions or 1, *self._steps.shape[:2]))
        self._threshold = math.log(bins / recipe.alpha)

    def extend(self, scores: Floats) -> tuple[Floats, NDArray[Any]]:
        """The evidence after each pair, and whether each direction covered it."""
        evidence = np.empty(len(scores))
        size = max(1, _TERMS_AT_ONCE // self._sums.size)
        for start in range(0, len(scores), size):
            covered = scores[start : start + size, :, None] <= self._levels
            steps = np.where(covered[..., None], self._steps[..., 1], self._steps[..., 0])
            sums = self._sums + steps.cumsum(axis=0)  # (pairs, directions, levels, sides)
            evidence[start : start + size] = _log_mean_exp(sums.reshape(len(sums), -1))
            self._sums = sums[-1]
        return evidence, scores <= self._level

    def has_enough_data(self, independent: int) -> bool:
        hits = count_if_doubled(independent, self._levels)
        evidence = (independent - hits) * self._steps[:, 0, 0] + hits * self._steps[:, 0, 1]
        return bool(evidence.max() - math.log(self._sums[0].size) > self._threshold)


def _bet(recipe: Recipe, level: float) -> Plain:
    """At another level than the recipe's, bet on the same fall in the odds of a hit."""
    tolerance, two_sided = recipe.tolerance or 0.0, recipe.sides == 'two'
    stated = Hypothesis(recipe.level, tolerance, two_sided, recipe.alpha)
    bet = Plain(stated, recipe.p_alt)
    if level == recipe.level:
        return bet
    other = Hypothesis(level, tolerance, two_sided, recipe.alpha)
    fall = recipe.p_alt * (1 - stated.lowest) / (stated.lowest * (1 - recipe.p_alt))
    return Plain(other, fall * other.lowest / (1 - other.lowest + fall * other.lowest))


class _GuardedMixture:
    """The guarded test in one bin: a monitor along each direction."""

    def __init__(self, monitors: list[Monitor], frozen: PairScorer | None) -> None:
        self._monitors, self._frozen = monitors, frozen

    def extend(self, pairs: NDArray[Any]) -> tuple[Floats, NDArray[Any]]:
        log_e, covered = np.empty((2, len(pairs), len(self._monitors)))
        for row, pair in enumerate(pairs):
            views = [pair]
            if self._frozen:
                views = [_along(line, **pair) for line in self._frozen.directions(pair['forecast'])]
            for column, (monitor, view) in enumerate(zip(self._monitors, views, strict=True)):
                status = monitor.update(**view)
                log_e[row, column], covered[row, column] = status.log_e, status.covered
        return _log_mean_exp(log_e), covered

    def has_enough_data(self, independent: int) -> bool:
        """A monitor allows for dependence itself. The whole run bounds the errors."""
        measured = (tracker_of(each).measured._replace(is_shown=True) for each in self._monitors)
        return not any(map(unmet, measured))


def _along(
    line: Floats,
    forecast: Gaussian | Particles,
    truth: ArrayLike,
    stamp: float | None,
    truth_cov: ArrayLike | None = None,
    position: ArrayLike | None = None,
) -> Arguments:
    place = forecast.mean if position is None else np.asarray(position, dtype=float)
    return {
        'forecast': Gaussian(line @ forecast.mean, line @ forecast.cov @ line)
        if isinstance(forecast, Gaussian)
        else Particles(forecast.points @ line, forecast.weights),
        'truth': line @ np.atleast_1d(truth),
        'stamp': stamp,
        'truth_cov': None if truth_cov is None else line @ np.asarray(truth_cov) @ line,
        'position': line[: len(place)] @ place,
    }


def _log_mean_exp(values: Floats) -> Floats:
    """Of each row."""
    return np.asarray(np.logaddexp.reduce(values, axis=1) - math.log(values.shape[1]))
