"""Decides which GNSS fixes are good enough to be the truth, and how noisy they are."""

import math
from collections.abc import Sequence

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND, Fix
from calib_monitor.skips import Skip

# In m. A fixed solution states millimetres; on a vehicle, multipath and timing add centimetres.
LEAST_SD = 0.03
_LEAST_UNFIXED_SD = 0.2  # a float solution may state as little, and be decimetres off
_HEIGHT_FACTOR = 2  # all satellites are above
_SILENCE = 2.5 * SECOND  # a receiver at 1 Hz may drop one fix
_ROUNDING = 1e-6  # of a stated sd, and of a stamp in a text file
# Drivers differ in what a status means, but one that drops below its best has left RTK fixed.
_RANKS = {'other': -1, 'float': -1, '': 0, 'gbas': 1, 'fixed': 2}


class FixGate:
    """Wrong fixes come in short runs between imprecise ones, so a fix must first hold a while."""

    def __init__(self, max_sd: float, hold: float, knows_noise: bool = False) -> None:
        """`knows_noise`: a setting gives it, so the fixes need not."""
        self._max_sd, self._hold, self._knows_noise = max_sd, hold, knows_noise
        self._best_rank = 0  # of the precise fixes so far
        self._precise_since: int | None = None
        self._last: int | None = None
        self._was_streaming = False
        self._stated_sum = self._allowed_sum = 0.0  # of the variances east and north
        self.has_stated = False  # whether any fix had a standard deviation

    @property
    def stated_share(self) -> float:
        """Of the variance that was allowed for, what the fixes state. The rest is our floor."""
        is_floored = self._allowed_sum and not self._knows_noise
        return self._stated_sum / self._allowed_sum if is_floored else 1.0

    def interrupt(self) -> None:
        self._precise_since = None

    def admit(self, fix: Fix) -> Sequence[float] | None:
        """The covariance to allow for, east, north and up. Raises UnusableError."""
        time, is_first = fix.stamp or fix.received, self._last is None
        self._follow(time)
        stated = fix.covariance if fix.covariance and any(fix.covariance) else None
        if stated and self._knows_noise and _is_unknown(stated):
            stated = None
        if stated and not self.has_stated:
            self.has_stated = True
            self.interrupt()
        least = _LEAST_UNFIXED_SD if _RANKS[fix.quality] < self._best_rank else 0.0
        if fault := self._imprecision(stated, least):
            self.interrupt()
            raise UnusableError(Skip.IMPRECISE_FIX, fault)
        self._best_rank = max(self._best_rank, _RANKS[fix.quality])
        if self._precise_since is None:
            self._precise_since = time
        # A simulator or a survey has nothing to settle. But a driver, which names its antenna,
        # may send its first position before it has heard of the covariance.
        is_rtk = bool(least) or fix.quality == 'fixed'
        is_exact = fix.covariance is None and not is_rtk and not (is_first and fix.child_frame)
        if not is_exact and (time - self._precise_since) / SECOND < self._hold - _ROUNDING:
            raise UnusableError(Skip.UNSETTLED_FIX, f'truth_hold is {self._hold:g} s')
        if not (stated or is_rtk):
            return None
        stated = stated or (0.0,) * 9
        allowed = _floored(stated, max(least, LEAST_SD))
        self._stated_sum += stated[0] + stated[4]
        self._allowed_sum += allowed[0] + allowed[4]
        return allowed

    def _follow(self, time: int) -> None:
        """Some receivers fall silent in an outage. Fixes that are always far apart are none."""
        step = math.inf if self._last is None else time - self._last
        if step < -_SILENCE or (step > _SILENCE and self._was_streaming):
            self.interrupt()
        self._last, self._was_streaming = time, step <= _SILENCE

    def _imprecision(self, stated: Sequence[float] | None, least: float) -> str:
        if least > self._max_sd:
            return f'it is not RTK fixed, so it counts as {least:g} m'
        if stated is None:
            return 'it has stopped stating a covariance' if self.has_stated else ''
        if _is_unknown(stated):
            return 'its covariance is marked as unknown; if it always is, set truth_noise'
        sd = math.sqrt(max(stated[0], stated[4]))
        if sd > self._max_sd + _ROUNDING:
            return f'it states {sd:.2g} m, and max_truth_sd is {self._max_sd:g}'
        return ''


def _is_unknown(stated: Sequence[float]) -> bool:
    return not (stated[0] > 0 and stated[4] > 0)


def _floored(stated: Sequence[float], sd: float) -> Sequence[float]:
    level, up = sd**2, (_HEIGHT_FACTOR * sd) ** 2
    if up < stated[8] < math.inf:
        up = stated[8]
    if max(stated[0], stated[4]) <= level:
        return (level, 0.0, 0.0, 0.0, level, 0.0, 0.0, 0.0, up)
    return (max(stated[0], level), *stated[1:4], max(stated[4], level), *stated[5:8], up)
