"""Columns of errors on single axes, in the standard deviations that were stated for each."""

from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.covariances import dot, narrowest_direction, variance_along
from calib_monitor.stats.angles import axis_names
from calib_monitor.stats.measuring.bounds import NARROWEST

BODY_AXES = ('along', 'across')
_POSE_AXES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')
_POSE_ANGLES = {3: (2,), 6: (3, 4, 5)}  # by the number of axes


class AxisNames(NamedTuple):
    names: tuple[str, ...]  # the forecast's own axes, then its narrowest direction
    position: range  # the first axes in a row that share a unit
    dim: int
    has_angles: bool

    @classmethod
    def of(cls, dim: int, mixed_units: bool, angles: tuple[int, ...] = ()) -> 'AxisNames':
        names = (*_POSE_AXES, *(f'axis{number + 1}' for number in range(6, dim)))[:dim]
        if angles := angles or (_POSE_ANGLES.get(dim, ()) if mixed_units else ()):
            names = axis_names(dim, angles)
        start = min(set(range(dim)) - set(angles), default=dim)
        stop = min((axis for axis in angles if axis > start), default=dim)
        position = range(start, stop) or range(dim)
        return cls((*names, NARROWEST) if dim > 1 else names, position, dim, mixed_units)


def directions_of(axes: AxisNames, cov: Floats, heading: Floats, before: Floats | None) -> Floats:
    """Of shape (axes, directions, rows): those that AxisNames names, then along and across.

    `before` is the last narrowest direction.
    """
    dim, position = axes.dim, axes.position
    directions = np.zeros((dim, len(axes.names) + 2, len(heading)))
    directions[:, :dim] = np.eye(dim)[..., None]
    if dim > 1:
        narrowest = narrowest_direction(cov[position][:, position])
        # A flip of the direction would pass for a change in the error.
        first = narrowest[:, :1] if before is None else before[position, None]
        turns = dot(narrowest, np.hstack([first, narrowest[:, :-1]]))
        directions[position, dim] = narrowest * np.where(turns < 0, -1, 1).cumprod()
    directions[position[:2], -2:] = body_axes(heading).swapaxes(0, 1) if position[1:] else np.nan
    return directions


def project(
    directions: Floats, error: Floats, cov: Floats, noise: Floats | None
) -> tuple[Floats, Floats]:
    """z, and the truth's share of the variance, of shape (rows, directions)."""
    with np.errstate(all='ignore'):
        variance = np.clip(variance_along(directions, cov), 1e-300, 1e300)
        z = np.clip(dot(directions, error) / np.sqrt(variance), -1e12, 1e12)
        shares = np.zeros_like(z) if noise is None else variance_along(directions, noise) / variance
    return z.T, shares.T


def body_axes(heading: Floats) -> Floats:
    """The matrices whose rows point along and across."""
    cos, sin = np.cos(heading), np.sin(heading)
    return np.array([[cos, sin], [-sin, cos]])
