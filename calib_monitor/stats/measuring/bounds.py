"""How large the errors on one axis are against what was stated, and how well that is known."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

from calib_monitor.stats import chi_square

NARROWEST, WORST = 'narrowest', 'worst'  # directions that are bounded beside the axes
# The number of independent errors is itself an estimate, and a live monitor is asked at every
# pair. Counting this share of them keeps a false pass rarer than alpha in spite of both.
_TRUSTED = 0.63
_FEWEST = 0.5  # keeps a bound finite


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
        if self.interval_level:
            return self._gaussian_that_misses(_wilson(1 - self.coverage, self._trusted, chance))
        count = self._trusted
        return self._without_noise(self.mean_square * count / chi_square.quantile(count, chance))

    def p_value(self) -> float:
        """The chance of errors this large, were the stated spread right."""
        return float(chi_square.tail(self._trusted, self._trusted * self.mean_square))

    def repeated(self, times: float) -> 'Measure':
        """What so many times the data would show, were it all alike."""
        return self._replace(pairs=round(self.pairs * times), independent=self.independent * times)

    @property
    def _trusted(self) -> float:
        return max(_TRUSTED * self.independent, _FEWEST)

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
        independent = min(independent, worth_by_scatter(mean_square, scatter))
    return Measure(pairs, independent, mean, mean_square, coverage, noise_share)


def worth_by_scatter(mean_square: float, its_variance: float) -> float:
    """The number of Gaussian errors whose mean square is known as well as this one."""
    # Scatter among errors under half the stated size must not hold up a cautious filter. The
    # variance is a rough estimate, so it has the last word only when it is clearly the larger.
    return 1.5 * 2 * max(mean_square, 0.25) ** 2 / (its_variance + 1e-300)


def _wilson(share: float, count: float, chance: float) -> float:
    z = -NormalDist().inv_cdf(chance)
    spread = z * math.sqrt(share * (1 - share) / count + (z / count) ** 2 / 4)
    return (share + z * z / (2 * count) + spread) / (1 + z * z / count)
