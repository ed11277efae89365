"""Tests many forecasts at once, by any recipe."""

from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib_monitor.declaration import from_mapping
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.angles import angle_axes, wrapped
from calib_monitor.stats.forecasts import Gaussian, Particles, unmasked
from calib_monitor.stats.offline.evaluation import evaluate
from calib_monitor.stats.offline.outcome import Outcome
from calib_monitor.stats.offline.samples import Sample, ScalarSample, VectorSample
from calib_monitor.stats.scalar_forecasts import Distribution, Interval, as_numbers

_ONE_GAUSSIAN = ' One Gaussian for all outcomes needs shapes (d,) and (d, d).'


def check(
    forecasts: Any,
    observed: ArrayLike,
    *,
    stamps: ArrayLike | None = None,
    angles: ArrayLike = (),
    **recipe: Any,
) -> Outcome:
    """Test whether the outcomes fall as the forecasts say.

    forecasts: one per outcome, all Gaussian or Particles, all Interval, or all scipy.stats
        distributions; or a single one. Except for Particles, its parameters may be arrays with
        one row per outcome.
    observed: the outcomes, of shape (n,) or (n, d).
    stamps: seconds, for a stream whose errors may be correlated. Batch tests then thin it.
    angles: the indices of the axes that are angles in radians; [2] for x, y, yaw.
    recipe: metric, test, sides, tolerance, alpha, level, levels, p_alt, directions, bins, seed,
        margin, max_correlation_time, max_unjudged.

    >>> check(scipy.stats.norm(means, sigmas), observed, metric='folded-pit', tolerance=0.02)
    """
    axes = angle_axes(angles)
    sample = _as_sample(forecasts, _as_outcomes(observed), axes)
    if axes and isinstance(sample, ScalarSample):
        wrapped(sample.forecasts, observed, axes)  # refuses it
    if isinstance(sample, ScalarSample) and isinstance(sample.forecasts, Interval):
        level = sample.forecasts.level
        if recipe.setdefault('level', level) != level:
            raise CalibMonitorError(
                f'the intervals are stated at level {level:g}, not {recipe["level"]}. Give the '
                'level to Interval alone.'
            )
    chosen = from_mapping(Recipe, recipe)
    times = None
    if stamps is not None:
        times = as_numbers(stamps, 'stamps')
        if times.shape != sample.is_usable.shape or not np.isfinite(times).all():
            raise CalibMonitorError('stamps must hold one finite number of seconds per outcome.')
        times = times[sample.is_usable]
    return evaluate(sample, chosen, times)


def _as_outcomes(observed: ArrayLike) -> NDArray[Any]:
    try:
        outcomes = np.asarray(unmasked(observed), dtype=float)
    except (TypeError, ValueError):
        outcomes = np.empty(())
    if outcomes.ndim not in (1, 2) or not outcomes.size:
        raise CalibMonitorError('observed must be numbers of shape (n,) or (n, d), and not empty.')
    return outcomes


def _as_sample(forecasts: Any, observed: NDArray[Any], angles: tuple[int, ...]) -> Sample:
    if isinstance(forecasts, Gaussian) and forecasts.is_batch:
        _refuse_other_count(len(forecasts.mean), len(observed), _ONE_GAUSSIAN)
        return VectorSample(forecasts, observed, angles)
    if isinstance(forecasts, Gaussian | Particles):
        forecasts = [forecasts] * len(observed)
    if not isinstance(forecasts, Iterable):
        stated = forecasts if isinstance(forecasts, Interval) else Distribution(forecasts)
        return ScalarSample(stated, as_numbers(observed, 'observed'))
    each = list(forecasts)
    _refuse_other_count(len(each), len(observed))
    if all(isinstance(forecast, Gaussian | Particles) for forecast in each):
        return VectorSample(each, observed, angles)
    if all(isinstance(forecast, Interval) for forecast in each):
        return ScalarSample(_join_intervals(each), as_numbers(observed, 'observed'))
    if any(isinstance(forecast, Gaussian | Particles | Interval) for forecast in each):
        raise CalibMonitorError('the forecasts are of different kinds. Check each kind by itself.')
    return ScalarSample(_join_distributions(each), as_numbers(observed, 'observed'))


def _refuse_other_count(forecasts: int, outcomes: int, remark: str = '') -> None:
    if forecasts != outcomes:
        raise CalibMonitorError(
            f'there are {forecasts} forecasts and {outcomes} outcomes. '
            f'Give as many of each.{remark}'
        )


def _join_intervals(intervals: list[Interval]) -> Interval:
    if len({interval.level for interval in intervals}) > 1:
        raise CalibMonitorError('the intervals differ in level. Check each level by itself.')
    lower, upper = zip(*((interval.lower, interval.upper) for interval in intervals), strict=True)
    return Interval(lower, upper, intervals[0].level)


def _join_distributions(forecasts: list[Any]) -> Distribution:
    each = [Distribution(forecast) for forecast in forecasts]

    def joined(method: str) -> Any:
        def answer(values: ArrayLike) -> NDArray[Any]:
            pairs = zip(each, np.broadcast_to(values, len(each)), strict=True)
            return as_numbers([getattr(one, method)(value) for one, value in pairs], 'a forecast')

        return answer

    return Distribution(SimpleNamespace(cdf=joined('cdf'), sf=joined('sf'), ppf=joined('ppf')))
