"""Bounds the errors of a whole sample, whichever test decides on a rejection."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor.conditions import Measured, most_glitches
from calib_monitor.settings import Recipe
from calib_monitor.stats import chi_square
from calib_monitor.stats.angles import axis_names
from calib_monitor.stats.bounds import Measure
from calib_monitor.stats.guarded.looks import LONGEST_PERIOD, USUAL_PERIOD
from calib_monitor.stats.guarded.outliers import NEAREST_FAR
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.monitor import Monitor
from calib_monitor.stats.offline.samples import Sample, ScalarSample
from calib_monitor.stats.readings import measured_by
from calib_monitor.stats.scales import Scales


def measure(
    sample: Sample, recipe: Recipe, stamps: NDArray[Any] | None, scale: float
) -> tuple[dict[str, Measure], Measured]:
    if isinstance(sample, ScalarSample):
        return _of_numbers(sample, recipe, stamps, scale)
    monitor = Monitor(
        alpha=recipe.alpha,
        level=recipe.level,
        seed=recipe.seed,
        mixed_units=bool(sample.angles),
        margin=recipe.margin,
        max_correlation_time=recipe.max_correlation_time,
    )
    times = [None] * len(sample.spreads) if stamps is None else stamps.tolist()
    for (forecast, truth), stamp in zip(sample.pairs(scale), times, strict=True):
        monitor.update(forecast, truth, stamp)
    readings = monitor.readings_now()
    glitches = monitor.measured(readings).glitches
    names = axis_names(sample.dim, sample.angles) if sample.angles else ()
    renamed = dict(zip(readings.measures, names, strict=False))
    measures = {renamed.get(name, name): each for name, each in readings.measures.items()}
    return measures, readings.measured._replace(glitches=glitches)


def _of_numbers(
    sample: ScalarSample, recipe: Recipe, stamps: NDArray[Any] | None, scale: float
) -> tuple[dict[str, Measure], Measured]:
    """A table may have millions of rows, so it is taken as one block."""
    z, is_interval = sample.normal_scores(scale)[:, None], sample.kind(recipe) == 'interval'
    is_far = (z[:, 0] ** 2 > chi_square.quantile(1, 1 - NEAREST_FAR)) & (not is_interval)
    glitches = int(np.count_nonzero(is_far))
    seconds = USUAL_PERIOD * len(z)
    if stamps is not None:
        seconds = float(np.clip(np.diff(stamps), 0, LONGEST_PERIOD).sum())
    scales = Scales(['x'], Hypothesis.of(recipe, recipe.test), is_interval)
    scales = scales.extended(z, scales.clipped(z, is_far), seconds)
    measures = scales.measures(with_glitches=glitches > most_glitches(len(z)))
    return measures, measured_by(measures, recipe.alpha, recipe.margin)._replace(glitches=glitches)
