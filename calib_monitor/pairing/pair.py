"""One forecast and the truth at the same time, in the same frame."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.columns import objects
from calib_monitor.geometry import Transform
from calib_monitor.messages.records import Vector
from calib_monitor.pairing.table import PairTable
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


def table_of(pairs: list[Pair], segment: int = 1) -> PairTable:
    """The pairs as rows of a table."""
    nan, dim = math.nan, len(pairs[0].error)
    zero = np.zeros((dim, dim))
    rows = []
    for pair in pairs:
        yaw = pair.yaw or (nan, nan, nan)
        heading = nan if pair.heading is None else pair.heading
        other, other_error = pair.companion or (None, (nan,) * dim)
        rows.append(
            {
                'estimate': (*pair.estimate_position[:2], pair.estimate_height),
                'estimate_yaw': heading - yaw[0],
                'truth': pair.truth_position,
                'truth_yaw': heading,
                'heading': heading,
                'velocity': pair.velocity or (nan, nan, nan),
                'turn_rate': nan,
                'error': pair.error,
                'cov': pair.forecast.cov,
                'truth_cov': zero if pair.truth_cov is None else pair.truth_cov,
                'yaw_error': yaw[0],
                'yaw_variance': yaw[1],
                'truth_yaw_variance': yaw[2],
                'companion_error': other_error,
                'companion_cov': other.cov if other else zero + nan,
                'from_truth_frame': (*pair.from_truth_frame[0], *pair.from_truth_frame[1]),
                'borrowed_arm': pair.borrowed_arm,
            }
        )
    return PairTable(
        stamp=np.array([pair.stamp for pair in pairs]),
        segment=np.full(len(pairs), segment),
        frame=objects([pair.frame for pair in pairs]),
        cloud=objects([p.forecast if isinstance(p.forecast, Particles) else None for p in pairs]),
        why_no_yaw=objects([pair.no_yaw for pair in pairs]),
        is_spot=np.array([pair.is_spot for pair in pairs]),
        **{
            name: np.moveaxis(np.array([row[name] for row in rows], float), 0, -1).copy()
            for name in rows[0]
        },
    )
