"""Sums of the errors on each axis, and what they show: the scales, and how long errors last."""

import math
from copy import copy
from functools import cached_property

import numpy as np

from calib_monitor.columns import Floats, Mask
from calib_monitor.conditions import FEWEST_INDEPENDENT, FEWEST_PAIRS
from calib_monitor.stats import chi_square
from calib_monitor.stats.guarded.ladder import LARGEST_Z, MEMORIES
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import (
    NEGLIGIBLE,
    TRIES,
    Measure,
    Scale,
    log_ratio,
    scales_of,
    worth_by_scatter,
)

# What is summed for each axis. `provided` counts the independent errors that max_correlation_time
# guarantees, and the last entries are the ladder's.
_GLITCHES, _GLITCH_SQUARES, _PAIRS, _PROVIDED, _SECONDS = range(5)
_Z, _SQUARE, _FOURTH, _HITS, _NOISE, _CLIPPED, _QUICK = range(5, 12)
TOO_NOISY = 0.75  # noise share above which a twofold error widens the total by less than a third
# White noise hides how slow the rest is, so up to 35% of it is left out. Even without any, that
# makes an error seem longer, for which the second factor allows.
_LEAST_SLOW, _SHORTER = 0.65, 0.87
# A short piece of a slow error looks quicker than it is, most of all while it lies near 0. So this
# many correlation times earn nothing, nor does as much as is provided for.
_UNPROVEN = 35.0


class Readings:
    """It never changes, so a status can hold on to it: `extended` gives a new one."""

    def __init__(self, names: tuple[str, ...], hypothesis: Hypothesis, is_interval: bool) -> None:
        self.names, self._hypothesis = names, hypothesis
        self._interval_level = hypothesis.level if is_interval else None
        self._sums = np.zeros((len(names), _QUICK + len(MEMORIES)))
        self._is_shown = np.zeros(len(names), bool)  # at some time, to be below the margin
        self._first_optional = names.index('along') if 'along' in names else len(names)
        self._driven = 0  # pairs, with those whose truth is too noisy
        self.counts_glitches = False  # there are too many to put them down to the truth

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Readings) and self.measures == other.measures

    def __repr__(self) -> str:
        return f'Readings({self.scales})'

    def extended(
        self, z: Floats, noise: Floats, quick: Floats, seconds: Floats, is_glitch: Mask
    ) -> 'Readings':
        """Of shape (rows, axes): z, the error over its sd, or NaN; the truth's share of the
        variance; what the ladder made of z; and the driven time."""
        is_driven = ((seconds > 0) | is_glitch[:, None]) & ~np.isnan(z)
        counts = is_driven & ~is_glitch[:, None] & (noise <= TOO_NOISY)
        z = np.where(is_driven, z, 0.0)
        squares, edge = z * z, chi_square.quantile(1, self._hypothesis.level)
        provided = np.tanh(seconds / self._hypothesis.max_correlation_time)
        moments = z, squares, squares**2, squares <= edge, noise, np.minimum(squares, LARGEST_Z**2)
        counted = np.where(
            counts[..., None], np.dstack([counts, provided, seconds, *moments, quick]), 0
        )
        terms = np.dstack([is_driven & is_glitch[:, None], squares * is_glitch[:, None], counted])
        terms[0] += self._sums  # one after another, so that the rounding is that of any blocks
        new = copy(self)
        vars(new).pop('measures', None)
        new._sums, new._is_shown = terms.sum(axis=0), self._is_shown.copy()
        new._driven += int(np.count_nonzero(is_driven[:, 0]))
        if (axes := ~new._is_shown & (new._sums[:, _PROVIDED] >= FEWEST_INDEPENDENT)).any():
            new._is_shown[axes] = self._shows_pass(terms[:, axes].cumsum(axis=0)).any(axis=0)
        return new

    @property
    def pairs(self) -> int:
        return int(self._sums[0, _PAIRS] + self._sums[0, _GLITCHES])

    @property
    def seconds(self) -> float:
        return float(self._sums[0, _SECONDS])

    @property
    def usable_share(self) -> float:
        """Of the driven pairs, those whose truth was fine enough to show a fault."""
        return self.pairs / self._driven if self._driven else 1.0

    @property
    def scales(self) -> dict[str, Scale]:
        return scales_of(self.measures, self._hypothesis.alpha)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """An axis that needs a heading counts if most pairs have one, or if it shows a fault."""
        found, hypothesis = {}, self._hypothesis
        columns = self._sums.tolist(), *(each.tolist() for each in _independence(self._sums))
        clearly = 1 - hypothesis.alpha / TRIES
        rows = zip(self.names, self._is_shown, *columns, strict=True)
        for index, (name, is_shown, sums, count, length) in enumerate(rows):
            if not (pairs := sums[_PAIRS]):
                continue
            glitches, squares = (
                sums[i] * self.counts_glitches for i in (_GLITCHES, _GLITCH_SQUARES)
            )
            lasts = 1 / math.atanh(1 / length) if length > 1 else 0.0  # were it exponential
            measure = Measure(
                pairs=round(pairs + sums[_GLITCHES]),
                independent=count,
                mean=sums[_Z] / pairs,
                mean_square=(sums[_SQUARE] + squares) / (pairs + glitches),
                coverage=sums[_HITS] / (pairs + glitches),
                noise_share=sums[_NOISE] / pairs,
                interval_level=self._interval_level,
                provided=sums[_PROVIDED],
                correlation_time=sums[_SECONDS] / pairs * lasts,
            )
            if is_shown and measure.estimate < hypothesis.margin:
                measure = measure._replace(ceiling=math.nextafter(hypothesis.margin, 0))
            is_seldom = index >= self._first_optional and 2 * pairs <= self.pairs
            if not is_seldom or (pairs >= FEWEST_PAIRS and measure.bound(clearly) > 1):
                found[name] = measure
        return found

    @property
    def independent_step(self) -> int:
        """About three correlation times, in pairs, were the forecasts right.

        Then only what the quick parts leave of a variance of 1 can be slow. So a bias beside
        noise of the stated size is not taken for a slow error, and thinned away.
        """
        sums = self._sums[self._sums[:, _CLIPPED] > NEGLIGIBLE * self._sums[:, _PAIRS]]
        longest = 2 * sums[:, _PAIRS] / sums[:, _PROVIDED]
        allowed = np.minimum(sums[:, _CLIPPED], sums[:, _PAIRS])[:, None]
        lengths = _length(_without_white(np.maximum(1 - sums[:, _QUICK:] / allowed, 0)), longest)
        return round(float(np.minimum(4 * lengths - 3, longest).max(initial=1.0)))

    def _shows_pass(self, sums: Floats) -> Mask:
        pairs, hypothesis = np.maximum(sums[..., _PAIRS], 1), self._hypothesis
        mean_square, noise = sums[..., _SQUARE] / pairs, sums[..., _NOISE] / pairs
        coverage = sums[..., _HITS] / pairs if self._interval_level else None
        log_e = _independence(sums)[0] * log_ratio(mean_square, noise, coverage, hypothesis)
        return np.asarray(
            (log_e > hypothesis.threshold) & (sums[..., _PROVIDED] >= FEWEST_INDEPENDENT)
        )


