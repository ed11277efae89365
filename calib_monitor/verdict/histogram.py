"""Quantiles of a stream of sizes, to a thousandth of their value, in bounded memory."""

import math

import numpy as np

_BINS_PER_E = 500  # over the 18 powers of ten below, about 20,000 bins at the very most
_LEAST, _MOST = 1e-9, 1e9


class Histogram:
    def __init__(self) -> None:
        self._counts: dict[int, int] = {}

    def add(self, size: float) -> None:
        size = _LEAST if size < _LEAST else size if size < _MOST else _MOST
        key = round(_BINS_PER_E * math.log(size))
        self._counts[key] = self._counts.get(key, 0) + 1

    def quantiles(self, *shares: float) -> list[float]:
        """For each, the least size that so many do not exceed. 0 if there are none."""
        if not self._counts:
            return [0.0] * len(shares)
        keys, counts = np.fromiter(self._counts, int), np.fromiter(self._counts.values(), int)
        order = keys.argsort()
        totals = counts[order].cumsum()
        found = keys[order][totals.searchsorted(np.multiply(shares, totals[-1]) - 1e-9)]
        sizes = np.exp(found / _BINS_PER_E)
        return list(np.where(sizes > 2 * _LEAST, sizes, 0.0).tolist())
