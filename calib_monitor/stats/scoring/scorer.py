"""Fits the metric slot to whatever kind of forecast arrives."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.columns import Floats
from calib_monitor.covariances import Vector
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Gaussian, Particles, refuse_batch
from calib_monitor.stats.scoring import clouds
from calib_monitor.stats.scoring.metrics import HalfPlane, Mahalanobis, Score, Units, random_stream
from calib_monitor.stats.scoring.residual import Residual, observe, standardize_columns

METRICS = ('half-plane', 'mahalanobis')


class Scorer:
    """ranked: judge a cloud by the truth's randomized rank, not by the region of Recipe 2."""

    def __init__(
        self, recipe: Recipe, ranked: bool, mixed_units: bool = False, whitened: bool = False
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
        self._units: Units = 'whitened' if whitened else 'deviations' if mixed_units else 'axes'
        self._rng = random_stream(recipe.seed, 1)
        self._metrics: list[HalfPlane | Mahalanobis] = []
        self._dim = 0
        self._ranks = random_stream(recipe.seed, 6)
        self._was_far = self._is_due = False
        # An interval says only whether it holds the truth. These two sizes of z, for a hit and for
        # a miss, have the mean square 1 if it does so as often as it says.
        hit = 0.3 * math.sqrt(chi_square.quantile(1, recipe.level))
        self._interval_z = hit, math.sqrt((1 - recipe.level * hit**2) / (1 - recipe.level))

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
        residual = observe(stated, truth, truth_cov, self._rng)
        if not self._metrics:
            default = 'half-plane' if residual.cloud else 'mahalanobis'
            self._choose(stated.dim, default if stated is forecast else 'coverage')
        self.has_tails, self.centre = has_tails, stated.centre
        return residual

    def observe_columns(self, error: Floats, cov: Floats, truth_cov: Floats) -> Residual:
        """The same for many Gaussians, which are known to be valid."""
        if not self._metrics:
            self._choose(len(error), 'mahalanobis')
        return standardize_columns(error, cov, truth_cov)

    def score(self, residual: Residual) -> Score:
        """By the chosen metric. `in_region` says whether the pair counts as covered."""
        return self._adjusted(self._metrics[0].score(residual), residual)

    def scores(self, residual: Residual) -> tuple[Any, ...]:
        """Its columns of Scored; for one pair, a row of them."""
        (level, covered, scale), cloud = self.score(residual), residual.cloud
        error, z, tail, other = residual.error, residual.z, residual.tail, covered
        if len(self._metrics) > 1:
            other = self._metrics[1].score(residual).in_region
        normal_z = z
        if cloud:
            normal_z, tail = (
                clouds.normal_scores(cloud, z, self._ranks),
                self._tail(cloud, residual),
            )
        elif not self.has_tails:
            error = z = normal_z = [math.copysign(self._interval_z[not covered], z[0])]
            tail = 1.0
        noise = self._no_noise if residual.noise is None else residual.noise
        return error, z, normal_z, residual.cov, noise, tail, level, scale, (covered, other)

    def _tail(self, cloud: Particles, residual: Residual) -> float:
        # To search on every other pair halves the cost, and delays the alarm by one pair at most.
        tail, was_far, self._is_due = (
            clouds.tail_beyond(cloud, residual),
            self._was_far,
            not self._is_due,
        )
        if tail > clouds.ISOLATED and (was_far or self._is_due):
            tail = clouds.ISOLATED if clouds.is_isolated(cloud, residual.error, was_far) else tail
        self._was_far = tail <= clouds.NEAREST_FAR
        return tail

    def _adjusted(self, score: Score, residual: Residual) -> Score:
        level, (value, covered, scale) = self._recipe.level, score
        if not self.has_tails:  # an interval says nothing of where, inside or outside, it falls
            draw = self._rng.random()
            value = level * draw if covered else 1 - (1 - level) * draw
        elif residual.cloud:
            covered = value <= level if self._ranked else covered
            if covered != (scale <= 1):  # the scale comes from a sample of the cloud
                scale = 1.0 if covered else 1.001
        share = residual.noise_share  # only the localizer's part of the variance can be scaled
        if residual.noise is not None and np.any(share):
            scale = np.sqrt(np.maximum(scale**2 - share, 0.0) / (1 - share))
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

    def _choose(self, dim: int, default: str) -> None:
        recipe = self._recipe
        name = default if recipe.metric == 'auto' else recipe.metric
        if name in ('coverage', 'folded-pit') and dim > 1:
            raise CalibMonitorError(
                f'the {name} metric scores one number, and the forecast has {dim} axes. '
                'Choose half-plane or mahalanobis.'
            )
        self.names = [name, *(other for other in METRICS if other != name and dim > 1)]
        # The second metric has draws of its own, so that it cannot change the first's.
        for name, rng in zip(self.names, (self._rng, random_stream(recipe.seed, 5)), strict=False):
            self._metrics.append(
                Mahalanobis(recipe.level, dim, rng, self._ranked and not self._metrics)
                if name == 'mahalanobis'
                else HalfPlane(recipe.level, dim, recipe.seed, rng, self._units)
            )
        self._dim, self._no_noise = dim, [[0.0] * dim] * dim