def _independence(sums: Floats) -> tuple[Floats, Floats]:
    """How many independent errors the pairs are worth, and how many pairs make one."""
    pairs, provided = np.maximum(sums[..., _PAIRS], 1), sums[..., _PROVIDED] + 1e-300
    squares = sums[..., _CLIPPED, None] + 1e-300
    slow = np.maximum(squares - 1e-300 - sums[..., _QUICK:], 0) / squares  # the share, by rung
    whole = _length(slow, pairs / 2)
    within = _length(_without_white(slow), 2 * pairs / provided)
    proven = pairs / within - (_UNPROVEN + provided) * (1 - 1 / within)
    # An error that is measured to be slower than provided for earns credit only slowly. With none,
    # the smallest steady bias would never pass.
    count = np.maximum(proven, np.minimum(provided, 2 * (pairs / whole + np.sqrt(provided))))
    mean_square = sums[..., _SQUARE] / pairs
    scatter = np.maximum(sums[..., _FOURTH] / pairs - mean_square**2, 0) / np.maximum(count, 1)
    return np.maximum(np.minimum(count, worth_by_scatter(mean_square, scatter)), 1), whole


def _without_white(slow: Floats) -> Floats:
    return np.asarray(_SHORTER * slow / np.maximum(slow[..., :1], _LEAST_SLOW))


def _length(slow: Floats, longest: Floats) -> Floats:
    """The sum of the squared autocorrelation up to a lag, from the share of the variance that is
    slower than each rung. Each stands for the lags from half its memory to twice that."""
    lags = np.maximum(np.minimum(2 * MEMORIES, longest[..., None]) - MEMORIES / 2, 0)
    return np.asarray(1 + math.log(4) / 1.5 * sum(np.moveaxis(slow**2 * lags, -1, 0)))
