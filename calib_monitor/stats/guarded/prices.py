"""What a bet on a squared error may stake, and what it must cost to be fair.

A bet on x pays exp(stake * x - price). The price is the most that the log of the payoff's mean can
grow by in one pair, for Gaussian errors of variance 1 with an exponential autocorrelation. So the
correlation time need not be known. Szego's theorem gives that growth from the spectrum of x.
"""

from functools import cache

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.stats.guarded.ladder import MEMORIES

_BOLD = 0.9  # of the stake at which the mean payoff becomes infinite
_BOLD_AND_CAREFUL = np.array([_BOLD, _BOLD / 2])  # for a gross fault, and for a slight one
_LARGEST_SHARE = 0.65  # of that stake, where the errors are independent


@cache
def of_rungs() -> tuple[Floats, Floats]:
    """The stake and the price on each rung of the ladder, for any correlation time."""
    edges = np.append(0, np.geomspace(1e-7, np.pi, 300))
    delay, rate = np.exp(-0.5j * (edges[1:] + edges[:-1])), 1 / MEMORIES[:, None]
    rho = np.append(0, np.exp(-1 / np.geomspace(0.5, 1e5, 36)))[:, None, None]
    of_rung = (1 - rate / 2) * abs((1 - delay) / (1 - (1 - rate) * delay)) ** 2
    power = of_rung * ((1 - rho**2) / abs(1 - rho * delay) ** 2)
    stakes = _BOLD / 2 / power.max(axis=(0, 2))
    prices = -np.log1p(-2 * stakes[:, None] * power) @ np.diff(edges) / (2 * np.pi)
    return stakes, prices.max(axis=0)


def of_squares(steps: Floats) -> tuple[Floats, Floats]:
    """The same for two bets on z squared itself, in a new last axis.

    `steps`: the driven time since the last pair, over the longest correlation time.
    """
    rho = np.exp(-steps)[..., None]
    stakes = _BOLD_AND_CAREFUL / 2 * np.minimum((1 - rho) / (1 + rho), _LARGEST_SHARE)
    middle = (1 + rho**2) / 2 - stakes * (1 - rho**2)
    return stakes, -np.log(middle + np.sqrt(np.maximum(middle**2 - rho**2, 0))) / 2
