"""How large the errors on one axis are against what was stated, and how well that is known."""

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Value
from calib_monitor.conditions import FEWEST_INDEPENDENT, FEWEST_PAIRS, Measured, unmet
from calib_monitor.stats import chi_square
from calib_monitor.stats.hypothesis import Hypothesis

NARROWEST, WORST = 'narrowest', 'worst'  # directions that are bounded beside the axes
NEGLIGIBLE = 0.1**2  # mean square of an axis on which a simulator is exact, or nearly so
TRIES = 100  # alpha is divided by this for a fault that is looked for on each axis at every pair
_MOST_TIMES = 1000
_LOOKS = 10  # allows for asking on several axes, and again as the run goes on


class Scale(dict[str, float]):
    """estimate, low, high, coverage and bias: as keys, like the JSON's, and as attributes."""

    def __getattr__(self, name: str) -> float:
        if name not in self:
            raise AttributeError(name)
        return self[name]


class Measure(NamedTuple):
    """The means, on one axis, of z: the error over the stated sd with the truth's noise added."""

    pairs: int
    independent: float
    mean: float
    mean_square: float
    coverage: float
    noise_share: float = 0.0  # of the variance, owed to the truth
    interval_level: float | None = None  # an interval has no sd, so its misses give the scale
    provided: float = 0.0  # the independent errors that max_correlation_time guarantees
    correlation_time: float = 0.0  # s
    ceiling: float = math.inf  # the scale was shown to be below this, at some time in the run

    @classmethod
    def of(cls, z: Floats, independent: float, level: float, noise_share: float = 0) -> 'Measure':
        hits = float(np.mean(z * z <= chi_square.quantile(1, level)))
        return cls(len(z), independent, float(z.mean()), float(np.mean(z * z)), hits, noise_share)

    def scale(self, alpha: float) -> Scale:
        return Scale(
            estimate=self.estimate,
            low=self.bound(1 - alpha),
            high=self.bound(alpha),
            coverage=self.coverage,
            bias=self.mean / math.sqrt(1 - self.noise_share),
        )

    @property
    def estimate(self) -> float:
        if self.interval_level:
            return self._gaussian_that_misses(1 - self.coverage)
        return self._without_noise(self.mean_square)

    def bound(self, chance: float) -> float:
        """The scale that the true one exceeds with this chance."""
        count = self.independent
        if self.interval_level:
            misses = _wilson(1 - self.coverage, count, chance)
            return min(self._gaussian_that_misses(misses), self.ceiling)
        square = self.mean_square * count / chi_square.quantile(count, chance)
        return min(self._without_noise(square), self.ceiling)

    def noise_excess(self, alpha: float) -> float:
        """A lower bound on the truth's stated variance over that of the errors.

        An independent truth differs from any estimate by at least its own noise. So above 1, it
        states too much, or shares its errors with the estimate.
        """
        if not self.noise_share or self.pairs < FEWEST_PAIRS:
            return 0.0
        least = chi_square.quantile(self.independent, alpha / _LOOKS) / self.independent
        return float(self.noise_share * least / (self.mean_square + 1e-300))

    def is_shown(self, hypothesis: Hypothesis) -> bool:
        """To be below the margin, by a test that may be asked at every pair."""
        coverage = self.coverage if self.interval_level else None
        log_e = self.independent * log_ratio(
            self.mean_square, self.noise_share, coverage, hypothesis
        )
        is_enough = self.provided >= FEWEST_INDEPENDENT and log_e > hypothesis.threshold
        return bool(is_enough or self.ceiling < math.inf)

    def p_value(self) -> float:
        """The chance of errors this large, were the stated spread right."""
        return float(chi_square.tail(self.independent, self.independent * self.mean_square))

    def repeated(self, times: float) -> 'Measure':
        """What so many times the data would show, were it all alike."""
        pairs, independent = round(self.pairs * times), self.independent * times
        return self._replace(pairs=pairs, independent=independent, provided=self.provided * times)

    def _without_noise(self, mean_square: float) -> float:
        return math.sqrt(max(mean_square - self.noise_share, 0) / (1 - self.noise_share))

    def _gaussian_that_misses(self, share: float) -> float:
        assert self.interval_level
        least = 0.5 / (self.pairs + 1)
        covered = min(max(1 - share, least), 1 - least)
        stated, observed = (
            chi_square.quantile(1, level) for level in (self.interval_level, covered)
        )
        return math.sqrt(stated / observed)


