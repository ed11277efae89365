"""Quantiles of a stream of sizes, to a thousandth of their value, in bounded memory."""

import numpy as np

_BINS_PER_E = 500
_REACH = 20 * _BINS_PER_E  # bins on either side of 1: from 2e-9 to 5e8
_BLOCK = 1024


class Histogram:
    def __init__(self) -> None:
        self._counts = np.zeros(2 * _REACH + 1, int)
        self._waiting: list[float] = []

    def add(self, size: float) -> None:
        self._waiting.append(size)
        if len(self._waiting) >= _BLOCK:
            self._count_waiting()

    def quantiles(self, *shares: float) -> list[float]:
        """For each, the least size that so many do not exceed. 0 if there are none."""
        self._count_waiting()
        totals = self._counts.cumsum()
        bins = totals.searchsorted(np.multiply(shares, totals[-1]) - 1e-9)
        return list(np.where(bins > 0, np.exp((bins - _REACH) / _BINS_PER_E), 0.0).tolist())

    def _count_waiting(self) -> None:
        with np.errstate(divide='ignore'):
            bins = np.rint(_BINS_PER_E * np.log(self._waiting)).clip(-_REACH, _REACH)
        np.add.at(self._counts, bins.astype(int) + _REACH, 1)
        self._waiting = []
