"""Groups pairs into looks: blocks long enough to be nearly independent of one another."""

import math
from dataclasses import dataclass

from calib_monitor.covariances import Vector
from calib_monitor.stats.guarded.correlation import Correlation
from calib_monitor.stats.guarded.standstill import STEP, Standstill
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.scoring.residual import Residual

USUAL_PERIOD = 0.1  # s, assumed until the stamps say otherwise
LONGEST_PERIOD = 2.0  # s: a localizer that is silent for longer is parked, and its error with it
_PERIOD_MEMORY = 100  # pairs

# Half the squared movement of the error since the last look, per axis: 1 if it is independent.
_STALLED = 0.3
_JITTER = 0.03**2
_TRUTH_NOISE = 1.5
_JOURNEY = 10.0  # standard deviations covered by the estimate
_TURN = 0.2  # rad: more than a parked truth jitters
_IMPLAUSIBLE = 0.02  # tail probability of an error that is a fault rather than an unlucky stop


@dataclass(slots=True)
class Look:
    """Sums over its pairs."""

    misses: list[Vector]  # the scores of each pair in which one missed
    pairs: int = 0
    nees: float = 0.0
    movement: float = 0.0
    tail: float = 0.0
    frozen: bool = True  # the estimate has not changed
    turned: bool = False
    is_new: bool = False  # else the error has only stayed where the last look found it


class Looks:
    """has_angles: the error is also of the orientation, so to turn on the spot is to drive."""

    def __init__(self, hypothesis: Hypothesis, has_angles: bool = False) -> None:
        self.count = 0
        self.period = USUAL_PERIOD
        self.length = 1.0  # in pairs
        self.longest = hypothesis.longest_look / USUAL_PERIOD  # likewise
        self.parked = False  # the estimate is repeated
        self.standing = False  # it changes, but gets nowhere, and its error stays
        self.correlation = Correlation()
        self._level = hypothesis.level
        self._longest_look = hypothesis.longest_look
        self._look = Look([])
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
        self._has_angles = has_angles
        self._faced = math.nan  # the heading after the last turn
        self._standstill = Standstill()

    def add(self, residual: Residual, scores: Vector, pair: ScoredPair) -> Look | None:
        """Take a pair, and return the look that it completes."""
        z, look, position = residual.z, self._look, pair.position
        if has_turned := self._has_angles and self._has_turned(pair.heading):
            look.turned = True
            look.frozen = self.parked = self.standing = False
        elif position != self._position or pair.is_spot:
            look.frozen = self.parked = False
            if not self._origin:
                self._origin, self._looked_from, self._looked_at = position, position, z
            elif self.standing:
                self.standing = pair.distance_from(self._looked_from) <= STEP
        elif z == self._z:
            self.parked = True
            return None
        self._position, self._z = position, z
        self._tick(pair.stamp)
        # Where the truth has never moved, a caller may have put all of each error in the estimate.
        may_rest = self._has_travelled and not pair.is_spot
        if may_rest and self._standstill.holds(residual, pair, self.period, has_turned):
            self.standing = True
            return None
        self.correlation.add(z, residual.nees)

        look.pairs += 1
        if max(scores) > self._level:
            look.misses.append(scores)
        look.nees += residual.nees
        look.tail += residual.tail
        moved = math.dist(z, self._looked_at)
        look.movement += moved * moved

        length = 1.0 if pair.is_spot else self.correlation.spacing()
        self.length = length if length < self.longest else self.longest
        if look.pairs < self.length:
            return None
        self._look = Look([])
        look.is_new = pair.is_spot or self._is_news(look, pair)
        if self.parked:
            return None
        if look.is_new:
            self.count += 1
            self._looked_from, self._looked_at, self._waited = position, z, 0.0
            self.standing = False
        return look

    def _has_turned(self, heading: float) -> bool:
        if math.isnan(heading + self._faced):
            self._faced = heading
            return False
        if has_turned := abs(math.remainder(heading - self._faced, math.tau)) > _TURN:
            self._faced = heading
        return has_turned

    def _tick(self, stamp: float | None) -> None:
        if stamp is not None and self._stamp is not None and stamp > self._stamp:
            self._periods += 1
            period = stamp - self._stamp
            period = period if period < LONGEST_PERIOD else LONGEST_PERIOD
            memory = self._periods if self._periods < _PERIOD_MEMORY else _PERIOD_MEMORY
            self.period += (period - self.period) / memory
            self.longest = self._longest_look / self.period
        self._stamp = stamp
        self._waited += self.period

    def _is_news(self, look: Look, pair: ScoredPair) -> bool:
        """Whether the error has moved on. Also notes whether the robot is parked or stands."""
        terms = look.pairs * len(self._z)
        movement = look.movement / (2 * terms)
        if not self._has_travelled and not look.frozen:
            self._has_travelled = pair.distance_from(self._origin) > _JOURNEY
        # A caller who gives only errors repeats one estimate too, so until the estimate has been
        # seen to travel, only a far stiller error means that the robot is parked.
        self.parked = look.frozen and movement < (_TRUTH_NOISE if self._has_travelled else _JITTER)
        if movement >= _STALLED or movement >= _STALLED * look.nees / terms:
            return True
        if self._waited < self._longest_look - self.period:
            return False
        # An error that outlasts the longest look is a bias, unless the robot stands still.
        driving = look.turned or pair.distance_from(self._looked_from) > STEP
        self.standing = not (driving or look.frozen)
        return driving or (not self._has_travelled and look.tail / look.pairs < _IMPLAUSIBLE)
