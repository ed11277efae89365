"""One forecast and the truth at the same time, in the same frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.messages.records import Vector
from calib_monitor.pairing.geometry import Transform
from calib_monitor.stats.forecasts import Gaussian, Particles


class Pair(NamedTuple):
    stamp: int
    frame: str
    estimate_position: Vector  # on axes that are not tested, the truth's
    truth_position: Vector
    heading: float | None
    forecast: Gaussian | Particles  # of the error: centred on the estimate
    error: tuple[float, ...]  # truth less estimate, on the tested axes
    truth_cov: NDArray[np.float64] | None
    velocity: Vector | None
    from_truth_frame: Transform
    place: tuple[float, ...]  # the estimate's position on the tested axes
    estimate_height: float  # as stated, tested or not; of a planar cloud, one particle's
    # Under the axes 'auto', where it is safe: the heading's error (truth less estimate, wrapped),
    # its stated variance, and the variance of the truth's own heading.
    yaw: tuple[float, float, float] | None = None
    no_yaw: str = ''  # under 'auto', why there is none
    # Of a cloud's companion pose: its own centred forecast, and its error.
    companion: tuple[Gaussian, tuple[float, ...]] | None = None
    is_spot: bool = False  # the one pair of a visit, long after the last pair: a look of its own
    has_dummy_quaternion: bool = False  # the truth's; `heading` is then the estimate's
    # The lever arm, where the estimate's orientation had to turn it: so in the estimate's frame.
    # It has been taken off `truth_position`; a fit of the frames must add it to both positions.
    borrowed_arm: Vector = (0.0, 0.0, 0.0)

    @property
    def distance(self) -> float:
        """The position error in metres, over the tested axes."""
        return math.dist(self.estimate_position, self.truth_position)
