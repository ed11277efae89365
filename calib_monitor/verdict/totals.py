"""What is kept of the judged rows: a few sums over all of them, and the thinned table."""

import math

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.diagnosis.thinning import ThinnedPairs
from calib_monitor.messages.records import SECOND
from calib_monitor.settings import Settings
from calib_monitor.stats.accuracy import Accuracy, Histogram

_NOTABLE_NOISE = 0.1  # of the stated variance


class Totals:
    def __init__(self, first: JudgedPairs, settings: Settings) -> None:
        self._axes = AXES[settings.axes]
        self.first_stamp = int(first.stamp[0]) / SECOND
        self.thinned = ThinnedPairs(first, self._axes.positions)
        self.accuracy = Accuracy(settings.alert_limit, self._axes.positions)
        self.needed_scales = Histogram()
        self.parked = self.without_heading = 0
        self.why_no_heading = ''  # of the last pair without one
        self.truth_noise = 0.0  # m: the largest that was a notable part of the variance

    def add(self, rows: JudgedPairs) -> None:
        self.thinned.add(rows)
        self.accuracy.add(rows.position_error, rows.cov, rows.period)
        self.needed_scales.add(rows.needed_scale[~rows.parked])
        self.parked += int(np.count_nonzero(rows.parked))
        noise = rows.truth_cov[0, 0]
        notable = noise[noise > _NOTABLE_NOISE * rows.cov[0, 0]]
        self.truth_noise = max(self.truth_noise, math.sqrt(notable.max(initial=0)))
        if not self._axes.angles and len(without := np.flatnonzero(~rows.has_yaw)):
            self.without_heading += len(without)
            is_turned, why = rows.marker_is_turned[without[-1]], rows.why_no_yaw[without[-1]]
            self.why_no_heading = 'the marker looks turned' if is_turned else why
