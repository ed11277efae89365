"""Fits the metric slot to whatever kind of forecast arrives."""

import math

from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.metrics import HalfPlane, Mahalanobis, Score, random_stream
from calib_monitor.stats.observation import Observation, observe
from calib_monitor.stats.whitening import Vector


class Scorer:
    """ranked: judge a cloud by the truth's randomized rank, not by the region of Recipe 2."""

    def __init__(self, recipe: Recipe, ranked: bool, mixed_units: bool = False) -> None:
        if recipe.metric == 'pit':
            raise CalibMonitorError(
                'the pit metric has no region to cover, so a monitor cannot use it. '
                'Choose folded-pit or coverage.'
            )
        self.name = recipe.metric
        self.has_tails = True  # the last forecast made a claim beyond its region
        self.centre: Vector = ()  # of the last forecast, as stated
        self._recipe = recipe
        self._ranked = ranked
        self._mixed_units = mixed_units
        self._rng = random_stream(recipe.seed, 1)
        self._metric: HalfPlane | Mahalanobis | None = None
        self._dim = 0

    def score(
        self, forecast: object, truth: ArrayLike, truth_cov: ArrayLike | None = None
    ) -> tuple[Observation, Score, bool]:
        """The pair in standard units, its score, and whether it counts as covered."""
        level = self._recipe.level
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
        score = (self._metric or self._choose(stated, stated is not forecast)).score(seen)
        self.has_tails, self.centre = has_tails, stated.centre
        covered = score.in_region
        if not has_tails:  # an interval says nothing of where, inside or outside, the truth falls
            draw = self._rng.random()
            score = score._replace(level=level * draw if covered else 1 - (1 - level) * draw)
        if isinstance(stated, Particles):
            covered = score.level <= level if self._ranked else covered
            if covered != (score.needed_scale <= 1):  # the scale comes from a sample of the cloud
                score = score._replace(needed_scale=1.0 if covered else 1.001)
        if seen.noise_share:  # only the localizer's part of the spread can be scaled
            own = max(0.0, score.needed_scale**2 - seen.noise_share) / (1 - seen.noise_share)
            score = score._replace(needed_scale=math.sqrt(own))
        return seen, score, covered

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
        if self.name == 'folded-pit':
            raise CalibMonitorError('an interval has no PIT. Choose the coverage metric.')
        if forecast.level != self._recipe.level:
            raise CalibMonitorError(
                f'the interval is stated at level {forecast.level:g} and the monitor tests '
                f'{self._recipe.level:g}. Give both the same level.'
            )
        return standard, value, False

    def _choose(self, forecast: Gaussian | Particles, is_scalar: bool) -> HalfPlane | Mahalanobis:
        recipe, name, dim = self._recipe, self.name, forecast.dim
        if name == 'auto':
            name = 'half-plane' if isinstance(forecast, Particles) else 'mahalanobis'
            name = 'coverage' if is_scalar else name
        if name in ('coverage', 'folded-pit') and dim > 1:
            raise CalibMonitorError(
                f'the {name} metric scores one number, and the forecast has {dim} axes. '
                'Choose half-plane or mahalanobis.'
            )
        if name == 'mahalanobis':
            self._metric = Mahalanobis(recipe.level, dim, self._rng, self._ranked)
        else:
            self._metric = HalfPlane(recipe.level, dim, recipe.seed, self._rng, self._mixed_units)
        self.name, self._dim = name, dim
        return self._metric
