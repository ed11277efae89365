"""Coverage over the whole run and of late."""

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.scoring.scored import Scored

_SHORTEST, _LONGEST = 100, 4096  # pairs in the recent window


class Coverage:
    def __init__(self, hypothesis: Hypothesis) -> None:
        self.hits = np.zeros(2, int)  # by each metric
        self.recent = 0.0
        self.last_good = self.last_bad = 0  # the numbers of pairs
        # Two marks, so that chance does not flip a recovery back and forth.
        allowed = 1 - hypothesis.lowest
        self._good, self._bad = 1 - allowed, 1 - min(2 * allowed, (1 + allowed) / 2)
        self._window = hypothesis.max_correlation_time
        self._totals = np.zeros(1, int)  # the hits up to each of the last pairs

    def add(self, rows: Scored) -> Floats:
        """Returns the recent coverage at each pair."""
        totals = np.append(self._totals, self.hits[0] + rows.covered[0].cumsum())
        window = np.rint(self._window / rows.period).clip(_SHORTEST, _LONGEST).astype(int)
        ends, window = np.arange(len(self._totals), len(totals)), np.minimum(window, rows.number)
        recent: Floats = (totals[ends] - totals[ends - window]) / window
        self.hits, self._totals = self.hits + rows.covered.sum(axis=1), totals[-_LONGEST:]
        self.recent = recent.item(-1)
        self.last_good = int(rows.number[recent >= self._good].max(initial=self.last_good))
        self.last_bad = int(rows.number[recent < self._bad].max(initial=self.last_bad))
        return recent
