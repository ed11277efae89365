"""The chi-square distribution. One or two axes need no scipy, which takes long to import."""

import math
from statistics import NormalDist

import numpy as np

from calib_monitor.columns import Value, elementwise


def tail(dim: float, value: Value) -> Value:
    """The chance that a squared Mahalanobis distance exceeds value."""
    if dim == 2:
        return elementwise(math.exp, -value / 2)
    if dim == 1:
        return elementwise(math.erfc, elementwise(math.sqrt, value / 2))
    import scipy.special

    chance = scipy.special.chdtrc(dim, value)
    return chance if isinstance(value, np.ndarray) else float(chance)


def quantile(dim: float, level: float) -> float:
    """The squared radius, in standard deviations, of the region that holds this probability."""
    if dim == 2:
        return -2 * math.log1p(-level)
    if dim == 1:
        return NormalDist().inv_cdf((1 - level) / 2) ** 2
    import scipy.special

    return float(scipy.special.chdtri(dim, 1 - level))
