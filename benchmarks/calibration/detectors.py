"""The three tests under comparison, fed side by side."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import chdtri

from benchmarks.calibration.streams import Pair
from calib_monitor import Monitor, Particles
from calib_monitor.settings import Recipe, Settings
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.scoring.scorer import Scorer
from calib_monitor.stats.status import Status
from calib_monitor.verdict.judge import Judge
from test.verdict.tables import table

NAMES = ('guarded', 'plain', 'NEES')
Signals = list[int | None]  # for each test, the pair at which it first signalled

_WINDOW = 100
_AXES = {2: 'xy', 3: 'xyz', 6: 'pose'}
_DEFAULTS = Recipe()


def judged_in_blocks(
    pairs: Iterable[Pair], size: int, headings: Iterator[float] | None = None, **settings: Any
) -> Iterator[Status]:
    """The status after each block, from the judge of the node, which is quicker than a Monitor.

    With headings, the robot drives a circle of 10 m.
    """
    pairs, judge = iter(pairs), None
    while block := list(islice(pairs, size)):
        forecasts, truths, stamps = zip(*block, strict=True)
        means = np.array([each.mean for each in forecasts]).T
        error, cov = np.transpose(truths) - means, np.array([each.cov for each in forecasts]).T
        heading, place = np.full(len(block), np.nan), means[:2]
        if headings:
            heading = np.fromiter(headings, float, len(block))
            place = 10 * np.array([np.sin(heading), -np.cos(heading)])
        rows = table(stamps, place + error[:2], error, cov, heading=heading)
        rows.estimate[:2] = place
        rows.cloud[:] = [
            each.centred() if isinstance(each, Particles) else None for each in forecasts
        ]
        judge = judge or Judge(Settings(axes=_AXES[len(error)], **settings))
        judge.add(rows)
        yield judge.status


class WindowedNees:
    """The usual check: the sum of the last squared Mahalanobis distances against chi-square."""

    def __init__(self, dim: int = 2) -> None:
        self._bound = chdtri(dim * _WINDOW, _DEFAULTS.alpha)
        self._window: deque[float] = deque()
        self._sum = 0.0

    def update(self, nees: float) -> bool:
        self._window.append(nees)
        self._sum += nees
        if len(self._window) > _WINDOW:
            self._sum -= self._window.popleft()
        return len(self._window) == _WINDOW and self._sum > self._bound


class Detectors:
    def __init__(self, seed: int, metric: str = 'auto', with_baselines: bool = True) -> None:
        self.monitor = Monitor(seed=seed, metric=metric)
        # The parts of Monitor(test='plain') that decide its alarm, without the cost of a status.
        self._scorer = Scorer(Recipe(seed=seed, metric=metric), ranked=False)
        self._plain = Plain(Hypothesis(), _DEFAULTS.p_alt)
        self._nees = WindowedNees()
        self.with_baselines = with_baselines

    def feed(self, pairs: Iterable[Pair], to_the_end: bool = False) -> Signals:
        """Count from the first of these pairs. Unless to_the_end, a test stops at its signal."""
        threshold = Hypothesis().threshold
        guarded = plain = nees = None
        for number, (forecast, truth, stamp) in enumerate(pairs, 1):
            if to_the_end or not guarded:
                if self.monitor.update(forecast, truth, stamp).log_e > threshold:
                    guarded = guarded or number
            elif (plain and nees) or not self.with_baselines:
                break
            if self.with_baselines and (to_the_end or not (plain and nees)):
                residual = self._scorer.observe(forecast, truth)
                self._plain.update(self._scorer.score(residual).in_region)
                if self._plain.log_e > threshold:
                    plain = plain or number
                if self._nees.update(residual.nees):
                    nees = nees or number
        return [guarded, plain, nees]
