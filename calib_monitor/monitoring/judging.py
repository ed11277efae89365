"""Hands pairs to a Monitor, in the same way live and offline."""

from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings
from calib_monitor.stats.forecasts import Particles
from calib_monitor.stats.monitor import Monitor
from calib_monitor.stats.status import Status

METRICS = ('half-plane', 'mahalanobis')


def driving_metric(settings: Settings, pair: Pair) -> str:
    if settings.metric != 'auto':
        return settings.metric
    return 'half-plane' if isinstance(pair.forecast, Particles) else 'mahalanobis'


def make_monitor(settings: Settings, metric: str) -> Monitor:
    return Monitor(
        metric=metric,
        test='plain' if settings.test == 'plain' else 'guarded',
        sides=settings.sides,
        tolerance=settings.tolerance,
        alpha=settings.alpha,
        level=settings.level,
        p_alt=settings.p_alt,
        seed=settings.seed,
        mixed_units=AXES[settings.axes].angles > 0,
    )


def judge(monitor: Monitor, pair: Pair) -> Status:
    return monitor.update(
        pair.forecast,
        pair.error,
        pair.stamp / SECOND,
        truth_cov=pair.truth_cov,
        heading=pair.heading,
        position=pair.place,
    )
