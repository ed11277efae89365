"""Is the robot moving? The one rule, for the truth and for the estimate."""

import math
from collections.abc import Sequence

LEAST_MOVE = 0.1  # m and rad: more than a parked robot seems to move
NOISE = 6  # standard deviations: more than the noise of a source makes it seem to move
MOST_NOISE = 1.0  # m and rad: however wide the stated spread, this is a move


def least_move(sd: float) -> float:
    """For a source that states this standard deviation."""
    return max(LEAST_MOVE, min(NOISE * sd, MOST_NOISE))


class Motion:
    """Follows one source. A move is a step of more than `least` from where the last one ended."""

    def __init__(self, until: float = -math.inf) -> None:
        self._rest: Sequence[float] = ()
        self.until = until  # the time up to which the robot counts as moving

    def is_moving(self, time: float, place: Sequence[float], least: float, hold: float) -> bool:
        """Whether it has made a move within `hold` of this time. Jitter never adds up to one."""
        if not self._rest:
            self._rest = place
        elif math.dist(place, self._rest) > least:
            self._rest, self.until = place, time + hold
        return time <= self.until
