"""Notes what the verdict alone would not show: excursions, parking, and the scale of each fault."""

import math
from array import array

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.guarded.outliers import LOST_AFTER
from calib_monitor.stats.status import Status

# Far pairs in a row that one or two wild truth samples do not explain: many, or some over a while.
_MANY_FAR, _SOME_FAR, _A_WHILE = 6, 3, 2 * SECOND
_BLOCK_PAIRS, _BLOCK_LOOKS = 100, 30
_BEYOND_CHANCE = 1.3  # a block's scale, relative to that of the rest
_STILL_FAR = 1.8  # times the size of the region


class Episodes:
    def __init__(self, level: float) -> None:
        self._level = level
        self._needed = array('d')  # each pair's scale; NaN while parked
        self._far_since = 0
        self.far = self.parked = 0
        self.far_under_still_truth = 0
        self.first_excursion: int | None = None  # its first pair
        self.truth_noise = 0.0  # m: the largest that was a notable part of the spread

    def add(self, pair: Pair, status: Status) -> None:
        self.parked += status.parked
        self._needed.append(math.nan if status.parked else status.needed_scale)
        if run := status.far_run:
            self.far += 1
            self.far_under_still_truth += pair.velocity == (0, 0, 0)
            self._far_since = pair.stamp if run == 1 else self._far_since
            if run >= _MANY_FAR or (run >= _SOME_FAR and pair.stamp - self._far_since >= _A_WHILE):
                self.first_excursion = self.first_excursion or status.pairs - run + 1
        if pair.truth_cov is not None and pair.truth_cov[0, 0] > 0.1 * pair.forecast.spread[0][0]:
            self.truth_noise = max(self.truth_noise, math.sqrt(pair.truth_cov[0, 0]))

    def suggested_scale(self, status: Status) -> float:
        """Restores coverage over the whole run and, after an alarm, during its worst fault."""
        everything = np.frombuffer(self._needed)
        needed = everything[~np.isnan(everything)]
        scale = self._covering(needed)
        if not status.alarm:
            return scale
        if status.recovered:
            scale = max(scale, status.suggested_scale or 0.0)
        elif status.fault_start:
            scale = max(scale, self._covering(everything[status.fault_start.pair - 1 :]))
        size = max(_BLOCK_PAIRS, _BLOCK_LOOKS * len(needed) // max(status.independent_looks, 1))
        blocks = np.array_split(needed, max(1, len(needed) // size))
        if (worst := max(map(self._covering, blocks))) > _BEYOND_CHANCE * scale:
            scale = worst
        if status.lost and len(needed) >= LOST_AFTER:
            lasting = sliding_window_view(needed, LOST_AFTER).min(axis=1).max()
            if lasting > _STILL_FAR * scale:
                scale = float(lasting)
        return scale

    def _covering(self, needed: Array) -> float:
        needed = needed[~np.isnan(needed)]
        rank = math.ceil(self._level * len(needed)) - 1
        return float(np.partition(needed, rank)[rank]) if len(needed) else 0.0
