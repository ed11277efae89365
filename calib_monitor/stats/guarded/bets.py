"""The evidence that the errors are larger than is tolerated: a mixture of e-values."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Ints, Value
from calib_monitor.stats.guarded import prices
from calib_monitor.stats.hypothesis import Hypothesis

FAR_PAIRS = 0.25  # the share of alpha that runs of far pairs may spend; the bets have the rest
_AT_ONCE = 0.2  # of the bets' weight, which starts at the first pair
_HORIZON = 16.0  # in log(pairs): about nine million
_LARGEST_QUICK, _LARGEST_SQUARE, _LARGEST_GAIN = 9.0, 16.0, 2.5  # so that heavy tails win little
_LARGEST = 1e100  # e-value
_QUIET = 3600.0  # s. In theory an honest localizer gives a signal at most this often
_BY_BET = np.array([1, 1, 1, 1, 1, 0.5, 0.25, 0.25, 2, 1]) / 9  # on each rung, then on z squared

# The bets are on groups of axes. For each view: its weights on all axes of the forecast together,
# on each of them alone, on the heading and on the companion.
SINGLE_AXES, HEADING, COMPANION, EVERY_VIEW = 'single axes', 'heading', 'companion', 'auto'
_WEIGHTS = {
    'mahalanobis': (1, 0, 0, 0),
    'half-plane': (2 / 3, 1 / 3, 0, 0),
    SINGLE_AXES: (0, 1, 0, 0),
    HEADING: (0, 0, 1, 0),
    COMPANION: (0, 0, 0, 1),
    EVERY_VIEW: (0.5, 0.25, 0.125, 0.125),
}


def unspent(steps: Value) -> Value:
    """The share of a weight that is left at this step: 1 at the first, and never 0.

    It falls evenly in log(steps) up to the horizon, so a late fault costs only log(time) more.
    """
    age = np.log(steps) / _HORIZON
    return 1 - age / np.sqrt(1 + age * age)


class Timing(NamedTuple):
    number: Ints  # of each pair, from 1
    period: Floats  # s since the last pair
    elapsed: Floats
    driven: Floats  # (rows, axes): the period, or 0 while the robot does not move


class Bets:
    """Every pair starts each bet anew with a small weight, so a long healthy run hides no fault.

    Beside that e-value it keeps the Shiryaev-Roberts statistic, in which every second has the same
    weight. That signals a change sooner, at a rate for each hour and not for the whole run.
    """

    def __init__(self, hypothesis: Hypothesis, dim: int, view: str) -> None:
        """`view` raises the alarm. A signal may come from any."""
        self._hypothesis, self._dim = hypothesis, dim
        alarm, signal = self._weights(view), self._weights(EVERY_VIEW)
        self._mixture = np.block([[alarm, 0 * alarm], [0 * signal, signal]])
        self._values = np.zeros(2 * len(alarm))  # each bet's e-value, then its other statistic
        self._reserve = 1 - FAR_PAIRS

    def add(self, squares: Floats, quick: Floats, timing: Timing) -> tuple[Floats, Floats]:
        """Returns log E after each pair, and the log of each signal over its threshold, or NaN.

        The axes are those of the forecast, the heading and the companion's. `squares` has shape
        (rows, axes) and is NaN where there is no bet; `quick` is what the ladder made of it.
        """
        payoffs, is_open = self._payoffs(squares, quick, timing)
        steps = np.append(timing.number, timing.number[-1] + 1)
        reserves = (1 - FAR_PAIRS) * (unspent(steps) * (1 - _AT_ONCE) + _AT_ONCE * (steps == 1))
        weights = reserves[:-1] - reserves[1:], timing.period
        restarts = np.hstack([is_open * weight[:, None] for weight in weights])
        thresholds = np.maximum(timing.elapsed, _QUIET).tolist()
        values, mix, evidence, signals = self._values, self._mixture.dot, [], squares[:, 0] * np.nan
        for row, (restart, payoff) in enumerate(zip(restarts, np.tile(payoffs, 2), strict=True)):
            values = (values + restart) * payoff
            e_value, recent = mix(values).tolist()
            evidence.append(e_value)
            if recent > thresholds[row]:
                signals[row] = math.log(recent / thresholds[row])
                values[len(values) // 2 :] = 0
                values = np.minimum(values, _LARGEST)
        self._values, self._reserve = values, reserves[-1]
        return np.log(evidence + reserves[1:]), signals

    def log_e(self, view: str) -> float:
        return math.log(
            self._weights(view) @ self._values[: len(self._values) // 2] + self._reserve
        )

    def _weights(self, view: str) -> Floats:
        together, alone, *others = _WEIGHTS.get(view, _WEIGHTS['mahalanobis'])
        groups = [together, *[alone / self._dim] * self._dim, *others]
        return np.outer(groups, _BY_BET).ravel()

    def _payoffs(self, squares: Floats, quick: Floats, timing: Timing) -> tuple[Floats, Floats]:
        """Of each bet in each row; and whether it stakes anything."""
        hypothesis, dim, is_known = self._hypothesis, self._dim, ~np.isnan(squares)[..., None]

        def gains(x: Floats, largest: float, stakes: Floats, costs: Floats) -> Floats:
            x = np.minimum(x / hypothesis.tolerated_scale**2, largest)
            return np.asarray(np.minimum(stakes * x, _LARGEST_GAIN) - costs)

        # A parked robot keeps its error, so only the bets on the quick parts go on.
        on_squares = prices.of_squares(timing.driven / hypothesis.max_correlation_time)
        parts = (
            gains(quick, _LARGEST_QUICK, *prices.of_rungs()),
            gains(squares[..., None], _LARGEST_SQUARE, *on_squares),
        )
        on_axes = np.where(is_known, np.concatenate(parts, axis=2), 0.0)
        own, companion = (sum(on_axes[:, first + i] for i in range(dim)) for first in (0, dim + 1))
        logs = np.hstack([own, on_axes[:, : dim + 1].reshape(len(squares), -1), companion])
        return np.exp(np.minimum(logs, 2 * _LARGEST_GAIN)), logs != 0
