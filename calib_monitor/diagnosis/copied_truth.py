"""Tells a truth that is a copy of the estimate, at whatever rate, from a cautious localizer."""

import numpy as np

from calib_monitor.conditions import FEWEST_PAIRS
from calib_monitor.diagnosis.judged_pairs import JudgedPairs

_ROUNDING = 2e-4  # m, of a text file
_MOST_ROUNDING = 0.05  # stated standard deviations: more might be a small error of its own
_MOST = 0.75  # of the pairs. At the others the acceleration may have changed


def is_copy(pairs: JudgedPairs, positions: int) -> bool:
    """Whether the two differ by just what the interpolation of the truth is expected to cause."""
    rounding = np.minimum(_ROUNDING, _MOST_ROUNDING * np.sqrt(pairs.position_variance(positions)))
    is_explained = abs(pairs.position_error - pairs.chord_error) < pairs.chord_error / 2 + rounding
    driven = is_explained[pairs.moving]
    return len(driven) >= FEWEST_PAIRS and bool(driven.mean() > _MOST)
