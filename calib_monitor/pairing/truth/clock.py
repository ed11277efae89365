"""Notices when the truth's clock steps, and the estimate's does not.

A message's delay is its receive time minus its stamp. The offset is the estimate's delay minus the
truth's: it stays the same when a simulator pauses, or when a system clock steps for both. Latency
changes it too, but leaves the stamps evenly spaced. So a step is a break in the truth's stamps
after which the offset differs.
"""

from collections import deque
from statistics import quantiles

import numpy as np

from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.pairing.rows import Arrivals, Estimates, Times, Truths

OTHER_CLOCK = 10 * SECOND
_LEAST_STEP = SECOND // 10
_BEYOND_JITTER = 3  # interquartile ranges of the offset
_FEWEST, _MOST = 5, 50  # offsets that show what is usual
# A step is undone once the offset has been back for as long as it was off, or for this long.
_LONGEST_DOUBT = 2 * SECOND


class TruthClock:
    def __init__(self) -> None:
        # Of the last two truths: the arrival, the stamp and the delay.
        self._truths = np.array([[-1, -1], [0, 0], [0, 0]])
        self._last_break = self._last_estimate = -1  # arrivals
        self._last_delay = self._last_received = 0  # of the truth and the estimate, at an offset
        self._offsets: deque[int] = deque(maxlen=_MOST)  # from before any step
        self._usual = self._doubt = 0
        self.reset()

    def reset(self) -> None:
        """Takes the clocks to be right as they are."""
        self._offsets.clear()
        self._step = 0  # ns
        self._steps = [(-NEVER, 0)]  # from an arrival on

    def step_at(self, moments: Arrivals) -> Times:
        """How far the clock was off, in ns, at these moments of the messages last followed."""
        arrivals, steps = np.array(self._steps).T
        return np.asarray(steps[arrivals.searchsorted(moments, 'right') - 1])

    def follow(self, truths: Truths, estimates: Estimates) -> None:
        new = np.array([truths.arrival, truths.stamp, truths.received - truths.stamp])
        arrivals, stamps, delays = known = np.concatenate([self._truths, new], axis=1)
        breaks = arrivals[2:][abs(np.diff(stamps, 2)) > _LEAST_STEP]
        breaks = np.concatenate([[self._last_break], breaks])
        heard = np.concatenate([[self._last_estimate], estimates.arrival])
        self._truths, self._last_break, self._last_estimate = known[:, -2:], breaks[-1], heard[-1]
        self._steps = [(-NEVER, self._step)]

        # Only the first estimate after a truth shows the two clocks at about the same time.
        newest = arrivals.searchsorted(estimates.arrival) - 1
        rows = (arrivals[newest] > heard[:-1]).nonzero()[0]
        if not self._step and breaks[-1] <= heard[0]:
            rows = rows[-_MOST:]
        follows_break = breaks[breaks[1:].searchsorted(estimates.arrival)] > heard[:-1]
        columns = estimates.arrival, estimates.received, estimates.stamp, delays[newest]
        for arrival, received, stamp, delay, is_break in zip(
            *(column[rows].tolist() for column in (*columns, follows_break)), strict=True
        ):
            offset = received - stamp - delay
            if is_break and abs(delay - self._last_delay) > _LEAST_STEP:
                self._look_for_step(offset, delay)
            if self._step:
                self._weigh(offset, abs(received - self._last_received))
            else:
                self._offsets.append(offset)
            if self._step != self._steps[-1][1]:
                self._steps.append((arrival, self._step))
            self._last_delay, self._last_received = delay, received

    def _look_for_step(self, offset: int, delay: int) -> None:
        if len(self._offsets) < _FEWEST:
            return
        low, usual, high = map(round, quantiles(self._offsets, method='inclusive'))
        if abs(offset - usual) <= max(_LEAST_STEP, _BEYOND_JITTER * (high - low)):
            return
        if abs(offset) < abs(usual) and (abs(delay) < _LEAST_STEP or abs(usual) > OTHER_CLOCK):
            self._offsets.clear()  # the clock was wrong, and has been set right
            self._step = 0
        else:
            self._doubt = self._doubt if self._step else 0
            self._step, self._usual = offset - usual, usual

    def _weigh(self, offset: int, lasted: int) -> None:
        lasted = min(lasted, _LONGEST_DOUBT // 4)  # one late message must not undo a step
        if (offset - self._usual) / self._step > 1 / 2:
            self._doubt = min(self._doubt + lasted, _LONGEST_DOUBT)
        elif self._doubt > lasted:
            self._doubt -= lasted
        else:
            self._step = 0
