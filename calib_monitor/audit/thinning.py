"""Gives the tests that assume independence one pair from each independent look."""

from array import array
from dataclasses import asdict
from typing import Any

import numpy as np

from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Recipe
from calib_monitor.stats.scoring import PairScorer, spread_of

_JITTER = 4  # pairs; a fixed step would miss a fault that comes on every second update


class ThinnedScores:
    def __init__(self, recipe: Recipe, dim: int, mixed_units: bool) -> None:
        self._recipe = recipe
        self._scorer = PairScorer(recipe, dim, mixed_units)
        self._scores = array('d')
        self._spreads = array('d')
        self._rng = np.random.default_rng([recipe.seed, 2])
        self._looks = self._in_look = self._chosen = 0

    def add(self, pair: Pair, looks_before: int) -> None:
        """Takes one of the first pairs of each look, chosen before its error is known."""
        if looks_before > self._looks:
            self._chosen = int(self._rng.integers(max(1, min(self._in_look, _JITTER))))
            self._looks, self._in_look = looks_before, 0
        self._in_look += 1
        if self._in_look - 1 == self._chosen:
            self._scores.extend(self._scorer.scores(pair.forecast, pair.error, pair.truth_cov))
            self._spreads.append(spread_of(pair.forecast))

    def decide(self) -> tuple[str, dict[str, Any]]:
        from calib_monitor.stats.batch import decide  # imports scipy.stats, which is slow

        used = len(self._spreads)
        scores = np.frombuffer(self._scores).reshape(used, -1)
        found = asdict(decide(scores, np.frombuffer(self._spreads), self._recipe))
        verdict = found.pop('verdict')
        figures = {name: value for name, value in found.items() if value not in (None, [])}
        return verdict, figures | {'pairs_used': used}
