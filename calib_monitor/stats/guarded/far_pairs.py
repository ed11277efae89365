"""Truths far outside the forecast: a glitch if the truth jumped briefly, and lost if they last."""

import math

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.covariances import dot
from calib_monitor.geometry import wrap
from calib_monitor.stats import chi_square
from calib_monitor.stats.guarded.bets import FAR_PAIRS, unspent
from calib_monitor.stats.history import History
from calib_monitor.stats.scoring.clouds import NEAREST_FAR
from calib_monitor.stats.scoring.scored import Scored

LOST_AFTER = 8  # far pairs in a row
# Far pairs in a row that one or two wild truths do not explain: many, or some over a while.
_MANY, _SOME, _A_WHILE = 6, 3, 2.0
_MOST_GLITCHES, _PAIRS_PER_GLITCH = 2 * (LOST_AFTER - 1), 500
_JUMP, _GROSS_JUMP = 3.0, 10.0  # standard deviations from one pair to the next
_BESIDE = 3  # the heading and a companion each get a third of the forecast's share of alpha


class FarPairs:
    """Whatever the dependence, a run of far pairs is no likelier than any one pair of it.

    Every run holds a pair whose number is a multiple of its length, so only those pairs need a
    share of alpha. "Far" moves out as the shares shrink, by a standard deviation or two.
    """

    def __init__(self, alpha: float, angles: list[int], every_view: bool) -> None:
        self._alpha, self._angles, self._every_view = alpha, angles, every_view
        self.pairs = self.runs = self.glitches = 0  # that were far; and the pairs excused
        self.log_e = -math.inf
        self.has_lasted = False  # a run has, for longer than a glitch does
        self._run = self._last = 0  # of the latest run: its length, and its last pair
        self._since = self._nearest = 0.0  # its time, and its largest tail, relative to far
        self._is_wild_truth = self._is_gross_leap = False

    def run_at(self, number: int) -> int:
        return self._run if number == self._last else 0

    def add(self, rows: Scored, history: History) -> tuple[Floats, Floats]:
        """Marks the glitches. Returns log E after each pair, and inf at each sign of trouble."""
        log_e, signals = np.full(len(rows), self.log_e), np.full(len(rows), np.nan)
        steps = np.maximum(rows.number // LOST_AFTER, 1)
        share = FAR_PAIRS * _BESIDE / (_BESIDE + 2) * (unspent(steps) - unspent(steps + 1))
        far = np.minimum(self._alpha * share / 2, NEAREST_FAR)
        tails = np.fmin(rows.tail, _tails_beside(rows)) / far
        deciding = tails if self._every_view else rows.tail / far
        for row in np.flatnonzero(tails <= 1).tolist():
            number, elapsed = rows.number.item(row), rows.elapsed.item(row)
            if not self.run_at(number - 1):
                self._begin(history.rows(number - 2, number))
            self._run, self._last, self.pairs = self._run + 1, number, self.pairs + 1
            self._nearest = max(self._nearest, deciding.item(row))
            may_be_glitch = self.glitches < _MOST_GLITCHES + number / _PAIRS_PER_GLITCH
            if self._is_wild_truth and may_be_glitch and self._run < LOST_AFTER:
                rows.glitch[row], self.glitches = True, self.glitches + 1
            if self._run >= _MANY or (self._run >= _SOME and elapsed >= self._since + _A_WHILE):
                self.has_lasted, signals[row] = True, math.inf
            elif self._is_gross_leap:
                signals[row] = math.inf
            if self._run == LOST_AFTER and self._nearest <= 1:
                # At least the threshold, more for a farther run; on average twice the threshold.
                evidence = -math.log(self._alpha * math.sqrt(self._nearest) * (1 - 1e-9))
                self.log_e = log_e[row:] = float(np.logaddexp(self.log_e, evidence))
        return log_e, signals

    def _begin(self, rows: Scored) -> None:
        """Whose fault is it? The last of these rows is the first of a run."""
        self._run, self._since, self._nearest = 0, rows.elapsed.item(-1), 1e-60
        self.runs += 1
        jump, leap = _steps(rows, self._angles)
        is_leap = -leap @ jump > jump @ jump / 2
        self._is_wild_truth = bool(jump @ jump > _JUMP**2 and not is_leap)
        self._is_gross_leap = bool(jump @ jump > _GROSS_JUMP**2 and is_leap)


def _tails_beside(rows: Scored) -> Floats:
    """The smaller of the heading's and the companion's, on the scale of the forecast's own."""
    tails = np.full(len(rows), np.nan)
    for z in rows.yaw_z[None], rows.companion_z:
        squares = dot(z, z)
        if len(large := np.flatnonzero(squares > chi_square.quantile(1, 1 - NEAREST_FAR))):
            tails[large] = np.fmin(tails[large], _BESIDE * chi_square.tail(len(z), squares[large]))
    return tails


def _steps(rows: Scored, angles: list[int]) -> tuple[Floats, Floats]:
    """Into the last row, in standard deviations: that of the error, and that of the estimate
    beyond the speed that it had."""
    errors = np.vstack([rows.error, rows.yaw_error])
    jump, steps = np.diff(errors, prepend=0)[:, -1], np.diff(rows.estimate)
    steps[angles] = wrap(steps[angles])
    leap = steps[:, -1] if len(rows) > 1 else 0 * jump
    if len(rows) > 2:
        before, last = np.diff(np.where(np.diff(rows.stamp).min() > 0, rows.stamp, rows.elapsed))
        leap = leap - steps[:, 0] * last / before
    deviations = np.sqrt(np.append(rows.cov[..., -1].diagonal(), rows.yaw_variance[-1]))
    jump, leap = (np.nan_to_num(each / deviations).clip(-1e12, 1e12) for each in (jump, leap))
    return jump, leap
