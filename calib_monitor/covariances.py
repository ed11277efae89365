"""Columns of small covariance matrices, of shape (axes, axes, rows)."""

from collections.abc import Sequence

import numpy as np

from calib_monitor.columns import Floats


def eigenvalues(cov: Floats) -> Floats:
    """Of shape (axes, rows), the smallest first. The entries must be finite."""
    if len(cov) != 2:
        return np.asarray(np.linalg.eigvalsh(cov.transpose(2, 0, 1)).T)
    xx, xy, yy = cov[0, 0] / 2, cov[1, 0], cov[1, 1] / 2
    radius = np.hypot(xx - yy, xy)
    return np.array([xx + yy - radius, xx + yy + radius])


def transformed(matrix: Floats, cov: Floats) -> Floats:
    """A C A^T for each row. `matrix` has shape (new axes, axes, rows or 1)."""
    # Python's sum adds in one order, so that a row's result does not depend on its block.
    half = np.asarray(sum(matrix[:, k, None] * cov[k] for k in range(len(cov))))
    return np.asarray(sum(half[:, k, None] * matrix[:, k] for k in range(len(cov))))


def stretch(factors: Sequence[float], heading: Floats) -> Floats:
    """The 6x6 matrices that widen a covariance by the setting `inflate`.

    One factor is for all axes. Two or three are for along, across and the heading. Where the
    heading is NaN, the larger of the first two serves for both.
    """
    matrix = np.repeat(np.eye(6)[..., None], len(heading), axis=2)
    if len(factors) == 1:
        return matrix * factors[0]
    along, across, matrix[5, 5] = (*factors, 1.0)[:3]
    known = np.isfinite(heading)
    forward = np.where(known, [np.cos(heading), np.sin(heading)], 0.0)
    matrix[:2, :2] *= np.where(known, across, max(along, across))
    matrix[:2, :2] += (along - across) * forward[:, None] * forward
    return matrix
