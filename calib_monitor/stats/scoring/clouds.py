"""Where a truth lies among the particles of a cloud, which its moments cannot tell."""

import math
from statistics import NormalDist

import numpy as np

from calib_monitor.covariances import Vector
from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.scoring.residual import Residual

NEAREST_FAR = 1e-5  # tail probability: 4.8 standard deviations in a plane
ISOLATED = 1e-12  # the tail probability that stands for the void between two peaks
_UNUSUAL = 2e-3
_FEWEST_PER_AXIS = 10  # a lost filter's weight may rest on one particle: that widens no tail
_BEYOND = 1.4  # far from a cloud is this many times as far out as its outermost particles
_OUTER = 0.05  # finding a cloud's copies takes a sort. They matter only this far out
_NORMAL = NormalDist()
_GAP = 6.0  # to the nearest particle, in the standard deviations of that particle's neighbours
_NEIGHBOURS_PER_AXIS = 10
_WEIGHTLESS = 1e-3  # of the mean weight


def normal_scores(cloud: Particles, z: Vector, rng: np.random.Generator) -> Vector:
    """The truth is ranked as one more particle, in the half-plane of each whitened axis."""
    scores = []
    for axis, offset in zip(cloud.whitened, z, strict=True):
        below = min(cloud.weight_of(axis < offset), 1.0)
        grain = 1 / len(axis) if _OUTER < below < 1 - _OUTER else cloud.grain
        scores.append(_NORMAL.inv_cdf((below + rng.uniform(1e-6, 1 - 1e-6) * grain) / (1 + grain)))
    return scores


def tail_beyond(cloud: Particles, residual: Residual) -> float:
    """The chance of a truth further out. Moments alone would call a light peak far."""
    if residual.tail >= _UNUSUAL:
        return float(residual.tail)
    # Moments from few distinct particles are uncertain, which makes the tails heavier.
    count = max(1 / cloud.grain, _FEWEST_PER_AXIS * cloud.dim)
    tail = chi_square.tail(cloud.dim, (count - cloud.dim) * math.log1p(residual.nees / count))
    margin = _BEYOND**2 if tail <= NEAREST_FAR else 1.0
    return float(max(tail, cloud.weight_of(cloud.squared_distances * margin > residual.nees)))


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
