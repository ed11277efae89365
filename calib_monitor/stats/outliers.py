"""Truths far outside the forecast: a few are the truth source's glitch, a run is a lost robot."""

import math

import numpy as np

from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.observation import Observation

LOST_AFTER = 8  # far pairs in a row
_FAR = 2e-7  # tail probability, times alpha: 6.1 standard deviations in a plane, at 0.05
_UNUSUAL, _UNUSUAL_RUN = 2e-3, 5  # tail probability, and pairs in a row, that are worth a warning
_EXCUSES = 2 * (LOST_AFTER - 1)  # far pairs that are put down to two wild truths
_PAIRS_PER_EXCUSE = 500
_BEYOND = 1.4  # times the distance of the outermost particles
_GAP = 6.0  # to the nearest particle, in the standard deviations of its neighbourhood


class Outliers:
    def __init__(self, alpha: float) -> None:
        self.run = 0  # far pairs in a row
        self.excused = False  # the last pair is taken for a glitch
        self.log_e = -math.inf  # evidence from runs of far pairs
        self._alpha = alpha
        self._far = _FAR * alpha
        self._excuses = float(_EXCUSES)
        self._unusual_run = 0
        self._nearest = 0.0  # largest tail probability of this run

    @property
    def warning(self) -> bool:
        return self._unusual_run >= _UNUSUAL_RUN

    def since(self, pair: int) -> int:
        """The first pair of the present run of far pairs, or else of unusual ones."""
        return pair + 1 - max(1, self.run if self.run >= _UNUSUAL_RUN else self._unusual_run)

    def update(self, seen: Observation, has_tails: bool) -> None:
        tail = seen.tail if has_tails else 1.0
        if isinstance(seen.forecast, Particles):
            tail = self._cloud_tail(seen.forecast, seen)
        self._unusual_run = self._unusual_run + 1 if tail < _UNUSUAL else 0
        if tail > self._far:
            self.run, self.excused, self._nearest = 0, False, 0.0
            if self._excuses < _EXCUSES:
                self._excuses += 1 / _PAIRS_PER_EXCUSE
            return
        self.run += 1
        self.excused = self.run < LOST_AFTER and self._excuses >= 1
        self._excuses -= self.excused
        self._nearest = max(self._nearest, tail, 1e-60 * self._far)
        if self.run == LOST_AFTER:
            # Whatever the dependence, a run is no likelier than its least extreme pair. The
            # square root keeps the expected gain per pair below 4e-7.
            gain = math.sqrt(self._far / self._nearest) / self._alpha
            self.log_e = float(np.logaddexp(self.log_e, math.log(gain)))

    def _cloud_tail(self, cloud: Particles, seen: Observation) -> float:
        """Moments alone would call a light peak far, and the void between two peaks near."""
        tail = seen.tail
        if tail < _UNUSUAL:
            margin = _BEYOND**2 if tail <= self._far else 1.0
            tail = max(tail, cloud.weight_of(cloud.squared_distances * margin > seen.distance2))
        return self._far if tail > self._far and _is_isolated(cloud, seen) else tail


def _is_isolated(cloud: Particles, seen: Observation) -> bool:
    """Whether the truth is far from the nearest part of the cloud, by that part's own spread."""
    truth = np.array(seen.error)[:, None]
    points = cloud.offsets[:, cloud.sample]
    distances2 = ((points - truth) ** 2).sum(axis=0)
    nearest = distances2.argmin()
    count = len(distances2)
    neighbours = max(count // 4, 10 * cloud.dim)
    # Seen from afar, many particles are about as near as the nearest.
    if count < neighbours or np.count_nonzero(distances2 < 4 * distances2[nearest]) < count / 8:
        return False
    around = ((points - points[:, nearest, None]) ** 2).sum(axis=0).argsort()[:neighbours]
    local = points[:, around]
    if len(np.unique(local[0])) < 5 * cloud.dim:  # mostly copies, which have no spread to go by
        return False
    gaps = cloud.offsets[:, cloud.weights > 1e-3 / len(cloud.weights)] - truth
    precision = np.linalg.pinv(np.atleast_2d(np.cov(local)))
    return bool((gaps * (precision @ gaps)).sum(axis=0).min() > _GAP**2)
