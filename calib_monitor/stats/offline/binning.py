"""Sorts pairs into bins of stated spread."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_ROUNDING = 1e-9  # spreads this close are one value


def bin_edges(spreads: ArrayLike, bins: int) -> NDArray[Any]:
    """The inner edges of bins of about equal size. Equal spreads share a bin, so there may be
    fewer than were asked for; none is empty."""
    ordered = np.sort(np.asarray(spreads, dtype=float))
    if len(ordered) == 0:
        return ordered
    starts = np.flatnonzero(ordered[1:] > ordered[:-1] * (1 + _ROUNDING)) + 1
    if len(starts) == 0:
        return ordered[:0]
    wanted = np.arange(1, bins) * len(ordered) / bins
    nearest = np.rint(np.interp(wanted, starts, np.arange(len(starts)))).astype(int)
    chosen = starts[np.unique(nearest)]
    return np.asarray(ordered[chosen - 1] * (1 + _ROUNDING / 2))


def bin_of(spreads: ArrayLike, edges: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.searchsorted(edges, spreads))


def describe_bin(low: float, high: float, pairs: int) -> dict[str, Any]:
    return {'spread_from': float(low), 'spread_to': float(high), 'pairs': int(pairs)}


def overall_verdict(bins: list[dict[str, Any]]) -> str:
    """One bad bin rejects, and a pass needs enough data in every bin."""
    verdicts = {row['verdict'] for row in bins}
    return next((v for v in ('reject', 'inconclusive', 'pass') if v in verdicts), 'inconclusive')
