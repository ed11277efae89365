"""Binomial tests of coverage at several levels, corrected by Bonferroni or by Holm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr, bdtrc


def p_values(
    counts: NDArray[Any], pairs: int, levels: NDArray[Any], tolerance: float, two_sided: bool
) -> NDArray[Any]:
    """How surprising each count is, against the nearest coverage that is tolerated."""
    too_few: NDArray[Any] = bdtr(counts, pairs, np.maximum(levels - tolerance, 0))
    if not two_sided:
        return too_few
    too_many = bdtrc(counts - 1, pairs, np.minimum(levels + tolerance, 1))
    return np.asarray(np.minimum(2 * np.minimum(too_few, too_many), 1))


def bonferroni(p: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.minimum(p * p.size, 1))


def holm(p: NDArray[Any]) -> NDArray[Any]:
    """The smallest p-value is Bonferroni's; each further one competes with one test fewer."""
    order = np.argsort(p, axis=None)
    adjusted = np.empty(p.size)
    adjusted[order] = np.maximum.accumulate(p.ravel()[order] * np.arange(p.size, 0, -1))
    return np.minimum(adjusted, 1).reshape(p.shape)
