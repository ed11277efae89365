"""Columns of small covariance matrices, of shape (axes, axes, rows).

What takes a Vector or a Matrix also takes the plain floats of one row, where numpy would be several
times slower. It adds in a fixed order, so a row's result is the same alone and in any block.
"""

import math
from collections.abc import Sequence

import numpy as np

from calib_monitor.columns import Floats, Value

Vector = Sequence[Value] | Floats
Matrix = Sequence[Vector] | Floats

# A variance that the other axes explain to this share is rounding error, not uncertainty.
_SINGULAR = 1e-13


def dot(a: Vector, b: Vector) -> Value:
    total = a[0] * b[0]
    for i in range(1, len(a)):
        total = total + a[i] * b[i]
    return total


def variance_along(direction: Vector, cov: Matrix) -> Value:
    return dot(direction, [dot(row, direction) for row in cov])


def cholesky(cov: Matrix) -> Matrix:
    """Rows of the lower triangular factor. It ends in NaN unless cov is positive definite."""
    factor: list[Vector] = []
    for i in range(len(cov)):
        row, variance = whiten(factor, cov[i]), cov[i][i]
        rest = variance - dot(row, row) if i else variance
        is_valid = (rest > _SINGULAR * abs(variance)) & (rest < math.inf)
        if isinstance(rest, float):
            factor.append((*row, math.sqrt(rest) if is_valid else math.nan))
        else:
            factor.append((*row, np.sqrt(np.where(is_valid, rest, math.nan))))
    return factor


def is_positive_definite(cov: Matrix) -> Value:
    """And finite. Only the lower triangle is read."""
    with np.errstate(all='ignore'):
        return cholesky(cov)[-1][-1] > 0


def is_symmetric(cov: Matrix) -> Value:
    """To within a correlation of 0.001: far above the rounding of a float32 or a text file."""
    result = cov[0][0] >= 0
    for i in range(1, len(cov)):
        for j in range(i):
            limit = 1e-3 * cov[i][i] ** 0.5 * cov[j][j] ** 0.5
            result = result & (abs(cov[i][j] - cov[j][i]) <= limit)
    return result


def mean_deviation(cov: Matrix) -> Value:
    """The standard deviation of a ball with the same determinant."""
    return math.prod(row[-1] ** (1 / len(cov)) for row in cholesky(cov))


def whiten(factor: Matrix, vector: Vector) -> Vector:
    """Solve factor @ z = vector: the vector in standard deviations, on uncorrelated axes."""
    z: tuple[Value, ...] = ()
    for row in factor:
        i = len(z)
        z += ((vector[i] - dot(z, row) if i else vector[i]) / row[i],)
    return z


def eigenvalues(cov: Floats) -> Floats:
    """Of shape (axes, rows), the smallest first. The entries must be finite."""
    if len(cov) != 2:
        return np.asarray(np.linalg.eigvalsh(cov.transpose(2, 0, 1)).T)
    xx, xy, yy = cov[0, 0] / 2, cov[1, 0], cov[1, 1] / 2
    radius = np.hypot(xx - yy, xy)
    return np.array([xx + yy - radius, xx + yy + radius])


def narrowest_direction(cov: Floats) -> Floats:
    """Unit vectors of shape (axes, rows)."""
    cov = cov / cov.max(axis=(0, 1))  # or a huge one overflows
    if len(cov) != 2:
        return np.asarray(np.linalg.eigh(cov.transpose(2, 0, 1))[1][:, :, 0].T)
    widest = np.arctan2(2 * cov[1, 0], cov[0, 0] - cov[1, 1]) / 2
    return np.array([-np.sin(widest), np.cos(widest)])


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
