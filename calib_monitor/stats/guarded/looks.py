"""Groups pairs into looks: blocks long enough to be nearly independent of one another."""

import math
from typing import NamedTuple

from calib_monitor.stats.guarded.correlation import Correlation
from calib_monitor.stats.observation import Observation
from calib_monitor.stats.whitening import Vector, whiten

_LONGEST_LOOK = 20.0  # s: twice the longest correlation time that is provided for
_USUAL_PERIOD = 0.1  # s, assumed until the stamps say otherwise
_LONGEST_PERIOD = 2.0  # s: a localizer that is silent for longer is parked, and its error with it
_PERIOD_MEMORY = 100  # pairs

# Half the squared movement of the error since the last look, per axis: 1 if it is independent.
_STALLED = 0.3
_JITTER = 0.03**2
_TRUTH_NOISE = 1.5
# Distances covered by the estimate, in standard deviations.
_STEP, _JOURNEY = 0.5, 10.0
_IMPLAUSIBLE = 0.02  # tail probability of an error that is a fault rather than an unlucky stop


class Look(NamedTuple):
    pairs: int
    miss_rates: list[float]  # at each level
    fit: float  # mean likelihood ratio of the stated spread against twice that
    noise_share: float
    is_new: bool  # False if the error has only stayed where the last look found it


class _Block:
    """Sums over the pairs of the look that is under way."""

    def __init__(self, levels: int) -> None:
        self.pairs = 0
        self.misses = [0] * levels
        self.fit = self.noise_share = self.distance2 = self.movement = self.tail = 0.0
        self.frozen = True  # the estimate has not changed


class Looks:
    def __init__(self, levels: Vector) -> None:
        self.count = 0
        self.period = _USUAL_PERIOD
        self.length = 1.0  # in pairs
        self.parked = False
        self.correlation = Correlation()
        self._levels = levels
        self._block = _Block(len(levels))
        self._stamp: float | None = None
        self._periods = 0
        self._waited = 0.0  # s since the last look
        # The estimate's position and the error: at the last pair, the last look and the start.
        self._position: Vector = ()
        self._z: Vector = ()
        self._looked_from: Vector = ()
        self._looked_at: Vector = ()
        self._origin: Vector = ()
        self._has_travelled = False

    def add(
        self, seen: Observation, score: float, stamp: float | None, position: Vector
    ) -> Look | None:
        """Take a pair, and return the look that it completes."""
        z, block = seen.z, self._block
        if position != self._position:
            block.frozen = self.parked = False
            if not self._origin:
                self._origin, self._looked_from, self._looked_at = position, position, z
        elif z == self._z:
            self.parked = True
            return None
        self._position, self._z = position, z
        self._tick(stamp)
        self.correlation.add(z, seen.distance2)
        block.pairs += 1
        for i, level in enumerate(self._levels):
            if score <= level:
                break
            block.misses[i] += 1
        block.fit += _fit(seen)
        block.noise_share += seen.noise_share
        block.distance2 += seen.distance2
        block.tail += seen.tail
        block.movement += math.dist(z, self._looked_at) ** 2
        self.length = min(self.correlation.spacing(), _LONGEST_LOOK / self.period)
        if block.pairs < self.length:
            return None
        self._block = _Block(len(self._levels))
        return self._close(block, seen)

    def _tick(self, stamp: float | None) -> None:
        if stamp is not None and self._stamp is not None and stamp > self._stamp:
            self._periods += 1
            period = min(stamp - self._stamp, _LONGEST_PERIOD)
            memory = self._periods if self._periods < _PERIOD_MEMORY else _PERIOD_MEMORY
            self.period += (period - self.period) / memory
        self._stamp = stamp
        self._waited += self.period

    def _close(self, block: _Block, seen: Observation) -> Look | None:
        pairs, dim = block.pairs, len(seen.z)
        movement = block.movement / (2 * dim * pairs)
        if not self._has_travelled and not block.frozen:
            self._has_travelled = self._distance_from(self._origin, seen) > _JOURNEY
        # A caller who gives only errors repeats one estimate too, so until the estimate has been
        # seen to travel, only a far stiller error means that the robot is parked.
        self.parked = block.frozen and movement < (_TRUTH_NOISE if self._has_travelled else _JITTER)
        if self.parked:
            return None
        is_new = movement >= _STALLED * min(1.0, block.distance2 / (dim * pairs))
        if not is_new and self._waited >= _LONGEST_LOOK - self.period:
            # An error that outlasts the longest look is a bias, unless the robot stands still.
            driving = self._distance_from(self._looked_from, seen) > _STEP
            is_new = driving or (not self._has_travelled and block.tail / pairs < _IMPLAUSIBLE)
        if is_new:
            self.count += 1
            self._looked_from, self._looked_at, self._waited = self._position, self._z, 0.0
        rates = [misses / pairs for misses in block.misses]
        return Look(pairs, rates, block.fit / pairs, block.noise_share / pairs, is_new)

    def _distance_from(self, place: Vector, seen: Observation) -> float:
        """How far the estimate has come, in standard deviations."""
        step = [a - b for a, b in zip(self._position, place, strict=False)]
        step += [0.0] * (len(seen.z) - len(step))  # a position need not have the angles
        return math.hypot(*whiten(seen.forecast.root, step))


def _fit(seen: Observation) -> float:
    ratio = 4 - 3 * seen.noise_share  # of the variances, were the localizer's error doubled
    log_fit = (len(seen.z) * math.log(ratio) - seen.distance2 * (1 - 1 / ratio)) / 2
    return math.exp(log_fit if log_fit < 50 else 50)
