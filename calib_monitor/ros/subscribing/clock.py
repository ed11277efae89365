"""The monitor's time: the wall clock, or the simulator's as it stood when a message arrived."""

import struct
import time

from calib_monitor.messages.records import SECOND

CLOCK_TYPE = 'rosgraph_msgs/msg/Clock'


class MonitorClock:
    """The node's own clock cannot tell what time it was between two messages of one batch."""

    def __init__(self, simulated: bool) -> None:
        self.simulated = simulated
        self._sim_time: int | None = None
        self._moved = time.monotonic()

    def at(self, wall_time: int) -> int:
        return (self._sim_time or 0) if self.simulated else wall_time

    def read(self, data: bytes) -> None:
        """Take the time from the bytes of a /clock message."""
        try:
            seconds, nanoseconds = struct.unpack_from('<iI' if data[1] else '>iI', data, 4)
        except (IndexError, struct.error):
            return  # the clock then stands still, which is reported
        sim_time = max(seconds, 0) * SECOND + min(nanoseconds, SECOND - 1)
        if sim_time != self._sim_time:
            self._sim_time, self._moved = sim_time, time.monotonic()

    def problem(self, patience: float) -> str:
        """A sentence, if the simulator's clock is absent or has stood for `patience` seconds."""
        if not self.simulated:
            return ''
        if self._sim_time is None:
            return 'use_sim_time is true, but no time has come on /clock.'
        if time.monotonic() - self._moved < patience:
            return ''
        return 'The simulated clock stands still: the simulator is paused or has ended.'
