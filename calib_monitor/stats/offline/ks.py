"""The Kolmogorov-Smirnov test of uniform scores."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import kolmogorov, smirnov

# With more pairs the exact law is slow, and the corrected limit is right to four digits.
_MOST_EXACT = 10_000


def distance(scores: NDArray[Any], two_sided: bool, raw_pit: bool) -> float:
    """The largest gap that counts between the scores' distribution and the diagonal."""
    ordered = np.sort(scores)
    before = np.arange(len(ordered)) / len(ordered)
    below, above = ordered - before, before + 1 / len(ordered) - ordered
    if two_sided:
        return float(max(below.max(), above.max()))
    if raw_pit:
        # Overconfidence overfills both tails of a raw PIT, and a gap of one sign sees only one.
        return float(max(np.where(ordered < 0.5, above, below).max(), 0))
    return float(below.max())


def p_value(gap: float, pairs: int, two_sided: bool) -> float:
    if gap <= 0:
        return 1.0
    if pairs > _MOST_EXACT:
        corrected = gap * math.sqrt(pairs) + 1 / (6 * math.sqrt(pairs))
        return float(kolmogorov(corrected)) if two_sided else math.exp(-2 * corrected**2)
    if not two_sided:
        return float(smirnov(pairs, gap))
    from scipy.stats import kstwo  # slow to import

    return float(kstwo.sf(gap, pairs))


def band(pairs: int, alpha: float, two_sided: bool) -> float:
    """Half width of the band around the diagonal. A gap beyond it has a p-value below alpha."""
    return math.sqrt(math.log((2 if two_sided else 1) / alpha) / (2 * pairs))
