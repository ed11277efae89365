"""The fast path. A few truths far outside the forecast are a glitch; a run is a lost robot."""

import math

from calib_monitor.stats import chi_square
from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.guarded.budget import unspent
from calib_monitor.stats.guarded.isolation import is_isolated
from calib_monitor.stats.plain import log_sum
from calib_monitor.stats.scoring.residual import Residual

LOST_AFTER = 8  # far pairs in a row
NEAREST_FAR = 1e-5  # tail probability: 4.8 standard deviations in a plane
_UNUSUAL, _UNUSUAL_RUN = 2e-3, 5  # tail probability, and pairs in a row, that are worth a warning
_MOST_GLITCHES = 2 * (LOST_AFTER - 1)  # far pairs that are put down to two wild truths
_PAIRS_PER_GLITCH = 500
_FEWEST_PER_AXIS = 10  # a lost filter's weight may rest on one particle: that widens no tail
_BEYOND = 1.4  # far from a cloud is this many times as far out as its outermost particles


class Outliers:
    """Whatever the dependence, a run of far pairs is no likelier than any one pair of it.

    Every run holds a pair whose number is a multiple of its length, so only those pairs need a
    share of the weight. "Far" moves out as the shares shrink, by a standard deviation or two.
    """

    def __init__(self, alpha: float, budget: float) -> None:
        self.tail = 1.0  # the chance of a truth further out than the last
        self.run = 0  # far pairs in a row
        self.warning = False
        self.is_glitch = False  # the last pair is taken for a glitch
        self.log_e = -math.inf  # evidence from runs of far pairs
        self._alpha, self._budget = alpha, budget
        self.pairs = 0
        self._far = self._far_tail(1)
        self._glitches_left = float(_MOST_GLITCHES)
        self._unusual_run = 0
        self._nearest = 0.0  # the run's largest tail probability, relative to far

    def update(self, residual: Residual, has_tails: bool) -> None:
        self.pairs += 1
        if self.pairs % LOST_AFTER == 0:
            self._far = self._far_tail(self.pairs // LOST_AFTER)
        tail = residual.tail if has_tails else 1.0
        if residual.cloud:
            tail = self._cloud_tail(residual.cloud, residual)
        self.tail = tail
        self._unusual_run = self._unusual_run + 1 if tail < _UNUSUAL else 0
        self.warning = self._unusual_run >= _UNUSUAL_RUN
        if tail > self._far:
            self.run, self.is_glitch, self._nearest = 0, False, 0.0
            if self._glitches_left < _MOST_GLITCHES:
                self._glitches_left += 1 / _PAIRS_PER_GLITCH
            return
        self.run += 1
        self.is_glitch = self.run < LOST_AFTER and self._glitches_left >= 1
        self._glitches_left -= self.is_glitch
        self._nearest = max(self._nearest, tail / self._far, 1e-60)
        if self.run == LOST_AFTER:
            # At least the threshold, more for a farther run; on average twice the threshold.
            self.log_e = log_sum([self.log_e, -math.log(self._alpha * math.sqrt(self._nearest))])

    def _far_tail(self, step: int) -> float:
        share = self._budget * (unspent(step) - unspent(step + 1))
        return min(NEAREST_FAR, self._alpha * share / 2)

    def _cloud_tail(self, cloud: Particles, residual: Residual) -> float:
        """Moments alone would call a light peak far, and the void between two peaks near."""
        tail = residual.tail
        if tail < _UNUSUAL:
            # Moments from few distinct particles are uncertain, which makes the tails heavier.
            count = max(1 / cloud.grain, _FEWEST_PER_AXIS * cloud.dim)
            nees = (count - cloud.dim) * math.log1p(residual.nees / count)
            tail = chi_square.tail(cloud.dim, nees)
            margin = _BEYOND**2 if tail <= self._far else 1.0
            tail = max(tail, cloud.weight_of(cloud.squared_distances * margin > residual.nees))
        # To search on every other pair halves the cost and delays the alarm by one pair at most.
        search = tail > self._far and (self.run or self.pairs % 2)
        return self._far if search and is_isolated(cloud, residual.error, self.run > 0) else tail
