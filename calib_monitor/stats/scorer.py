"""Fits the metric slot to whatever kind of forecast arrives."""

import math

from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles, refuse_batch
from calib_monitor.stats.metrics import HalfPlane, Mahalanobis, Score, Units, random_stream
from calib_monitor.stats.residual import Residual, observe
from calib_monitor.stats.whitening import Vector

METRICS = ('half-plane', 'mahalanobis')


class Scorer:
    """ranked: judge a cloud by the truth's randomized rank, not by the region of Recipe 2."""

    def __init__(
        self, recipe: Recipe, ranked: bool, mixed_units: bool = False, in_spread_units: bool = False
    ) -> None:
        if recipe.metric == 'pit':
            raise CalibMonitorError(
                'the pit metric has no region to cover, so a monitor cannot use it. '
                'Choose folded-pit or coverage.'
            )
        self.names = [recipe.metric]  # the chosen metric; with several axes, the other one next
        self.has_tails = True  # the forecasts make a claim beyond their region
        self.centre: Vector = ()  # of the last forecast, as stated
        self._recipe = recipe
        self._ranked = ranked
        self._units: Units = (
            'spread' if in_spread_units else 'deviations' if mixed_units else 'axes'
        )
        self._rng = random_stream(recipe.seed, 1)
        self._metrics: list[HalfPlane | Mahalanobis] = []
        self._dim = 0

    def observe(
        self, forecast: object, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> Residual:
        """The pair in standard units."""
        refuse_batch(forecast)
        if isinstance(forecast, (Gaussian, Particles)):
            stated, has_tails = forecast, True
        else:
            stated, truth, has_tails = self._standardise(forecast, truth, truth_cov)
        if self._dim and stated.dim != self._dim:
            raise CalibMonitorError(
                f'the forecast has {stated.dim} axes and the earlier ones {self._dim}. '
                'Reset the monitor first.'
            )
        seen = observe(stated, truth, truth_cov, self._rng)
        if not self._metrics:
            self._choose(stated, stated is not forecast)
        self.has_tails, self.centre = has_tails, stated.centre
        return seen

    def score(self, seen: Residual) -> Score:
        """By the chosen metric. `in_region` says whether the pair counts as covered."""
        return self._settled(self._metrics[0].score(seen), seen)

    def score_by_each_metric(self, seen: Residual) -> list[Score]:
        scores = [metric.score(seen) for metric in self._metrics]
        if self.has_tails and not seen.noise_share and isinstance(seen.forecast, Gaussian):
            return scores
        return [self._settled(score, seen) for score in scores]

    def _settled(self, score: Score, seen: Residual) -> Score:
        level, (value, covered, scale) = self._recipe.level, score
        if not self.has_tails:  # an interval says nothing of where, inside or outside, it falls
            draw = self._rng.random()
            value = level * draw if covered else 1 - (1 - level) * draw
        elif isinstance(seen.forecast, Particles):
            covered = value <= level if self._ranked else covered
            if covered != (scale <= 1):  # the scale comes from a sample of the cloud
                scale = 1.0 if covered else 1.001
        if seen.noise_share:  # only the localizer's part of the spread can be scaled
            scale = math.sqrt(max(0.0, scale**2 - seen.noise_share) / (1 - seen.noise_share))
        return Score(value, covered, scale)

    def _standardise(
        self, forecast: object, truth: ArrayLike, truth_cov: ArrayLike | None
    ) -> tuple[Gaussian, float, bool]:
        """An interval or a distribution as a standard normal, its truth, and if it has tails."""
        # Imported here because it needs scipy, and poses do not.
        from calib_monitor.stats.scalar_forecasts import Interval, as_gaussian

        standard, value = as_gaussian(forecast, truth)
        if truth_cov is not None:
            raise CalibMonitorError('truth_cov can be added to a Gaussian or to Particles only.')
        if not isinstance(forecast, Interval):
            return standard, value, True
        if self._recipe.metric == 'folded-pit':
            raise CalibMonitorError('an interval has no PIT. Choose the coverage metric.')
        if forecast.level != self._recipe.level:
            raise CalibMonitorError(
                f'the interval is stated at level {forecast.level:g} and the monitor tests '
                f'{self._recipe.level:g}. Give both the same level.'
            )
        return standard, value, False

    def _choose(self, forecast: Gaussian | Particles, is_scalar: bool) -> None:
        recipe, name, dim = self._recipe, self._recipe.metric, forecast.dim
        if name == 'auto':
            name = 'half-plane' if isinstance(forecast, Particles) else 'mahalanobis'
            name = 'coverage' if is_scalar else name
        if name in ('coverage', 'folded-pit') and dim > 1:
            raise CalibMonitorError(
                f'the {name} metric scores one number, and the forecast has {dim} axes. '
                'Choose half-plane or mahalanobis.'
            )
        self.names = [name, *(other for other in METRICS if other != name and dim > 1)]
        # The second metric has draws of its own, so that it cannot change the first's.
        for name, rng in zip(self.names, (self._rng, random_stream(recipe.seed, 5)), strict=False):
            self._metrics.append(
                Mahalanobis(recipe.level, dim, rng, self._ranked)
                if name == 'mahalanobis'
                else HalfPlane(recipe.level, dim, recipe.seed, rng, self._units)
            )
        self._dim = dim
