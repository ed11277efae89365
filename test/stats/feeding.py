"""Feeds a monitor errors in stated standard deviations."""

import numpy as np

from calib_monitor import Gaussian, Monitor

UNIT = Gaussian([0, 0], np.eye(2))


def noise(count, seed=0, correlation=0.0, dim=2):
    """Stationary errors of variance 1, with a correlation time in pairs."""
    errors = np.random.default_rng(seed).standard_normal((count, dim))
    if correlation:
        keep = np.exp(-1 / correlation)
        for index in range(1, count):
            errors[index] = keep * errors[index - 1] + np.sqrt(1 - keep**2) * errors[index]
    return errors


def feed(errors, monitor=None, *, forecast=UNIT, period=0.1, **options):
    """Every status. A monitor that is fed again carries on in time."""
    monitor = monitor or Monitor()
    return [
        monitor.update(forecast, error, period and period * monitor.status.pairs, **options)
        for error in errors
    ]


def drive(errors, monitor, speed=0.3):
    """The same for an estimate that moves along x, at speed standard deviations a pair."""
    statuses = []
    for error in errors:
        pair = monitor.status.pairs
        mean = np.array([speed * pair, 0.0])
        statuses.append(monitor.update(Gaussian(mean, np.eye(2)), mean + error, pair / 10))
    return statuses
