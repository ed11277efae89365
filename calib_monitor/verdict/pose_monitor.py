"""A Monitor of pairs of poses, which sees the heading and a cloud's companion too."""

import math

from calib_monitor.axes import AXES
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings
from calib_monitor.stats import chi_square
from calib_monitor.stats.context import PairContext
from calib_monitor.stats.forecasts import CentredNumber
from calib_monitor.stats.metrics import Score, random_stream
from calib_monitor.stats.monitor import Monitor
from calib_monitor.stats.residual import Residual, observe
from calib_monitor.stats.sequential_tests import SequentialTest
from calib_monitor.stats.views import Views


class PoseMonitor(Monitor):
    """It builds no Status unless it is asked for one."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(
            metric=settings.metric,
            test=settings.test,
            sides=settings.sides,
            tolerance=settings.tolerance,
            alpha=settings.alpha,
            level=settings.level,
            p_alt=settings.p_alt,
            seed=settings.seed,
            mixed_units=AXES[settings.axes].angles > 0,
            margin=settings.margin,
            max_correlation_time=settings.max_correlation_time,
        )
        self._unused_draws = random_stream(settings.seed, 6)  # a Gaussian takes none

    def add(self, pair: Pair, with_heading: bool) -> tuple[Residual, Score, PairContext]:
        at = PairContext(pair.stamp / SECOND, pair.heading, pair.place, pair.is_spot)
        if pair.yaw and with_heading:
            at.yaw = _observe_angle(*pair.yaw)
        if pair.companion:
            at.companion = observe(*pair.companion, pair.truth_cov, self._unused_draws)
        return self._take(pair.forecast, pair.error, pair.truth_cov, at), self._score, at

    @property
    def views(self) -> Views:
        return self._views

    @property
    def test(self) -> SequentialTest:
        return self._test

    def coverages(self) -> dict[str, float]:
        """Over the whole run, by metric."""
        hits = self._coverage.hits, self._other_hits
        shares = (count / self._coverage.pairs for count in hits)
        return dict(zip(self._scorer.names, shares, strict=True))


def _observe_angle(error: float, stated: float, noise: float) -> Residual:
    variance = stated + noise
    z = error / math.sqrt(variance)
    forecast, tail = CentredNumber(variance), chi_square.tail(1, z * z)
    truth_cov = [[noise]] if noise else None
    return Residual(forecast, (error,), (z,), z * z, tail, noise / variance, truth_cov)
