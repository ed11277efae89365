"""Runs the chosen test on a stream of pairs, and keeps the figures of the result."""

import math
from array import array
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.audit.result import Trace, evidence_figures
from calib_monitor.audit.tracing import Tracer
from calib_monitor.monitoring.judging import judge, make_monitor
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.setup_hints import SetupHints
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.stats.scoring import spread_of
from calib_monitor.stats.status import Status


class Examiner:
    """Takes resolved settings.

    The node's own monitor gives the verdict where the node could run the recipe. For any other
    recipe a guarded monitor runs alongside, for the diagnosis and to tell which pairs are
    independent.
    """

    def __init__(self, settings: Settings, edges: ArrayLike, with_trace: bool) -> None:
        self.settings = settings
        axes = AXES[settings.axes]
        self._other = None
        is_mixture = settings.bins > 1 or settings.levels or settings.directions
        if is_mixture or settings.test not in SEQUENTIAL_TESTS:
            from calib_monitor.audit.offline_tests import offline_test  # scipy is slow to import

            self._other = offline_test(settings, edges)
        guide = replace(settings, test='guarded', sides='one', tolerance=None)
        self._monitor = make_monitor(guide if self._other else settings, settings.metric)
        self._tracer = Tracer(axes, settings.level) if with_trace else None
        self._needed_scales = array('d')
        self._squared_error = 0.0
        self.hints = SetupHints(settings)

    @property
    def status(self) -> Status:
        return self._monitor.status

    def add(self, pair: Pair) -> None:
        looks_before = self.status.independent_looks
        status = judge(self._monitor, pair)
        log_e = self._other.add(pair, looks_before) if self._other else status.log_e
        self._needed_scales.append(status.needed_scale)
        self._squared_error += pair.distance**2
        self.hints.add(pair)
        if self._tracer:
            self._tracer.add(pair, status, log_e, spread_of(pair.forecast))

    def conclude(self) -> tuple[str, dict[str, Any]]:
        """The verdict, and the figures for the JSON."""
        status = self.status
        if self._other:
            verdict, figures = self._other.conclude(self._monitor.decorrelation_pairs)
        else:
            verdict, figures = status.verdict, evidence_figures(status)
        if verdict == 'pass' and status.truth_too_noisy:
            verdict = 'inconclusive'
        figures |= {
            'rmse': math.sqrt(self._squared_error / status.pairs),
            'suggested_scale': self._suggested_scale(),
            'independent_looks': status.independent_looks,
            'correlation_time': status.correlation_time,
        }
        if verdict == 'reject' and status.alarm:
            figures |= _diagnosis(status)
        return verdict, figures

    def trace(self) -> Trace | None:
        return self._tracer.trace(self.status.independent_looks) if self._tracer else None

    def _suggested_scale(self) -> float:
        """Restores coverage over the whole run, and during the fault if there was one."""
        status, needed = self.status, np.frombuffer(self._needed_scales)
        scales = [self._covering(needed)]
        if status.alarm and status.recovered:
            scales.append(status.suggested_scale or 0.0)
        elif status.alarm and status.fault_start:
            scales.append(self._covering(needed[status.fault_start.pair - 1 :]))
        return max(scales)

    def _covering(self, needed: Any) -> float:
        rank = math.ceil(self.settings.level * len(needed)) - 1
        return float(np.partition(needed, rank)[rank])


def _diagnosis(status: Status) -> dict[str, Any]:
    return {
        'fault_start': status.fault_start and status.fault_start._asdict(),
        'error_kind': status.error_kind,
        'worst_direction': status.worst_direction,
        'worst_direction_body': status.worst_direction_body,
        'lost': status.lost,
        'recovered': status.recovered,
    }
