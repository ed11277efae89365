"""One pair as the sequential test takes it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from calib_monitor.covariances import Vector, cholesky, whiten
from calib_monitor.stats.scoring.residual import Residual


class Moment(NamedTuple):
    pair: int  # counted from 1
    stamp: float | None


@dataclass(slots=True)
class ScoredPair:
    residual: Residual
    levels: Vector  # by each metric, the chosen one first: see Score
    covered: Vector  # likewise
    needed_scale: float
    stamp: float | None
    heading: float  # NaN if unknown
    position: Vector  # of the estimate
    is_spot: bool = False  # an isolated truth, long after the last one
    yaw: Residual | None = None  # of the heading, where it is tested beside the forecast
    companion: Residual | None = None  # of the pose that came with a cloud
    # Filled in by the Tracker:
    number: int = 0  # from 1
    error: Vector = ()  # of the position
    looks: int = 0  # the independent samples so far
    period: float = 0.0  # s between pairs, on average
    parked: bool = False  # it repeats the last pair
    log_e: float = 0.0
    recent_coverage: float = 0.0

    @property
    def moment(self) -> Moment:
        return Moment(self.number, self.stamp)

    @property
    def truth(self) -> Vector:
        return tuple(a + b for a, b in zip(self.position, self.error, strict=False))

    def distance_from(self, place: Vector) -> float:
        """How far the estimate has come, in standard deviations."""
        return self.distance(self.position, place)

    def distance(self, here: Vector, there: Vector) -> float:
        cov = self.residual.cov
        step = [a - b for a, b in zip(here, there, strict=False)]
        step += [0.0] * (len(cov) - len(step))  # a position need not have the angles
        return math.hypot(*whiten(cholesky(cov), step))
