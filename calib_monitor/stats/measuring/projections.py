"""The errors on single axes, in the standard deviations that were stated for each."""

from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.covariances import dot, narrowest_direction, variance_along
from calib_monitor.stats.angles import axis_names
from calib_monitor.stats.guarded.ladder import LARGEST_Z
from calib_monitor.stats.measuring.bounds import NARROWEST, WORST
from calib_monitor.stats.measuring.readings import TOO_NOISY
from calib_monitor.stats.scoring.scored import Scored

_POSE_AXES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')
_POSE_ANGLES = {3: (2,), 6: (3, 4, 5)}  # by the number of axes
_LARGEST = 1e9  # standard deviations; keeps fourth powers finite


class AxisNames(NamedTuple):
    names: tuple[str, ...]  # the forecast's own axes, and then the directions of Projections
    dim: int
    position: range  # the first axes in a row that share a unit
    angles: tuple[int, ...]

    @classmethod
    def of(cls, dim: int, mixed_units: bool, angles: tuple[int, ...] = ()) -> 'AxisNames':
        names = (*_POSE_AXES, *(f'axis{number + 1}' for number in range(6, dim)))[:dim]
        if angles := angles or (_POSE_ANGLES.get(dim, ()) if mixed_units else ()):
            names = axis_names(dim, angles)
        start = min(set(range(dim)) - set(angles), default=dim)
        stop = min((axis for axis in angles if axis > start), default=dim)
        others = (NARROWEST, 'along', 'across', WORST, 'yaw')
        return cls((*names, *others), dim, range(start, stop) or range(dim), angles)


class Projections:
    """The worst direction is that of the earlier pairs, so that luck is not taken for a fault."""

    def __init__(self, axes: AxisNames) -> None:
        self._axes = axes
        self._narrowest: Floats | None = None
        self._worst = np.eye(axes.dim)[0]  # on the whitened axes
        self._moments = np.zeros((axes.dim, axes.dim))

    def renew(self) -> None:
        worst = np.linalg.eigh(self._moments)[1][:, -1]
        self._worst = worst if worst @ self._worst >= 0 else -worst

    def add(self, rows: Scored) -> tuple[Floats, Floats]:
        """For each of the names: z, or NaN; and the truth's share of the variance."""
        dim, directions = self._axes.dim, self._directions(rows)
        with np.errstate(all='ignore'):
            variance = variance_along(directions, rows.cov).clip(1e-300, 1e300)
            z, noise = dot(directions, rows.error) / np.sqrt(variance), np.zeros_like(variance)
            if np.count_nonzero(rows.noise):
                noise = variance_along(directions, rows.noise) / variance
        # A pair whose truth would hide a fault on one axis is of no use on the others either.
        most = np.fmax.reduce(noise[: dim + 1])
        worst = dot(self._worst, rows.z) if dim > 1 else np.full(len(rows), np.nan)
        noise = np.vstack([noise, sum(noise[:dim]) / dim])
        noise = np.where(most > TOO_NOISY, most, np.fmin(noise, TOO_NOISY))
        counted = np.where(rows.moving & ~rows.glitch, rows.z, 0).clip(-LARGEST_Z, LARGEST_Z).T
        products = counted[:, None] * counted[..., None]
        products[0] += self._moments
        self._moments = products.cumsum(axis=0)[-1]  # in order, so that blocks do not change it
        z = np.vstack([z, worst, rows.yaw_z]).clip(-_LARGEST, _LARGEST)
        return z, np.vstack([noise, rows.yaw_noise / rows.yaw_variance])

    def _directions(self, rows: Scored) -> Floats:
        """Of shape (axes, directions, rows): the own axes, the narrowest, along and across."""
        dim, position = self._axes.dim, self._axes.position
        directions = np.zeros((dim, dim + 3, len(rows)))
        directions[:, :dim] = np.eye(dim)[..., None]
        if len(position) < 2:
            directions[:, dim:] = np.nan
            return directions
        narrowest = narrowest_direction(rows.cov[position][:, position])
        # A flip of the direction would pass for a change in the error.
        first = narrowest[:, :1] if self._narrowest is None else self._narrowest
        turns = dot(narrowest, np.hstack([first, narrowest[:, :-1]]))
        directions[position, dim] = narrowest * np.where(turns < 0, -1, 1).cumprod()
        self._narrowest = directions[position, dim, -1:]
        directions[position[:2], -2:] = body_axes(rows.heading).swapaxes(0, 1)
        return directions


def body_axes(heading: Floats) -> Floats:
    """The matrices whose rows point along and across."""
    cos, sin = np.cos(heading), np.sin(heading)
    return np.array([[cos, sin], [-sin, cos]])
