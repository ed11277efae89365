"""One forecast and its truth in, a status out."""

import math
from collections.abc import Sequence
from operator import add
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.angles import angle_axes, wrapped
from calib_monitor.stats.driving import Driving, Step
from calib_monitor.stats.forecasts import as_array
from calib_monitor.stats.guarded.far_pairs import LOST_AFTER
from calib_monitor.stats.measuring.projections import AxisNames
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.scoring.residual import Residual
from calib_monitor.stats.scoring.scored import Scored, columns_of
from calib_monitor.stats.scoring.scorer import Scorer
from calib_monitor.stats.status import Status
from calib_monitor.stats.tracker import Tracker, hypothesis_of

# The test takes blocks, since numpy is slow on one pair. A block ends at each multiple of the
# largest of these steps that is at most a tenth of the run, or sooner where there may be news.
_STEPS = (1, 5, 10, 20, 50)
_LONGEST_WAIT = 5.0  # s
_NEWS = 20.0  # the sum of the NEES beyond its mean, for each axis
_UNUSUAL = 1e-4  # tail probability


class Monitor:
    """Watches a stream of forecasts and raises an alarm when they prove overconfident.

    angles lists the axes that are angles in radians, such as [2] for x, y, yaw. Their errors are
    wrapped. mixed_units only says that the axes hold both metres and radians; angles implies it.
    The other arguments are the settings of the same names.
    """

    def __init__(
        self,
        *,
        metric: str = 'auto',
        test: str = 'guarded',
        sides: str = 'one',
        tolerance: float | None = None,
        alpha: float = 0.05,
        level: float = 0.9,
        p_alt: float = 0.8,
        seed: int = 0,
        mixed_units: bool = False,
        margin: float = 1.5,
        max_correlation_time: float = 10.0,
        angles: Sequence[int] | None = None,
        tolerated_scale: float = 1.1,
    ) -> None:
        self._recipe = Recipe(
            metric=metric,
            test=test,
            sides=sides,
            tolerance=tolerance,
            alpha=alpha,
            level=level,
            p_alt=p_alt,
            seed=seed,
            margin=margin,
            max_correlation_time=max_correlation_time,
            tolerated_scale=tolerated_scale,
        )
        self._hypothesis, self._angles = hypothesis_of(self._recipe), angle_axes(angles)
        self._mixed_units = mixed_units or bool(self._angles)
        self.tolerance = self._hypothesis.tolerance
        self.reset()

    def reset(self) -> None:
        """Forget everything, the alarm included. Each reset spends alpha anew."""
        recipe, guarded = self._recipe, self._recipe.test != 'plain'
        self._scorer = Scorer(recipe, guarded, self._mixed_units, whitened=guarded)
        self._driving = Driving(self._hypothesis.independent_after)
        self._plain = None if guarded else Plain(self._hypothesis, recipe.p_alt)
        self._tracker: Tracker | None = None
        self._rows: list[tuple[Any, ...]] = []  # that the tracker has not yet seen
        self._hits, self._step, self._excess = 0, 1, 0.0
        self.status = Status(metric=recipe.metric)

    @property
    def decorrelation_pairs(self) -> int:
        """Errors this many pairs apart are about independent."""
        return self._tracker.readings.independent_step if self._tracker else 1

    def update(
        self,
        forecast: object,
        truth: ArrayLike,
        stamp: float | None = None,
        *,
        truth_cov: ArrayLike | None = None,
        heading: float | None = None,
        position: ArrayLike | None = None,
    ) -> Status:
        """Judge one pair. An unusable one raises CalibMonitorError and changes nothing.

        forecast is a Gaussian, Particles, an Interval or a continuous scipy.stats distribution.
        stamp is in seconds, truth_cov is the truth's own noise and heading is the robot's yaw.
        position is where the estimate is, for a forecast that has been centred on it: it tells a
        parked robot from one that drives with a steady bias.
        """
        stamp = math.nan if stamp is None else _number(stamp, 'stamp')
        heading = math.nan if heading is None else _number(heading, 'heading')
        place = None if position is None else _place(position)
        if self._angles:
            forecast, truth = wrapped(forecast, truth, self._angles)
        residual = self._scorer.observe(forecast, truth, truth_cov)
        *_, tail, level, needed_scale, (covered, _) = scores = self._scorer.scores(residual)
        estimate, step = self._drive(residual, stamp, heading, place)
        self._rows.append((*scores, *step, stamp, heading, estimate))
        self._hits += covered
        self._excess = max(self._excess + residual.nees / len(residual.z) - 1, 0.0)
        status = self.status
        log_e = self._plain.update(covered) if self._plain else status.log_e
        if self._may_have_news(step, tail, log_e):
            self._catch_up()
        else:
            self.status = status._replace(
                log_e=log_e,
                peak_log_e=max(status.peak_log_e, log_e),
                pairs=step.number,
                covered=covered,
                score=level,
                needed_scale=float(needed_scale),
                coverage=self._hits / step.number,
                parked=step.parked,
            )
        return self.status

    def _may_have_news(self, step: Step, tail: float, log_e: float) -> bool:
        status, threshold = self.status, self._hypothesis.threshold
        if step.number % self._step == 0 or len(self._rows) * step.period > _LONGEST_WAIT:
            return True
        may_be_far = tail < _UNUSUAL
        if (may_be_far and status.far_run < LOST_AFTER) or (status.far_run and not may_be_far):
            return True
        if status.alarm:
            return False
        if self._plain:
            return log_e > threshold or (log_e > threshold / 2) != (status.log_e > threshold / 2)
        return self._excess > (threshold - log_e if status.warning else _NEWS)

    def _drive(
        self, residual: Residual, stamp: float, heading: float, place: list[float] | None
    ) -> tuple[list[float], Step]:
        """The estimate on each axis, and what Driving makes of it."""
        estimate, error = [*self._scorer.centre, math.nan], residual.error
        if self._tracker is None:
            axes = AxisNames.of(len(error), self._mixed_units, self._angles)
            self._tracker = Tracker(self._recipe, axes, self._scorer)
        axes = self._tracker.axes
        first, end = axes.position.start, axes.position.stop
        if place:
            estimate[first:end] = [*place, *estimate[first + len(place) : end]][: end - first]
        if axes.angles and math.isnan(heading):
            heading = estimate[axes.angles[-1]] + error[axes.angles[-1]]
        here = estimate[first:end]
        truth = list(map(add, here, error[first:end]))
        sd = math.sqrt(min(residual.cov[axis][axis] for axis in axes.position[:2]))
        truth_sd = math.sqrt(max(residual.noise[first][first], 0)) if residual.noise else 0.0
        return estimate, self._driving.add(stamp, here, truth, heading, sd, truth_sd)

    def _catch_up(self) -> Tracker:
        assert self._tracker
        if count := len(self._rows):
            columns, unknown = columns_of(self._rows), np.full(count, np.nan)
            # No heading or companion is tested beside the forecast.
            columns += [unknown, unknown, unknown, columns[0] * np.nan, np.zeros(count, bool)]
            self._tracker.add(Scored(*columns))
            self.status, self._rows, self._excess = self._tracker.status(), [], 0.0
            pairs = self.status.pairs
            self._step = max(step for step in _STEPS if step <= max(pairs / 10, min(pairs, 5)))
        return self._tracker


def tracker_of(monitor: Monitor) -> Tracker:
    """With all the pairs that the monitor has had, which must be at least one."""
    return monitor._catch_up()


def _place(position: ArrayLike) -> list[float]:
    place: list[float] = as_array(position, 'position', 1).tolist()
    if not all(map(math.isfinite, place)):
        raise CalibMonitorError(f'position must be finite, not {place}.')
    return place


def _number(value: float, name: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise CalibMonitorError(f'{name} must be a finite number or None, not {value!r}.')
    return number
