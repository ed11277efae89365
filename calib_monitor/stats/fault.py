"""What a fault looks like: its direction and kind, and the scale that would cover it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.covariances import dot, transformed
from calib_monitor.stats.history import History
from calib_monitor.stats.measuring.projections import body_axes
from calib_monitor.stats.scoring.scored import Moment

_CLIP = 0.75  # errors are cut to twice this quantile, so that a wild truth cannot steer the result


class FaultShape(NamedTuple):
    direction: tuple[float, ...] | None = None
    body_direction: tuple[float, ...] | None = None
    is_bias: bool = False
    scale: float | None = None


class Diagnosis:
    """Of the pairs from `start` to `last`, or of the recent ones. Worked out when asked for."""

    def __init__(
        self,
        start: Moment | None = None,
        last: int = 0,
        history: History | None = None,
        level: float = 0.0,
        position: range = range(0),
    ) -> None:
        self.start, self.last, self._history = start, last, history
        self._level, self._plane = level, position[:2]  # the two axes that a heading turns

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagnosis) and repr(self) == repr(other)

    def __repr__(self) -> str:
        return f'Diagnosis({self.start}, {self.shape})'

    @cached_property
    def shape(self) -> FaultShape:
        if self._history is None:
            return FaultShape()
        rows = self._history.rows(self.start.pair if self.start else 0, self.last)
        if not self.start and (counts := rows.moving & ~rows.glitch).any():
            rows = rows.take(counts)
        error, cov = _rescaled(rows.error.copy(), rows.cov.copy())  # rounding follows the layout
        direction, is_bias = _worst(error, cov)
        body_direction, plane = None, self._plane
        heading = rows.heading
        if len(plane) == 2 and (known := np.isfinite(heading)).any():
            turn = body_axes(heading[known])
            body_direction, is_body_bias = _worst(
                dot(turn.swapaxes(0, 1), error[plane][:, known]),
                transformed(turn, cov[plane][:, plane][..., known]),
            )
            is_bias |= is_body_bias
        scale = np.sort(rows.needed_scale).item(int(self._level * len(rows)))
        return FaultShape(direction, body_direction, is_bias, scale)


def _rescaled(error: Floats, cov: Floats) -> tuple[Floats, Floats]:
    """Each pair in units of its largest stated sd, so that a vague one outvotes no others."""
    sizes = cov.diagonal().max(axis=1)
    tiny = 1e-200 * np.eye(len(error))[..., None]  # a far smaller axis must not round to 0
    return error / np.sqrt(sizes), cov / sizes + tiny


def _worst(error: Floats, cov: Floats) -> tuple[tuple[float, ...], bool]:
    """The direction of the mean error if that explains the excess, else of the worst spread."""
    mean_cov = cov.mean(axis=2)
    factor = np.linalg.cholesky(mean_cov + 1e-9 * np.diag(np.diag(mean_cov)))
    z = np.linalg.solve(factor, error)
    lengths = np.linalg.norm(z, axis=0) + 1e-300
    z *= np.minimum(1, 2 * np.quantile(lengths, _CLIP) / lengths)
    mean, moments = z.mean(axis=1), z @ z.T / len(lengths)
    is_bias = bool(mean @ mean > max(np.trace(moments) - len(z), 1.0) / 2)
    if is_bias:
        direction = factor @ mean
    else:
        direction = np.linalg.solve(factor.T, np.linalg.eigh(moments)[1][:, -1])
        direction *= np.sign(direction[np.abs(direction).argmax()])
    return tuple((direction / math.hypot(*direction)).tolist()), is_bias
