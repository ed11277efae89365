"""Widens or narrows a stated uncertainty, in the robot's own frame."""

import math
from collections.abc import Sequence

import numpy as np

from calib_monitor.axes import Axes
from calib_monitor.pairing.pair import Pair
from calib_monitor.stats.forecasts import Array, CentredGaussian, Gaussian, Particles


def stretch(factors: Sequence[float], heading: float | None) -> Array:
    """The 6x6 matrix A that takes a covariance C to A C A^T.

    One factor is for all axes. Two or three are for along, across and the heading. Without a
    heading, the larger of the first two serves for both.
    """
    if len(factors) == 1:
        return np.eye(6) * factors[0]
    along, across, yaw = (*factors, 1.0)[:3]
    if heading is None:
        along = across = max(along, across)
    forward = np.array([math.cos(heading or 0.0), math.sin(heading or 0.0)])
    matrix = np.diag([across, across, 1.0, 1.0, 1.0, yaw])
    matrix[:2, :2] += (along - across) * np.outer(forward, forward)
    return matrix


def inflated(pair: Pair, factors: Sequence[float], axes: Axes) -> Pair:
    """The pair, had the localizer applied these factors."""
    whole = stretch(factors, pair.heading)
    matrix, yaw, companion = whole[np.ix_(axes.indices, axes.indices)], pair.yaw, pair.companion

    def wider(stated: Gaussian) -> Gaussian:
        return CentredGaussian((matrix @ stated.cov @ matrix.T).tolist())

    forecast = pair.forecast
    if isinstance(forecast, Particles):
        forecast = Particles(forecast.mean + (matrix @ forecast.offsets).T, forecast.weights)
    else:
        forecast = wider(forecast)
    return pair._replace(
        forecast=forecast,
        yaw=yaw and (yaw[0], yaw[1] * float(whole[5, 5]) ** 2, yaw[2]),
        companion=companion and (wider(companion[0]), companion[1]),
    )
