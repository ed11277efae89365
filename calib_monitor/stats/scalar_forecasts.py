"""Forecasts of one number: prediction intervals, and the distributions of scipy.stats."""

import math
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.settings import Recipe
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import Gaussian, Particles, unmasked

STANDARD = Gaussian(0.0, 1.0)
_FARTHEST = 40.0  # standard deviations; a tail probability rounds to 0 before this


class Interval:
    """The claim that the outcome lies from lower to upper with probability `level`, and no more.

    For `check`, the ends may be arrays with one entry per outcome. They may be infinite.
    """

    def __init__(self, lower: ArrayLike, upper: ArrayLike, level: float = 0.9) -> None:
        self.lower = as_numbers(lower, 'lower')
        self.upper = as_numbers(upper, 'upper')
        self.level = Recipe(level=level).level
        if self.lower.shape != self.upper.shape and self.lower.ndim and self.upper.ndim:
            raise CalibMonitorError(
                f'lower has {self.lower.size} entries and upper {self.upper.size}. Give as many.'
            )

    def __repr__(self) -> str:
        return f'Interval({self.lower}, {self.upper}, level={self.level})'


class Distribution:
    """One face for scipy's frozen distributions and its newer classes, such as stats.Normal."""

    def __init__(self, forecast: Any) -> None:
        classes = type(getattr(forecast, 'dist', forecast)).__mro__
        if any(each.__name__ in ('rv_discrete', 'DiscreteDistribution') for each in classes):
            raise CalibMonitorError(
                'the PIT of a discrete distribution is not uniform. Give Particles with its '
                'values and their probabilities.'
            )
        names = ('cdf', 'sf', 'ppf') if hasattr(forecast, 'ppf') else ('cdf', 'ccdf', 'icdf')
        if not all(hasattr(forecast, name) for name in names):
            raise CalibMonitorError(
                'a forecast must be a Gaussian, Particles, an Interval or a continuous '
                f'scipy.stats distribution of one number, not {type(forecast).__name__}. Give '
                'means and covariances as Gaussian(means, covs).'
            )
        if getattr(forecast, 'numargs', 0):
            raise CalibMonitorError(
                f'{forecast.name} is a family of distributions. Give it its parameters, as in '
                f'scipy.stats.{forecast.name}({forecast.shapes}, loc, scale).'
            )
        if hasattr(forecast, 'dist') and hasattr(forecast, 'kwds'):  # scipy ignores a mask
            given = [*forecast.args, *forecast.kwds.values()]
            if any(hasattr(each, 'mask') for each in given):
                named = {name: unmasked(each) for name, each in forecast.kwds.items()}
                forecast = forecast.dist(*map(unmasked, forecast.args), **named)
        self.cdf, self.sf, self.ppf = (getattr(forecast, name) for name in names)


def as_scalar(forecast: object) -> Interval | Distribution:
    """Refuses what is no forecast of one number."""
    return forecast if isinstance(forecast, Interval) else Distribution(forecast)


def joined(forecasts: list[Any]) -> Interval | Distribution:
    """Many forecasts of one kind as one, with an entry for each."""
    if all(isinstance(forecast, Interval) for forecast in forecasts):
        if len({interval.level for interval in forecasts}) > 1:
            raise CalibMonitorError('the intervals differ in level. Check each level by itself.')
        lower, upper = [it.lower for it in forecasts], [it.upper for it in forecasts]
        return Interval(lower, upper, forecasts[0].level)
    if any(isinstance(forecast, Gaussian | Particles | Interval) for forecast in forecasts):
        raise CalibMonitorError('the forecasts are of different kinds. Check each kind by itself.')
    each = [Distribution(forecast) for forecast in forecasts]

    def answer(method: str, values: ArrayLike) -> NDArray[Any]:
        pairs = zip(each, np.broadcast_to(values, len(each)), strict=True)
        return as_numbers([getattr(one, method)(value) for one, value in pairs], 'a forecast')

    methods = {name: partial(answer, name) for name in ('cdf', 'sf', 'ppf')}
    return Distribution(SimpleNamespace(**methods))


def normal_scores(forecast: Interval | Distribution, observed: NDArray[Any]) -> NDArray[Any]:
    """Each outcome as the standard normal value with the same PIT; NaN for an invalid forecast.

    An interval has no PIT, so its ends map to the bounds of the standard normal at its level.
    """
    with np.errstate(all='ignore'):
        if isinstance(forecast, Distribution):
            below, above = forecast.cdf(observed), forecast.sf(observed)
            scores = np.where(below < 0.5, ndtri(below), -ndtri(above))
            return np.asarray(np.clip(scores, -_FARTHEST, _FARTHEST))
        lower, upper, bound = forecast.lower, forecast.upper, ndtri((1 + forecast.level) / 2)
        offsets = np.nan_to_num((2 * observed - lower - upper) / (upper - lower))
        # Rounding must not carry an outcome across an end.
        inside = np.clip(offsets, -1 + 1e-9, 1 - 1e-9)
        side = np.where(observed > upper, 1, -1)
        outside = side * np.clip(np.abs(offsets), 1 + 1e-9, _FARTHEST / bound)
        scores = bound * np.where((lower <= observed) & (observed <= upper), inside, outside)
        return np.where(lower <= upper, scores, np.nan)


def as_gaussian(forecast: Any, truth: ArrayLike) -> tuple[Gaussian, float]:
    """A standard normal forecast, and a truth that lies as far out in it as in the original."""
    stated, observed = as_scalar(forecast), as_numbers(truth, 'the truth')
    if observed.size != 1:
        raise CalibMonitorError(
            f'the forecast is of one number, and the truth has {observed.size}. Give one.'
        )
    if not np.isfinite(observed).all():
        raise UnusableError(Skip.BAD_TRUTH, 'it is not finite')
    scores = normal_scores(stated, observed)
    if scores.size != 1:
        raise CalibMonitorError('a monitor takes one forecast at a time. Give many to check().')
    if math.isnan(score := scores.item()):
        raise UnusableError(Skip.NO_UNCERTAINTY, 'the interval or the distribution is not valid')
    return STANDARD, score


def as_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """One number, or a row of them."""
    try:
        numbers = np.array(unmasked(values), dtype=float)
    except (TypeError, ValueError):
        raise CalibMonitorError(f'{name} must be a number or a sequence of numbers.') from None
    if numbers.ndim == 2 and numbers.shape[1] == 1:
        return numbers[:, 0]
    if numbers.ndim > 1:
        raise CalibMonitorError(f'{name} must have shape (n,), not {numbers.shape}.')
    return numbers
