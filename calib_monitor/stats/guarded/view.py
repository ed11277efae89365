"""One forecast followed over time: its far pairs, its bets and its stretches of trouble."""

import math
from collections import deque

from calib_monitor.covariances import Vector
from calib_monitor.stats.episodes import EpisodeFinder
from calib_monitor.stats.guarded.bets import MissBets
from calib_monitor.stats.guarded.looks import Looks
from calib_monitor.stats.guarded.outliers import Outliers
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.scoring.residual import Residual

# Far pairs in a row that one or two wild truth samples do not explain: many, or some over a while.
# Up to some are a glitch even if it is the estimate that jumped.
_MANY_FAR, _SOME_FAR, _A_WHILE = 6, 3, 2.0
# An error of so many standard deviations is the localizer's own jump, and no wild truth, if the
# estimate's step was so many times both the truth's and its own last one.
_GROSS, _JUMP = 10.0, 3.0
_FAULT = 1.5**2  # the variance, against the stated one, by which trouble is recognised
_LOG_FAULT = math.log(_FAULT)
_LEAST_TAIL = 1e-6  # so that no one pair makes an episode
_QUIET_LOOKS = 3  # of the longest kind, without news, end an episode


class View:
    """fast_path: the share of alpha that its runs of far pairs may spend."""

    def __init__(
        self,
        hypothesis: Hypothesis,
        fast_path: float,
        has_angles: bool,
        has_tails: bool = True,
        metrics: int = 1,
    ) -> None:
        self.outliers = Outliers(hypothesis.alpha, fast_path)
        self.looks = Looks(hypothesis, has_angles)
        self.trouble = EpisodeFinder()
        self.bets = [MissBets(hypothesis) for _ in range(metrics)]
        self.had_excursion = False
        self._slope = (1 - 1 / _FAULT) / hypothesis.tolerated_scale**2
        self._longest_look = hypothesis.longest_look
        self._has_tails = has_tails
        self._far_since: float | None = None
        self._is_own_jump = False
        self._before: deque[ScoredPair] = deque(maxlen=2)

    def add(self, residual: Residual, scores: Vector, pair: ScoredPair) -> bool:
        """Returns whether the pair completed a look."""
        outliers, looks, trouble = self.outliers, self.looks, self.trouble
        outliers.update(residual, self._has_tails)
        if outliers.run == 1:
            self._far_since, self._is_own_jump = pair.stamp, self._has_jumped(residual, pair)
        self._before.append(pair)
        residual.is_glitch = outliers.is_glitch
        if look := None if outliers.is_glitch else looks.add(residual, scores, pair):
            for metric, bets in enumerate(self.bets):
                bets.add_look([each[metric] for each in look.misses], look.pairs, look.is_new)
        if not (looks.parked or looks.standing):
            residual.seconds = self._longest_look if pair.is_spot else looks.period
        if outliers.is_glitch:
            surprise = 1e-9  # it dates an episode, and adds nothing to it
        elif not residual.seconds:
            return look is not None
        else:
            # In a plane this is the likelihood ratio of the fault; on any axes it is an e-value.
            tail = outliers.tail if self._has_tails else 1 - scores[0]
            surprise = -self._slope * math.log(tail if tail > _LEAST_TAIL else _LEAST_TAIL)
            surprise = (surprise - _LOG_FAULT) / (looks.length if looks.length > 1 else 1)
        if surprise > 0 or trouble.sum:
            turn = abs(pair.yaw.error[0]) if pair.yaw else 0.0
            size = math.hypot(*pair.error), turn, math.sqrt(residual.nees)
            trouble.add(surprise, pair, pair, size, looks.count, _QUIET_LOOKS * looks.longest)
        if outliers.run and self._is_excursion(pair.stamp):
            self.had_excursion = True
            trouble.confirm(math.inf)
        return look is not None

    def _has_jumped(self, residual: Residual, pair: ScoredPair) -> bool:
        if residual.nees < _GROSS**2 or len(self._before) < 2:
            return False
        earlier, last = self._before
        usual = max(pair.distance(pair.truth, last.truth), last.distance_from(earlier.position))
        return pair.distance_from(last.position) > max(_JUMP * usual, _GROSS / 2)

    def _is_excursion(self, stamp: float | None) -> bool:
        run = self.outliers.run
        lasted = 0.0 if stamp is None or self._far_since is None else stamp - self._far_since
        is_long = run >= _MANY_FAR or (run >= _SOME_FAR and lasted >= _A_WHILE)
        return is_long or (run > _SOME_FAR and self._is_own_jump)
