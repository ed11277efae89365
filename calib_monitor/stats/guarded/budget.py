"""How the guarded test's weight of 1, and so its alpha, is spent over an endless run."""

import math

FIRST_LOOK, LATER_LOOKS, FAST_PATH = 0.05, 0.8, 0.15
FAST_PATH_BESIDE = 0.05  # for the heading and for a companion, out of the weight of the bets
_HORIZON = 16.0  # in log(steps): about nine million


def unspent(steps: float) -> float:
    """The share left after this many steps: 1 at the first, falling for ever and never 0.

    It falls evenly in log(steps) up to the horizon, so a late fault costs only log(time) more.
    """
    age = math.log(steps) / _HORIZON
    return 1 - age / math.hypot(1, age)
