"""Widens or narrows a stated uncertainty, in the robot's own frame."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib_monitor.axes import Axes
from calib_monitor.columns import Floats
from calib_monitor.covariances import dot, is_positive_definite, stretch, transformed
from calib_monitor.errors import UnusableError
from calib_monitor.pairing.table import PairTable
from calib_monitor.stats.forecasts import Particles


def inflated(table: PairTable, factors: Sequence[float], axes: Axes) -> PairTable:
    """The pairs, had the localizer applied these factors.

    An uncertainty that they would make infinite or singular stays as it was stated.
    """
    whole = stretch(factors, table.heading)
    matrix, clouds = whole[np.ix_(axes.indices, axes.indices)], table.cloud.copy()
    cov = _stretched(matrix, table.cov, table.truth_cov)
    for row in np.flatnonzero((cov != table.cov).any(axis=(0, 1))).tolist():
        if cloud := clouds[row]:
            with suppress(UnusableError):
                # Not `@`, whose rounding depends on where in its block the matrix lies.
                offsets = [dot(line, cloud.offsets) for line in matrix[..., row]]
                clouds[row] = Particles(np.transpose(offsets), cloud.weights)
    yaw_cov, yaw_noise = table.yaw_variance[None, None], table.truth_yaw_variance[None, None]
    return replace(
        table,
        cov=cov,
        cloud=clouds,
        yaw_variance=_stretched(whole[5:, 5:], yaw_cov, yaw_noise)[0, 0],
        companion_cov=_stretched(matrix, table.companion_cov, table.truth_cov),
    )


def _stretched(matrix: Floats, cov: Floats, noise: Floats) -> Floats:
    with np.errstate(all='ignore'):
        wider = transformed(matrix, cov)
        is_usable = is_positive_definite(wider) & is_positive_definite(wider + noise)
    return np.where(is_usable, wider, cov)
