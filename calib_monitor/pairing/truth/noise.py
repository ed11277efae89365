"""The truth's own covariance, on the tested axes of the estimate's frame."""

import numpy as np

from calib_monitor import covariances, geometry
from calib_monitor.axes import Axes
from calib_monitor.columns import Floats
from calib_monitor.geometry import IDENTITY, Transform
from calib_monitor.pairing.estimates.gaussians import entries


def truth_covariance(
    setting: tuple[float, ...], stated: Floats, join: Transform, axes: Axes
) -> tuple[Floats, Floats]:
    """The covariance, and the variance of the heading as it is stated."""
    rows = stated.shape[1]
    if setting:
        position, angle = (*setting, 0.0)[:2]
        cov = np.diag([position**2] * axes.positions + [angle**2] * axes.angles)
        return np.repeat(cov[..., None], rows, axis=2), np.full(rows, angle**2)
    cov = stated[entries(axes.indices)]
    if cov.any():
        # A placeholder such as -1 or NaN is no noise: to leave it out only makes the test stricter.
        cov = np.where((abs(cov) < 1e100).all(axis=(0, 1)), (cov + cov.swapaxes(0, 1)) / 2, 0.0)
        variances = covariances.eigenvalues(cov)
        cov = np.where(variances[0] < -1e-9 * variances[-1], 0.0, cov)
        if join is not IDENTITY:
            turn = np.zeros((6, 6, rows))
            turn[:3, :3] = turn[3:, 3:] = geometry.matrix_of(join.rotation).reshape(3, 3, -1)
            cov = covariances.transformed(turn[np.ix_(axes.indices, axes.indices)], cov)
    return cov, stated[35].copy()
