"""Whether a truth lies far from every part of a cloud, which its moments cannot tell."""

import numpy as np

from calib_monitor.covariances import Vector
from calib_monitor.stats.forecasts import Particles

_GAP = 6.0  # to the nearest particle, in the standard deviations of that particle's neighbours
_NEIGHBOURS_PER_AXIS = 10
_WEIGHTLESS = 1e-3  # of the mean weight


def is_isolated(cloud: Particles, error: Vector, was_isolated: bool) -> bool:
    """Whether the truth is far from the nearest peak, by that peak's own spread."""
    truth = np.array(error)[:, None]
    points = cloud.offsets[:, cloud.sample]
    gaps = points - truth
    squares = np.einsum('ij,ij->j', gaps, gaps)
    nearest = squares.argmin()
    count = len(squares)
    neighbours = max(count // 4, _NEIGHBOURS_PER_AXIS * cloud.dim)
    # Seen from afar, many particles are about as near as the nearest.
    if count < neighbours or np.count_nonzero(squares < 4 * squares[nearest]) < count / 8:
        return False
    around = ((points - points[:, nearest, None]) ** 2).sum(axis=0).argsort()[:neighbours]
    local = points[:, around]
    distinct = len(set(local[0].tolist())) / (_NEIGHBOURS_PER_AXIS * cloud.dim)
    if distinct < 0.5:
        return False  # mostly copies, which have no spread to go by
    gaps = cloud.offsets[:, cloud.weights > _WEIGHTLESS / len(cloud.weights)] - truth
    precision = np.linalg.pinv(np.atleast_2d(np.cov(local)))
    # The fewer the neighbours, the less sure their spread; but chance must not break up a run.
    limit = _GAP**2 * (1 if was_isolated else 1 + 1 / distinct)
    return bool((gaps * (precision @ gaps)).sum(axis=0).min() > limit)
