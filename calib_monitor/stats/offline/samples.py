"""Forecasts with their outcomes, in the two forms that `check` works on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr, ndtri

from calib_monitor.covariances import mean_deviation
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.settings import Recipe
from calib_monitor.skips import Skip
from calib_monitor.stats.angles import NO_ANGLES, wrapped
from calib_monitor.stats.forecasts import Gaussian, Particles, as_array, refuse_batch
from calib_monitor.stats.offline.combinations import SCALAR_METRICS, Kind
from calib_monitor.stats.offline.scoring import PairScorer
from calib_monitor.stats.scalar_forecasts import (
    STANDARD,
    Distribution,
    Interval,
    as_numbers,
    as_scalar,
    joined,
    normal_scores,
)


class ScalarSample:
    """Intervals or distributions with arrays for parameters, which are scored all at once."""

    dim, angles = 1, ()

    def __init__(self, forecasts: Interval | Distribution, observed: NDArray[Any]) -> None:
        self.forecasts, self._observed = forecasts, observed
        with np.errstate(all='ignore'):
            if isinstance(forecasts, Interval):
                lower, upper = forecasts.lower, forecasts.upper
                ends = (np.where(np.isfinite(end), end, np.nan) for end in (lower, upper))
                centres = np.nan_to_num(sum(ends) / 2, nan=0.0).clip(lower, upper)
                spreads = (upper - lower) / 2
                is_valid = spreads >= 0
            else:
                centres = forecasts.ppf(0.5)
                spreads = (forecasts.ppf(ndtr(1)) - forecasts.ppf(ndtr(-1))) / 2
                is_valid = (spreads > 0) & np.isfinite(spreads)
        if np.shape(spreads) not in ((), observed.shape):
            raise CalibMonitorError(
                f'there are forecasts of shape {np.shape(spreads)} and {len(observed)} outcomes. '
                'Give one forecast per outcome.'
            )
        self._centres = np.broadcast_to(centres, observed.shape)
        is_observed = np.isfinite(observed)
        self.is_usable = is_observed & is_valid
        self.spreads = np.broadcast_to(spreads, observed.shape)[self.is_usable]
        self.skipped = +Counter(
            {
                Skip.BAD_TRUTH.key: int(np.sum(~is_observed)),
                Skip.NO_UNCERTAINTY.key: int(np.sum(is_observed & ~self.is_usable)),
            }
        )

    def kind(self, recipe: Recipe) -> Kind:
        return 'interval' if isinstance(self.forecasts, Interval) else 'distribution'

    def errors(self) -> NDArray[Any]:
        """Each outcome minus its forecast's median, or the middle of its interval."""
        return self._from_centres(self._observed)

    def error_bounds(self, level: float) -> tuple[NDArray[Any], NDArray[Any]]:
        stated = self.forecasts
        if isinstance(stated, Interval):
            return self._from_centres(stated.lower), self._from_centres(stated.upper)
        with np.errstate(all='ignore'):
            lower, upper = stated.ppf((1 - level) / 2), stated.ppf((1 + level) / 2)
        return self._from_centres(lower), self._from_centres(upper)

    def _from_centres(self, values: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(all='ignore'):
            return np.asarray((values - self._centres)[self.is_usable])

    def normal_scores(self, scale: float = 1.0) -> NDArray[Any]:
        """Widening a forecast about its centre is the same as moving the outcome towards it."""
        observed = self._observed
        if scale != 1:
            with np.errstate(all='ignore'):
                observed = self._centres + (observed - self._centres) / scale
        return np.asarray(normal_scores(self.forecasts, observed)[self.is_usable])

    def scores(self, recipe: Recipe, scale: float = 1.0) -> NDArray[Any]:
        pits = ndtr(self.normal_scores(scale))[:, None]
        return np.asarray(pits if recipe.metric == 'pit' else np.abs(2 * pits - 1))

    def pairs(self, scale: float = 1.0) -> Iterator[tuple[Any, Any]]:
        scores = self.normal_scores(scale).tolist()
        if isinstance(self.forecasts, Interval):
            level = self.forecasts.level
            bound = float(ndtri((1 + level) / 2))
            return zip(repeat(Interval(-bound, bound, level)), scores)
        return zip(repeat(STANDARD), scores)


class VectorSample:
    """Gaussians and clouds, which are scored one by one."""

    def __init__(
        self,
        forecasts: Gaussian | Sequence[Gaussian | Particles],
        observed: NDArray[Any],
        angles: tuple[int, ...] = (),
    ) -> None:
        """A lone Gaussian is a batch, with one row for each outcome."""
        observed = observed.reshape(len(observed), -1)
        self.dim, self.angles = observed.shape[1], angles
        given = [forecasts] if isinstance(forecasts, Gaussian) else forecasts
        if others := {forecast.dim for forecast in given} - {self.dim}:
            raise CalibMonitorError(
                f'a forecast has {min(others)} axes, and the outcomes have {self.dim}. '
                'Give outcomes of shape (n, d), and covariances of shape (d, d) or (n, d, d).'
            )
        self._has_clouds = any(isinstance(forecast, Particles) for forecast in given)
        self.is_usable = np.isfinite(observed).all(axis=1)
        self.skipped = +Counter({Skip.BAD_TRUTH.key: int(np.sum(~self.is_usable))})
        self._pairs: list[tuple[Gaussian | Particles, NDArray[Any]]] = []
        for row in np.flatnonzero(self.is_usable).tolist():
            try:
                forecast = (
                    Gaussian(forecasts.mean[row], forecasts.cov[row])
                    if isinstance(forecasts, Gaussian)
                    else forecasts[row]
                )
                pair = forecast, observed[row]
                self._pairs.append(wrapped(*pair, angles) if angles else pair)
            except UnusableError as error:
                self.is_usable[row] = False
                self.skipped[error.reason.key] += 1
        self.spreads = np.array([mean_deviation(forecast.cov_rows) for forecast, _ in self._pairs])

    def kind(self, recipe: Recipe) -> Kind:
        if self.dim == 1 and recipe.metric in ('auto', *SCALAR_METRICS):
            return 'distribution'
        return 'particles' if self._has_clouds else 'gaussian'

    def normal_scores(self, scale: float = 1.0) -> NDArray[Any]:
        """The error on the first axis, in standard deviations."""
        return np.array([(y[0] - f.mean[0]) / f.cov[0, 0] ** 0.5 for f, y in self.pairs(scale)])

    def scores(self, recipe: Recipe, scale: float = 1.0) -> NDArray[Any]:
        scorer = PairScorer(recipe, self.dim, bool(self.angles))
        return np.array([scorer.scores(*pair) for pair in self.pairs(scale)])

    def pairs(self, scale: float = 1.0) -> Iterator[tuple[Any, Any]]:
        for forecast, truth in self._pairs:
            yield forecast if scale == 1 else forecast.scaled(scale), truth


Sample = ScalarSample | VectorSample


def as_sample(forecasts: Any, observed: ArrayLike, angles: tuple[int, ...]) -> Sample:
    """From any of the forms that `check` takes."""
    outcomes = as_array(observed, 'observed')
    if outcomes.ndim not in (1, 2) or not outcomes.size:
        raise CalibMonitorError('observed must be numbers of shape (n,) or (n, d), and not empty.')
    if isinstance(forecasts, Gaussian) and forecasts.is_batch:
        remark = (
            f' The means have shape {forecasts.mean.shape}. One Gaussian for all outcomes needs '
            'shapes (d,) and (d, d).'
        )
        _refuse_other_count(len(forecasts.mean), outcomes, remark)
        return VectorSample(forecasts, outcomes, angles)
    if isinstance(forecasts, Gaussian | Particles):
        forecasts = [forecasts] * len(outcomes)
    if isinstance(forecasts, Iterable):
        each = list(forecasts)
        if all(isinstance(forecast, Gaussian | Particles) for forecast in each):
            _refuse_other_count(len(each), outcomes)
            for forecast in each:
                refuse_batch(forecast)
            return VectorSample(each, outcomes, angles)
        stated = joined(each)  # first, so that (means, covs) is not counted as two forecasts
        _refuse_other_count(len(each), outcomes)
    else:
        stated = as_scalar(forecasts)
    if angles:
        raise CalibMonitorError(NO_ANGLES)
    return ScalarSample(stated, as_numbers(outcomes, 'observed'))


def _refuse_other_count(forecasts: int, outcomes: NDArray[Any], remark: str = '') -> None:
    if forecasts != len(outcomes):
        raise CalibMonitorError(
            f'there are {forecasts} forecasts and {len(outcomes)} outcomes: observed has shape '
            f'{outcomes.shape}. Give it one row for each forecast.{remark}'
        )


def neighbour_correlation(sample: Sample) -> float:
    """Of each error with the next."""
    z = np.clip(sample.normal_scores(), -5, 5)
    z -= z.sum() / max(len(z), 1)
    return float(z[1:] @ z[:-1] / (z @ z)) if z @ z else 0.0
