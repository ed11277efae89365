"""Sums of the errors on several axes, and an even sample of them, in bounded memory."""

import copy
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from calib_monitor.columns import Floats
from calib_monitor.stats import chi_square
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import WORST, Measure
from calib_monitor.stats.measuring.independence import independent_errors, slowest_lag

_MOST_ROWS = 2048  # enough for bounds within 5%
_LARGEST = 1e9  # standard deviations; keeps fourth powers finite


class Scales:
    """A row holds z, the error over its stated sd, on each named axis. Any further entries are
    the whitened error, among whose directions the worst is bounded too.

    It never changes: `extended` gives a new one, so to look ahead costs no state.
    """

    def __init__(self, names: Sequence[str], hypothesis: Hypothesis, is_interval: bool) -> None:
        self.names = tuple(names)
        self.pairs = 0
        self.seconds = 0.0
        self._hypothesis = hypothesis
        self._interval_level = hypothesis.level if is_interval else None
        self._edge = math.sqrt(chi_square.quantile(1, hypothesis.level))
        # Of z, its square, the hits, the truth's share of the variance, and what clipping cut off.
        self._sums = np.zeros((5, len(names)))
        # Each row of the sample stands for `stride` pairs, whose squares are summed in `cells`.
        self._stride = 1
        self._sample = self._cells = np.empty((0, len(names)))

    def clipped(self, rows: Floats, is_glitch: NDArray[np.bool_]) -> Floats:
        """The rows, with each glitch cut to the RMS of the rest."""
        if not is_glitch.any():
            # How far beyond an interval the truth lies is no part of its claim.
            reach = self._edge if self._interval_level else _LARGEST
            return np.asarray(np.clip(rows, -reach, reach))
        rest = rows[~is_glitch, : len(self.names)]
        squares = self._sums[1] + (rest**2).sum(axis=0)
        limits = np.sqrt((squares + 1) / (self.pairs + len(rest) + 1))
        limits = np.append(limits, [limits.max()] * (rows.shape[1] - len(limits)))
        limits = np.where(is_glitch[:, None], limits, _LARGEST)
        return np.asarray(np.clip(rows, -limits, limits))

    def extended(
        self, rows: Floats, clipped: Floats, seconds: float, noise_shares: Floats | None = None
    ) -> 'Scales':
        if not len(rows):
            return self
        new, axes = copy.copy(self), len(self.names)
        new.pairs, new.seconds = self.pairs + len(rows), self.seconds + seconds
        z, squares = clipped[:, :axes], clipped[:, :axes] ** 2
        shares = np.zeros_like(z) if noise_shares is None else noise_shares
        terms = z, squares, self._hits(rows[:, :axes]), shares, rows[:, :axes] ** 2 - squares
        new._sums = self._sums + np.array(terms).sum(axis=1)
        new._keep(clipped, squares, self.pairs)
        return new

    def measures(self, with_glitches: bool = False) -> dict[str, Measure]:
        if not self.pairs:
            return {}
        independent_counts, worst = self._study()
        means = (self._sums / self.pairs).T.tolist()
        found = {
            name: Measure(
                self.pairs,
                independent,
                mean,
                square + cut_off * with_glitches,
                coverage,
                share,
                self._interval_level,
            )
            for name, independent, (mean, square, coverage, share, cut_off) in zip(
                self.names, independent_counts, means, strict=False
            )
        }
        return found | ({WORST: worst} if worst else {})

    def correlation_time(self) -> float:
        """Of the slowest axis over the whole run, in seconds."""
        if not self.pairs:
            return 0.0
        lag = slowest_lag(self._sample[:, : len(self.names)])
        return lag * self._stride * self.seconds / self.pairs

    def _hits(self, z: Floats) -> NDArray[np.bool_]:
        return np.abs(z) <= self._edge

    def _keep(self, rows: Floats, squares: Floats, first: int) -> None:
        sample, cells = self._sample if first else rows[:0], self._cells.copy()
        while self.pairs > _MOST_ROWS * self._stride:
            self._stride *= 2
            if first:
                sample, cells = sample[::2], np.add.reduceat(cells, np.arange(0, len(cells), 2))
        if rest := -first % self._stride:  # pairs that complete the last cell
            cells[-1] += squares[:rest].sum(axis=0)
        if rest < len(rows):
            starts = np.arange(rest, len(rows), self._stride)
            sample = np.concatenate([sample, rows[starts]])
            cells = np.concatenate([cells, np.add.reduceat(squares, starts)])
        self._sample, self._cells = sample, cells

    def _study(self) -> tuple[list[float], Measure | None]:
        """The independent errors on each axis, and the measure of the worst direction."""
        axes = len(self.names)
        sample, squares = self._sample[:, :axes], self._cells / self._stride
        squares[-1] = self._cells[-1] / (self.pairs - (len(squares) - 1) * self._stride)
        has_worst = self._sample.shape[1] > axes and len(sample) > 1
        if has_worst:
            along = _along_worst_direction(self._sample[:, axes:])
            sample, squares = np.hstack([sample, along]), np.hstack([squares, along**2])
        provided = self.seconds / self._hypothesis.max_correlation_time
        counts = independent_errors(sample, squares, self.pairs, provided).tolist()
        if not has_worst:
            return counts, None
        mean, square, hits = np.hstack([along, along**2, self._hits(along)]).mean(0).tolist()
        share = float(self._sums[3].mean()) / self.pairs
        return counts, Measure(self.pairs, counts[-1], mean, square, hits, share)


def _along_worst_direction(whitened: Floats) -> Floats:
    """Each half of the run along the direction that was worst in the other half.

    This finds a fault between the axes, and does not take the luck of the draw for one.
    """
    halves = whitened[: len(whitened) // 2], whitened[len(whitened) // 2 :]
    first, second = np.linalg.eigh(np.array([half.T @ half for half in halves]))[1][:, :, -1]
    second *= math.copysign(1, first @ second)
    return np.concatenate([halves[0] @ second, halves[1] @ first])[:, None]
