"""When and where a pair was formed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from calib_monitor.stats.residual import Residual
from calib_monitor.stats.whitening import Matrix, Vector, whiten


class Moment(NamedTuple):
    pair: int  # counted from 1
    stamp: float | None


@dataclass(slots=True)
class PairContext:
    """What is known of a pair besides its forecast and its truth."""

    stamp: float | None
    heading: float | None
    position: Vector  # of the estimate; if empty, the forecast's centre is taken
    is_spot: bool = False  # an isolated truth, long after the last one
    yaw: Residual | None = None  # of the heading, where it is tested beside the forecast
    companion: Residual | None = None  # of the pose that came with a cloud
    # Filled in by the monitor:
    pair: int = 0
    error: Sequence[float] = ()  # of the position
    root: Matrix = ()  # of the stated covariance

    @property
    def moment(self) -> Moment:
        return Moment(self.pair, self.stamp)

    @property
    def truth(self) -> Vector:
        return tuple(a + b for a, b in zip(self.position, self.error, strict=False))

    def distance_from(self, place: Vector) -> float:
        """How far the estimate has come, in standard deviations."""
        return self._between(self.position, place)

    def truth_distance_from(self, place: Vector) -> float:
        return self._between(self.truth, place)

    def _between(self, here: Vector, there: Vector) -> float:
        step = [a - b for a, b in zip(here, there, strict=False)]
        step += [0.0] * (len(self.root) - len(step))  # a position need not have the angles
        return math.hypot(*whiten(self.root, step))
