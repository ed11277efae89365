"""Fits the recipes that the node cannot run to a stream of pairs."""

from array import array

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.axes import AXES
from calib_monitor.columns import Floats
from calib_monitor.covariances import mean_deviation
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.table import PairTable
from calib_monitor.settings import Settings
from calib_monitor.stats.offline.batch import decide
from calib_monitor.stats.offline.scoring import PairScorer
from calib_monitor.stats.offline.sequential import Sequential
from calib_monitor.stats.result import Result
from calib_monitor.stats.scoring.metrics import random_stream
from calib_monitor.verdict.scoring import forecasts_of

_JITTER = 4  # pairs; a fixed step would miss a fault that comes on every second update


class Mixture:
    """plain or guarded over variance bins, a grid of levels or frozen directions."""

    def __init__(self, settings: Settings, edges: ArrayLike, every_view: bool) -> None:
        axes = AXES[settings.axes]
        self._test = Sequential(settings, len(axes.indices), edges, axes.angles > 0, every_view)
        self._positions = axes.positions

    def add(self, table: PairTable, looks: Floats) -> Floats:
        stamps, places = table.stamp.tolist(), table.estimate[: self._positions].T.tolist()
        pairs = [
            {'forecast': forecast, 'truth': error, 'truth_cov': noise}
            | {'stamp': stamps[row] / SECOND, 'position': places[row]}
            for row, (forecast, error, noise) in enumerate(forecasts_of(table))
        ]
        return self._test.extend(pairs, mean_deviation(table.cov))

    def conclude(self, thinning: int) -> Result:
        return self._test.result(thinning)


class Batch:
    """A test that assumes independence, given one pair from each independent look."""

    def __init__(self, settings: Settings) -> None:
        axes = AXES[settings.axes]
        self._settings = settings
        self._scorer = PairScorer(settings, len(axes.indices), axes.angles > 0)
        self._scores = array('d')
        self._spreads = array('d')
        self._rng = random_stream(settings.seed, 4)
        self._looks = 0.0
        self._in_look = self._chosen = 0

    def add(self, table: PairTable, looks: Floats) -> Floats:
        """Takes one of the first pairs of each look, chosen before its error is known."""
        rows = []
        for row, count in enumerate(looks.tolist()):
            if self._in_look == self._chosen:
                rows.append(row)
            self._in_look += 1
            if count > self._looks:
                self._chosen = int(self._rng.integers(min(self._in_look, _JITTER)))
                self._looks, self._in_look = count, 0
        for forecast, error, noise in forecasts_of(table.take(np.array(rows, int))):
            self._scores.extend(self._scorer.scores(forecast, error, noise))
            self._spreads.append(mean_deviation(forecast.cov_rows))
        return np.full(len(table), np.nan)

    def conclude(self, thinning: int) -> Result:
        scores = np.frombuffer(self._scores).reshape(len(self._spreads), -1)
        return decide(scores, np.frombuffer(self._spreads), self._settings)
