"""One forecast and its truth in, a status out."""

import math
from collections.abc import Sequence

from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.angles import angle_axes, wrapped
from calib_monitor.stats.forecasts import as_array
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.status import Status
from calib_monitor.stats.tracker import Tracker


class Monitor(Tracker):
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
    ) -> None:
        recipe = Recipe(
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
        )
        super().__init__(recipe, mixed_units, angle_axes(angles))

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
        stamp = None if stamp is None else _number(stamp, 'stamp')
        heading = math.nan if heading is None else _number(heading, 'heading')
        place = None if position is None else _place(position)
        if self._angles:
            forecast, truth = wrapped(forecast, truth, self._angles)
        scorer = self.scorer
        residual = scorer.observe(forecast, truth, truth_cov)
        scores = scorer.scores(residual)
        self.add(ScoredPair(residual, *scores, stamp, heading, place or scorer.centre))
        return self.status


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
