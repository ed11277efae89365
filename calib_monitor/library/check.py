"""`calib_monitor.check`: tests many forecasts at once, by any recipe."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.declaration import from_mapping
from calib_monitor.errors import CalibMonitorError
from calib_monitor.report import table_words
from calib_monitor.settings import Recipe
from calib_monitor.stats.angles import angle_axes
from calib_monitor.stats.offline.evaluation import evaluate
from calib_monitor.stats.offline.samples import ScalarSample, as_sample, neighbour_correlation
from calib_monitor.stats.result import Result
from calib_monitor.stats.scalar_forecasts import Interval, as_numbers


def check(
    forecasts: Any,
    observed: ArrayLike,
    *,
    stamps: ArrayLike | None = None,
    angles: ArrayLike = (),
    **recipe: Any,
) -> Result:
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
    sample = as_sample(forecasts, observed, angle_axes(angles))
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
    result = evaluate(sample, chosen, times)
    correlation = neighbour_correlation(sample) if times is None else 0.0
    return replace(result, warnings=table_words.warnings(result, correlation))