def log_ratio(mean_square: Value, noise: Value, coverage: Value | None, given: Hypothesis) -> Value:
    """Of the likelihood of a good localizer to that of one at the margin, for each independent
    Gaussian error. An interval goes by its `coverage`."""
    scales = given.good_scale, given.margin
    if coverage is not None:
        good, bad = (chi_square.tail(1, chi_square.quantile(1, given.level) / s**2) for s in scales)
        return coverage * math.log((1 - good) / (1 - bad)) + (1 - coverage) * math.log(good / bad)
    good, bad = (noise + (1 - noise) * scale**2 for scale in scales)
    return (np.log(bad / good) - mean_square * (1 / good - 1 / bad)) / 2


def scales_of(measures: Mapping[str, Measure], alpha: float) -> dict[str, Scale]:
    """Of the named axes, without the directions that are bounded beside them."""
    named = (name for name in measures if name not in (NARROWEST, WORST))
    return {name: measures[name].scale(alpha) for name in named}


def slowest(measures: Mapping[str, Measure]) -> Measure | None:
    """The axis whose errors last longest, of those that have any to speak of."""
    notable = [each for each in measures.values() if each.mean_square > NEGLIGIBLE]
    return max(notable or measures.values(), key=lambda each: each.correlation_time, default=None)


def measured_by(measures: Mapping[str, Measure], given: Hypothesis, is_stream: bool) -> Measured:
    """What the measures alone say to the conditions for a pass. A table is asked only once."""
    each = measures.values()
    pairs = max((measure.pairs for measure in each), default=0)
    if pairs < FEWEST_PAIRS:  # scipy is slow to import, and not needed yet
        return Measured(pairs, 0.0, math.inf, given.margin)
    notable = [measure.independent for measure in each if measure.mean_square > NEGLIGIBLE]
    independent = min(notable, default=max(measure.independent for measure in each))
    highest = max(measure.bound(given.alpha) for measure in each)
    is_shown = not is_stream or all(measure.is_shown(given) for measure in each)
    return Measured(pairs, independent, highest, given.margin, is_shown)


def more_needed(
    measures: Mapping[str, Measure], given: Hypothesis, is_stream: bool
) -> float | None:
    """How many times as much data of this kind would pass; None if no likely amount would."""
    times = 1.0
    while measures and times < _MOST_TIMES:
        times *= 1.05
        more = {name: each.repeated(times) for name, each in measures.items()}
        if not unmet(measured_by(more, given, is_stream)):
            return times
    return None


def pooled(measures: Sequence[Measure]) -> Measure:
    """One measure of independent runs. Runs that differ by more than chance count for less."""
    pairs = sum(each.pairs for each in measures)
    mean, mean_square, coverage, noise_share = (
        sum(each.pairs * getattr(each, name) for each in measures) / pairs
        for name in ('mean', 'mean_square', 'coverage', 'noise_share')
    )
    independent = pairs**2 / sum(each.pairs**2 / each.independent for each in measures)
    scatter = sum((each.pairs / pairs * (each.mean_square - mean_square)) ** 2 for each in measures)
    if scatter:
        independent = max(min(independent, float(worth_by_scatter(mean_square, scatter))), 1)
    provided = sum(each.provided for each in measures)
    return Measure(pairs, independent, mean, mean_square, coverage, noise_share, provided=provided)


def worth_by_scatter(mean_square: Value, its_variance: Value) -> Value:
    """The number of Gaussian errors whose mean square is known as well as this one."""
    # Scatter among errors under half the stated size must not hold up a cautious filter. The
    # variance is a rough estimate, so it has the last word only when it is clearly the larger.
    return 1.5 * 2 * np.maximum(mean_square, 0.25) ** 2 / (its_variance + 1e-300)


def _wilson(share: float, count: float, chance: float) -> float:
    z = -NormalDist().inv_cdf(chance)
    spread = z * math.sqrt(share * (1 - share) / count + (z / count) ** 2 / 4)
    return (share + z * z / (2 * count) + spread) / (1 + z * z / count)
