"""Groups pairs into looks: blocks long enough to be nearly independent of one another."""

import math
from typing import NamedTuple

from calib_monitor.stats.correlation import Correlation
from calib_monitor.stats.observation import Observation
from calib_monitor.stats.whitening import Vector, whiten

LONGEST_LOOK = 30.0  # s: three times the longest correlation time that is provided for
_LAGS_PER_LOOK = 2
_USUAL_PERIOD = 0.1  # s, assumed until the stamps say otherwise
_LONGEST_PERIOD = 2.0  # s: a localizer that is silent for longer is parked, and its error with it

# Half the squared movement of the error since the last look, per axis: 1 if it is independent.
_STALLED = 0.3
_JITTER = 0.03**2
_TRUTH_NOISE = 1.5
# Distances covered by the estimate, in standard deviations.
_STEP, _JOURNEY = 0.5, 10.0
_IMPLAUSIBLE = 0.02  # tail probability of an error that is a fault rather than an unlucky stop


class Look(NamedTuple):
    first_pair: int
    pairs: int
    miss_rates: list[float]  # at each level
    fit: float  # mean likelihood ratio of the stated spread against twice that
    noise_share: float
    is_new: bool  # False if the error has only stayed where the last look found it


class _Block:
    def __init__(self, first_pair: int, levels: int) -> None:
        self.first_pair = first_pair
        self.pairs = 0
        self.misses = [0] * levels
        self.fit = self.noise_share = self.size = self.movement = self.tail = 0.0
        self.frozen = True  # the estimate has not changed


class Looks:
    def __init__(self, levels: Vector) -> None:
        self.count = 0
        self.period = _USUAL_PERIOD
        self.length = 1.0  # in pairs
        self.correlation = Correlation()
        self._levels = levels
        self._block: _Block | None = None
        self._stamp: float | None = None
        self._periods = 0
        self._waited = 0.0  # s since the last look
        self._previous: tuple[Vector, Vector] = ((), ())  # position and z
        self._anchor: tuple[Vector, Vector] | None = None  # the same at the last look
        self._origin: Vector = ()
        self._has_travelled = False

    def add(
        self, pair: int, seen: Observation, score: float, stamp: float | None, position: Vector
    ) -> Look | None:
        """Take a pair, and return the look that it completes."""
        z = seen.z
        frozen = position == self._previous[0]
        if frozen and z == self._previous[1]:
            return None
        self._previous = (position, z)
        if self._anchor is None:
            self._anchor, self._origin = self._previous, position
        self._tick(stamp)
        self.correlation.add(z)
        block = self._block = self._block or _Block(pair, len(self._levels))
        block.pairs += 1
        for i, level in enumerate(self._levels):
            if score <= level:
                break
            block.misses[i] += 1
        block.fit += _fit(seen)
        block.noise_share += seen.noise_share
        block.size += seen.distance2
        block.tail += seen.tail
        block.movement += math.dist(z, self._anchor[1]) ** 2
        block.frozen &= frozen
        lag = self.correlation.forgetting_lag()
        self.length = min(_LAGS_PER_LOOK * lag, LONGEST_LOOK / self.period)
        if block.pairs < self.length:
            return None
        self._block = None
        return self._close(block, seen, position, self._anchor[0])

    def _tick(self, stamp: float | None) -> None:
        if stamp is not None and self._stamp is not None and stamp > self._stamp:
            self._periods += 1
            period = min(stamp - self._stamp, _LONGEST_PERIOD)
            self.period += (period - self.period) / min(self._periods, 100)
        self._stamp = stamp
        self._waited += self.period

    def _close(
        self, block: _Block, seen: Observation, position: Vector, last_position: Vector
    ) -> Look | None:
        pairs, dim = block.pairs, len(seen.z)
        movement = block.movement / (2 * dim * pairs)
        if not self._has_travelled and not block.frozen:
            self._has_travelled = _sigmas(seen, position, self._origin) > _JOURNEY
        # A caller who gives only errors also repeats one estimate, so allow that one less.
        if block.frozen and movement < (_TRUTH_NOISE if self._has_travelled else _JITTER):
            return None
        is_new = movement >= _STALLED * min(1.0, block.size / (dim * pairs))
        if not is_new and self._waited >= 0.99 * LONGEST_LOOK:
            # An error that outlasts the longest look is a bias, unless the robot stands still.
            driving = _sigmas(seen, position, last_position) > _STEP
            is_new = driving or block.tail / pairs < _IMPLAUSIBLE
        if is_new:
            self.count += 1
            self._anchor, self._waited = self._previous, 0.0
        rates = [misses / pairs for misses in block.misses]
        return Look(
            block.first_pair, pairs, rates, block.fit / pairs, block.noise_share / pairs, is_new
        )


def _fit(seen: Observation) -> float:
    ratio = 4 - 3 * seen.noise_share  # of the variances, were the localizer's error doubled
    log_fit = (len(seen.z) * math.log(ratio) - seen.distance2 * (1 - 1 / ratio)) / 2
    return math.exp(min(log_fit, 50.0))


def _sigmas(seen: Observation, here: Vector, there: Vector) -> float:
    step = [a - b for a, b in zip(here, there, strict=True)]
    step += [0.0] * (len(seen.z) - len(step))
    return math.hypot(*whiten(seen.forecast.root, step))
