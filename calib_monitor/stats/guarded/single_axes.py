"""Bets on each axis alone, so that caution on the others cannot hide one that is too narrow."""

import math

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.stats.episodes import EpisodeFinder
from calib_monitor.stats.guarded.bets import SizeBets
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import log_sum
from calib_monitor.stats.scored_pair import ScoredPair


class SingleAxes:
    """Its looks are all of the longest kind, since one slow axis can hide among quick ones.

    The narrowest direction is left to the metrics: in a round cloud it is narrow by chance.
    """

    def __init__(self, dim: int, hypothesis: Hypothesis) -> None:
        self.trouble = EpisodeFinder()
        self._bets = [SizeBets(hypothesis) for _ in range(dim + 2)]  # and along and across
        self.log_e = self._bets[0].log_e
        self.is_rising = False
        self._longest = hypothesis.longest_look * (1 - 1e-9)
        self._new_looks = 0
        # Of the look that is under way:
        self._first: ScoredPair | None = None
        self._seconds = self._error = 0.0
        self._squares, self._counts = np.zeros((2, dim + 2))

    def update(self, pairs: list[ScoredPair], z: Floats) -> None:
        start = 0
        for end, pair in enumerate(pairs, 1):
            self._first = self._first or pair
            self._seconds += pair.residual.seconds
            if self._seconds >= self._longest:
                self._gather(pairs[start:end], z[start:end])
                self._close(self._first, pair, pair.looks)
                start = end
        self._gather(pairs[start:], z[start:])

    def _gather(self, pairs: list[ScoredPair], z: Floats) -> None:
        self._squares = self._squares + np.nansum(z * z, axis=0)
        self._counts = self._counts + np.isfinite(z).sum(axis=0)
        self._error = max([self._error, *[math.hypot(*pair.error) for pair in pairs]])

    def _close(self, first: ScoredPair, last: ScoredPair, new_looks: int) -> None:
        """It can win only if the error has moved on meanwhile, or the robot has."""
        sizes = (self._squares / np.maximum(self._counts, 1)).tolist()
        for bets, size, count in zip(self._bets, sizes, self._counts, strict=True):
            if count:
                bets.update(size, is_new=new_looks > self._new_looks)
        self.log_e = log_sum([bets.log_e for bets in self._bets]) - math.log(len(self._bets))
        self.is_rising = any(bets.is_rising for bets in self._bets)
        # Only an alarm makes an episode of such a stretch: the metrics' own are dated better.
        surprise = 1e-9 if max(sizes) > self._bets[0].allowed else -1.0
        if surprise > 0 or self.trouble.sum:
            self.trouble.add(surprise, first, last, (self._error, 0.0, math.sqrt(max(sizes))))
        self._new_looks, self._first, self._seconds, self._error = new_looks, None, 0.0, 0.0
        self._squares, self._counts = np.zeros((2, len(sizes)))
