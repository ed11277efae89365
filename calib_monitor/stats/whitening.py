"""Small matrices as plain floats: at the size of a pose this is several times faster than numpy."""

import math
from collections.abc import Sequence
from operator import mul

Vector = Sequence[float]
Matrix = Sequence[Sequence[float]]

# A variance that the other axes explain to this share is rounding error, not uncertainty.
_SINGULAR = 1e-13


def cholesky(cov: Matrix) -> Matrix | None:
    """Rows of the lower triangular root, or None unless cov is finite and positive definite."""
    if len(cov) == 2:  # the usual case, unrolled
        (xx, _), (xy, yy) = cov
        if not 0 < xx < math.inf:
            return None
        x = math.sqrt(xx)
        rest = yy - (xy / x) * (xy / x)
        return [[x], [xy / x, math.sqrt(rest)]] if 0 <= _SINGULAR * yy < rest < math.inf else None
    root: list[list[float]] = []
    for i, cov_row in enumerate(cov):
        row = whiten(root, cov_row)
        rest = cov_row[i] - dot(row, row)
        if not 0 <= _SINGULAR * cov_row[i] < rest < math.inf:
            return None
        row.append(math.sqrt(rest))
        root.append(row)
    return root


def whiten(root: Matrix, vector: Vector) -> list[float]:
    """Solve root @ z = vector: the vector in standard deviations, on uncorrelated axes."""
    if len(root) == 2:
        (xx,), (yx, yy) = root
        x = vector[0] / xx
        return [x, (vector[1] - yx * x) / yy]
    z: list[float] = []
    for i, row in enumerate(root):
        rest = vector[i]
        for j in range(i):
            rest -= row[j] * z[j]
        z.append(rest / row[i])
    return z


def dot(a: Vector, b: Vector) -> float:
    if len(a) == 2 == len(b):
        return a[0] * b[0] + a[1] * b[1]
    total: float = sum(map(mul, a, b))
    return total
