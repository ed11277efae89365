"""What a forecaster whose errors are twice as large as stated would show."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrik, ndtr, ndtri

# A pass needs data enough to have caught that forecaster this often.
POWER = 0.9


def count_if_doubled(pairs: int, levels: NDArray[Any], raw_pit: bool = False) -> NDArray[Any]:
    """The number of covered pairs that such a Gaussian forecaster seldom exceeds, per level."""
    coverage = ndtr(ndtri(levels) / 2) if raw_pit else 2 * ndtr(ndtri((1 + levels) / 2) / 2) - 1
    counts = np.nan_to_num(np.ceil(bdtrik(POWER, pairs, coverage)), nan=pairs)
    return np.asarray(np.clip(counts, 0, pairs).astype(int))
