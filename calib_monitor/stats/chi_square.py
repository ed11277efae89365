"""The chi-square distribution. One or two axes need no scipy, which takes long to import."""

import math
from statistics import NormalDist


def tail(dim: float, value: float) -> float:
    """The chance that a squared Mahalanobis distance exceeds value."""
    if dim == 2:
        return math.exp(-value / 2)
    if dim == 1:
        return math.erfc(math.sqrt(value / 2))
    import scipy.special

    return float(scipy.special.chdtrc(dim, value))


def quantile(dim: float, level: float) -> float:
    """The squared radius, in standard deviations, of the region that holds this probability."""
    if dim == 2:
        return -2 * math.log1p(-level)
    if dim == 1:
        return NormalDist().inv_cdf((1 - level) / 2) ** 2
    import scipy.special

    return float(scipy.special.chdtri(dim, 1 - level))
