"""Runs plain or guarded inside variance bins, over a grid of levels or along frozen directions."""

import math
from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.offline.binning import bin_of, describe_bin, overall_verdict
from calib_monitor.stats.offline.frozen_directions import FrozenDirections
from calib_monitor.stats.offline.mixtures import GuardedMixture, PlainMixture, log_mean_exp
from calib_monitor.stats.offline.scoring import PairScorer, spread_of
from calib_monitor.stats.status import Moment


class _Tally:
    def __init__(self) -> None:
        self.pairs = 0
        self.hits = self.peak = 0.0
        self.low, self.high = math.inf, -math.inf

    def add(self, pairs: int, hits: float, low: float, high: float, log_e: float) -> None:
        self.pairs += pairs
        self.hits += hits
        self.low, self.high = min(self.low, low), max(self.high, high)
        self.peak = max(self.peak, log_e)


class Sequential:
    """Takes a resolved recipe, and the edges of its bins from `binning.bin_edges`.

    every_view: its metric was left to be picked, so any view can raise the alarm of guarded.
    """

    def __init__(
        self,
        recipe: Recipe,
        dim: int,
        edges: ArrayLike = (),
        mixed_units: bool = False,
        every_view: bool = False,
    ) -> None:
        self._recipe = recipe
        self._edges: list[float] = np.asarray(edges, dtype=float).tolist()
        bins = len(self._edges) + 1
        self._tests = [
            PlainMixture(recipe, bins)
            if recipe.test == 'plain'
            else GuardedMixture(recipe, bins, mixed_units, every_view)
            for _ in range(bins)
        ]
        self._tallies = [_Tally() for _ in range(bins)]
        self._scorer = PairScorer(recipe, dim, mixed_units)
        self._frozen = FrozenDirections(recipe.directions, dim, recipe.seed, mixed_units)
        self._threshold = -math.log(recipe.alpha)
        self.pairs = 0
        self.log_e = self.peak_log_e = 0.0
        self.first_alarm: Moment | None = None

    def update(
        self,
        forecast: Any,
        truth: ArrayLike,
        stamp: float | None = None,
        *,
        truth_cov: ArrayLike | None = None,
        position: ArrayLike | None = None,
        spread: float | None = None,
    ) -> None:
        """As Monitor.update. `spread` picks the bin; it defaults to the forecast's own."""
        spread = spread_of(forecast) if spread is None else spread
        index = bisect_left(self._edges, spread)
        test = self._tests[index]
        if isinstance(test, PlainMixture):
            scores = self._scorer.scores(forecast, truth, truth_cov)
            test.extend(scores[None])
            hits = float(np.mean(scores <= self._recipe.level))
        elif self._recipe.directions:
            hits = test.update(self._projections(forecast, truth, truth_cov, position), stamp)
        else:
            view = {'forecast': forecast, 'truth': truth, 'truth_cov': truth_cov}
            hits = test.update([view | {'position': position}], stamp)
        self._tallies[index].add(1, hits, spread, spread, test.log_e)
        self.pairs += 1
        self.log_e = test.log_e
        if self._edges:
            self.log_e = float(log_mean_exp([each.log_e for each in self._tests]))
        self.peak_log_e = max(self.peak_log_e, self.log_e)
        if self.log_e > self._threshold and not self.first_alarm:
            self.first_alarm = Moment(self.pairs, stamp)

    def run_plain(self, scores: NDArray[Any], spreads: NDArray[Any]) -> NDArray[Any]:
        """All the pairs at once, in place of `update`. Returns the evidence after each."""
        members = bin_of(spreads, np.array(self._edges))
        total = np.full(len(scores), -np.inf)
        for index, (test, tally) in enumerate(zip(self._tests, self._tallies, strict=True)):
            assert isinstance(test, PlainMixture)
            mask = members == index
            evidence = np.append(0.0, test.extend(scores[mask]))
            total = np.logaddexp(total, evidence[mask.cumsum()])
            hits = np.mean(scores[mask] <= self._recipe.level, axis=1).sum()
            low, high = spreads[mask].min(), spreads[mask].max()
            tally.add(int(mask.sum()), float(hits), low, high, evidence.max())
        total -= math.log(len(self._tests))
        self.pairs, self.log_e, self.peak_log_e = len(total), float(total[-1]), float(total.max())
        if self.peak_log_e > self._threshold:
            self.first_alarm = Moment(int(np.argmax(total > self._threshold)) + 1, None)
        return total

    @property
    def coverage(self) -> float | None:
        return sum(tally.hits for tally in self._tallies) / self.pairs if self.pairs else None

    def verdict(self, thinning: int = 1) -> str:
        """`thinning`: the step at which the pairs are independent; a pass needs enough of those."""
        return overall_verdict(self.bins(thinning))

    def bins(self, thinning: int = 1) -> list[dict[str, Any]]:
        # An alarm is blamed on the strongest bin, and on any other that would raise it alone.
        strongest = max(tally.peak for tally in self._tallies)
        blamed_from = min(strongest, self._threshold + math.log(len(self._tests)))
        rows = []
        for test, tally in zip(self._tests, self._tallies, strict=True):
            verdict = 'pass' if tally.pairs and test.has_enough_data(thinning) else 'inconclusive'
            rows.append(
                describe_bin(tally.low, tally.high, tally.pairs)
                | {'coverage': tally.hits / max(tally.pairs, 1), 'log_e': test.log_e}
                | {
                    'verdict': 'reject'
                    if self.first_alarm and tally.peak >= blamed_from
                    else verdict
                }
            )
        return rows

    def _projections(
        self,
        forecast: Gaussian | Particles,
        truth: ArrayLike,
        truth_cov: ArrayLike | None,
        position: ArrayLike | None,
    ) -> list[dict[str, Any]]:
        place = forecast.mean if position is None else np.asarray(position, dtype=float)
        return [
            {
                'forecast': Gaussian(along @ forecast.mean, along @ forecast.cov @ along)
                if isinstance(forecast, Gaussian)
                else Particles(forecast.points @ along, forecast.weights),
                'truth': along @ np.atleast_1d(truth),
                'truth_cov': None if truth_cov is None else along @ np.asarray(truth_cov) @ along,
                'position': along[: len(place)] @ place,
            }
            for along in self._frozen.for_forecast(forecast)
        ]
