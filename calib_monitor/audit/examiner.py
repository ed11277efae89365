"""Runs the chosen test on a stream of pairs, and keeps the figures of the result."""

import math
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from calib_monitor.audit.episodes import Episodes
from calib_monitor.monitoring.judging import judge, make_monitor
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.pair import Pair
from calib_monitor.report.summary import evidence_figures
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.stats.offline.scoring import spread_of
from calib_monitor.stats.status import Status
from calib_monitor.verdict.setup_hints import SetupHints
from calib_monitor.verdict.trace import Trace, Tracer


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
        self._squared_error = 0.0
        self.episodes = Episodes(settings.level)
        self.hints = SetupHints(settings)

    @property
    def status(self) -> Status:
        return self._monitor.status

    def add(self, pair: Pair) -> None:
        looks_before = self.status.independent_looks
        status = judge(self._monitor, pair)
        log_e = self._other.add(pair, looks_before) if self._other else status.log_e
        self.episodes.add(pair, status)
        self._squared_error += pair.distance**2
        if not status.parked:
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
            'suggested_scale': self.episodes.suggested_scale(status),
            'independent_looks': status.independent_looks,
            'correlation_time': status.correlation_time,
        }
        if verdict == 'reject' and status.alarm:
            figures |= _diagnosis(status)
        return verdict, figures

    def trace(self) -> Trace | None:
        return self._tracer.trace(self.status.independent_looks) if self._tracer else None


def _diagnosis(status: Status) -> dict[str, Any]:
    return {
        'fault_start': status.fault_start and status.fault_start._asdict(),
        'error_kind': status.error_kind,
        'worst_direction': status.worst_direction,
        'worst_direction_body': status.worst_direction_body,
        'lost': status.lost,
        'recovered': status.recovered,
    }
