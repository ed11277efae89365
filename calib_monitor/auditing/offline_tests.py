"""Fits the recipes that the node cannot run to a stream of pairs."""

from array import array

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Mask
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

    def add(self, table: PairTable, counts: Mask) -> Floats:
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
    """A test that assumes independence, given pairs that are far enough apart for that."""

    def __init__(self, settings: Settings) -> None:
        axes = AXES[settings.axes]
        self._settings = settings
        self._scorer = PairScorer(settings, len(axes.indices), axes.angles > 0)
        self._scores, self._spreads = array('d'), array('d')

    def add(self, table: PairTable, counts: Mask) -> Floats:
        rows = table.take(
            counts | (np.arange(len(table)) + len(self._spreads) == 0)
        )  # at least one
        for forecast, error, noise in forecasts_of(rows):
            self._scores.extend(self._scorer.scores(forecast, error, noise))
        self._spreads.extend(mean_deviation(rows.cov))
        return np.full(len(table), np.nan)

    def conclude(self, thinning: int) -> Result:
        count = len(self._spreads)
        rows = np.arange(0, count, thinning)
        rows += random_stream(self._settings.seed, 4).integers(
            min(thinning, _JITTER), size=len(rows)
        )
        rows = np.minimum(rows, count - 1)
        scores = np.frombuffer(self._scores).reshape(count, -1)
        return decide(scores[rows], np.frombuffer(self._spreads)[rows], self._settings)
