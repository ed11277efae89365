"""A ladder of moving means, which splits the square of an error by time scale."""

import numpy as np

from calib_monitor.columns import Floats

MEMORIES = 4.0 ** np.arange(8)  # of each rung, in pairs
LARGEST_Z = 6.0  # standard deviations; no one pair may outweigh the rest
_LARGEST_MEAN = 4.0  # or the end of a gross fault would look like a new one


class Ladder:
    def __init__(self, axes: int) -> None:
        self._means = np.zeros((axes, len(MEMORIES)))
        self._counts = np.zeros(axes)

    def add(self, z: Floats) -> Floats:
        """Takes errors of shape (rows, axes), in standard deviations; NaN is left out.

        Returns, for each rung, the part of z squared that is quicker than its memory: all of it,
        on average, for independent errors, and nothing for a steady one.
        """
        is_known = ~np.isnan(z)
        z = np.where(is_known, z, 0.0).clip(-LARGEST_Z, LARGEST_Z)[..., None]
        counts = self._counts + is_known.cumsum(axis=0)
        rates = is_known[..., None] / np.minimum(MEMORIES, np.maximum(counts, 1)[..., None])
        means = [mean := self._means]
        for kept, added in zip(
            1 - rates, rates * z.clip(-_LARGEST_MEAN, _LARGEST_MEAN), strict=True
        ):
            means.append(mean := kept * mean + added)
        self._means, self._counts = mean, counts[-1]
        return np.asarray((z - np.array(means[:-1])) ** 2 * (is_known[..., None] - rates / 2))
