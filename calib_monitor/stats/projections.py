"""A block of errors on single axes, in the standard deviations that were stated for each."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from calib_monitor.stats.bounds import NARROWEST
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.whitening import Matrix, Vector

BODY_AXES = ('along', 'across')
_POSE_AXES = ('x', 'y', 'z', 'roll', 'pitch', 'yaw')


class AxisNames(NamedTuple):
    names: tuple[str, ...]  # the forecast's own axes, then its narrowest direction
    lengths: int  # the leading axes that share a unit

    @classmethod
    def of(cls, dim: int, mixed_units: bool) -> 'AxisNames':
        names = [*_POSE_AXES, *(f'axis{number + 1}' for number in range(6, dim))][:dim]
        lengths = dim
        if mixed_units and dim == 3:
            names[2], lengths = 'yaw', 2
        elif mixed_units and dim == 6:
            lengths = 3
        return cls((*names, NARROWEST) if dim > 1 else tuple(names), lengths)


def as_table(rows: Sequence[Vector]) -> Array:
    """Three times as quick as np.array, which has to find the shape out."""
    return np.fromiter(chain.from_iterable(rows), float).reshape(len(rows), -1)


class Errors:
    def __init__(
        self, errors: Sequence[Vector], spreads: Sequence[Matrix], noises: Sequence[Matrix | None]
    ) -> None:
        self._errors, self._spreads = as_table(errors), as_table(list(chain.from_iterable(spreads)))
        self._spreads = self._spreads.reshape(len(errors), -1, len(errors[0]))
        self._noises = None
        if any(noises):
            none = np.zeros_like(self._spreads[0])
            self._noises = np.array([noise or none for noise in noises])

    def along(self, directions: Array) -> tuple[Array, Array]:
        """z, and the truth's share of the variance, along directions of shape (n, k, axes)."""
        count = directions.shape[2]

        def variances(covs: Array) -> Array:
            return np.asarray(((directions @ covs[:, :count, :count]) * directions).sum(axis=2))

        with np.errstate(all='ignore'):
            stated = np.clip(variances(self._spreads), 1e-300, 1e300)
            z = (directions * self._errors[:, None, :count]).sum(axis=2) / np.sqrt(stated)
            shares = np.zeros_like(z) if self._noises is None else variances(self._noises) / stated
        return np.clip(z, -1e12, 1e12), shares

    def own_axes(self, lengths: int, before: Array | None) -> Array:
        """The directions that AxisNames names. `before` is the last narrowest one."""
        count, dim = self._errors.shape
        directions = np.zeros((count, dim + (dim > 1), dim))
        directions[:, :dim] = np.eye(dim)
        if dim > 1:
            blocks = self._spreads[:, :lengths, :lengths]
            narrowest = _narrowest(blocks / blocks.max(axis=(1, 2), keepdims=True))
            # A flip of the direction would pass for a change in the error.
            first = narrowest[:1] if before is None else before[None, :lengths]
            turns = (narrowest * np.concatenate([first, narrowest[:-1]])).sum(axis=1)
            directions[:, dim, :lengths] = narrowest * np.where(turns < 0, -1, 1).cumprod()[:, None]
        return directions


def body_axes(headings: Array) -> Array:
    """Along and across."""
    cos, sin = np.cos(headings), np.sin(headings)
    return np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)


def _narrowest(covs: Array) -> Array:
    if covs.shape[1] > 2:
        return np.asarray(np.linalg.eigh(covs)[1][:, :, 0])
    widest = np.arctan2(2 * covs[:, 1, 0], covs[:, 0, 0] - covs[:, 1, 1]) / 2  # far quicker
    return np.column_stack([-np.sin(widest), np.cos(widest)])
