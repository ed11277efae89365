"""What a fault looks like: its direction and kind, and the spread that would cover it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib_monitor.stats.context import Moment
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.whitening import Matrix, Vector

_CLIP = 0.75  # errors are cut to twice this quantile, so that a wild truth cannot steer the result


class Record(NamedTuple):
    pair: int
    error: Vector
    cov: Matrix
    heading: float | None
    needed_scale: float


class Findings(NamedTuple):
    direction: tuple[float, ...] | None = None
    body_direction: tuple[float, ...] | None = None
    is_bias: bool = False
    scale: float | None = None


class Diagnosis:
    """The findings on the records from `start` on, or on all, worked out when first asked for."""

    def __init__(self, records: list[Record], level: float, start: Moment | None) -> None:
        self._records, self._count = records, len(records)
        self._level = level
        self.start = start

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagnosis) and repr(self) == repr(other)

    def __repr__(self) -> str:
        return f'Diagnosis({self.start}, {self.findings})'

    def _since(self, pair: int) -> list[Record]:
        records = self._records[: self._count]
        return [record for record in records if record.pair >= pair] or records[-1:]

    @cached_property
    def findings(self) -> Findings:
        records = self._since(self.start.pair if self.start else 0)
        if not records:
            return Findings()
        errors, covs = _rescale(
            np.array([record.error for record in records]),
            np.array([record.cov for record in records]),
        )
        direction, is_bias = _worst(errors, covs)
        body_direction = None
        headings = np.array([record.heading for record in records], dtype=float)
        known = np.isfinite(headings)
        if errors.shape[1] >= 2 and known.any():
            cos, sin = np.cos(headings[known]), np.sin(headings[known])
            turns = np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)
            body_direction, is_body_bias = _worst(
                np.einsum('nij,nj->ni', turns, errors[known, :2]),
                turns @ covs[known, :2, :2] @ turns.transpose(0, 2, 1),
            )
            is_bias |= is_body_bias
        scales = sorted(record.needed_scale for record in records)
        return Findings(direction, body_direction, is_bias, scales[int(self._level * len(scales))])


def _rescale(errors: Array, covs: Array) -> tuple[Array, Array]:
    """Each pair in units of its largest stated spread, so that a vague one outvotes no others."""
    sizes = np.einsum('nii->ni', covs).max(axis=1)
    tiny = 1e-200 * np.eye(errors.shape[1])  # a far smaller axis must not round to 0
    return errors / np.sqrt(sizes)[:, None], covs / sizes[:, None, None] + tiny


def _worst(errors: Array, covs: Array) -> tuple[tuple[float, ...], bool]:
    """The direction of the mean error if that explains the excess, else of the worst spread."""
    dim = errors.shape[1]
    cov = covs.mean(axis=0)
    root = np.linalg.cholesky(cov + 1e-9 * np.diag(np.diag(cov)))
    z = np.linalg.solve(root, errors.T).T
    lengths = np.linalg.norm(z, axis=1) + 1e-300
    z *= np.minimum(1, 2 * np.quantile(lengths, _CLIP) / lengths)[:, None]
    mean, moments = z.mean(axis=0), z.T @ z / len(z)
    is_bias = bool(mean @ mean > max(np.trace(moments) - dim, 1.0) / 2)
    if is_bias:
        direction = root @ mean
    else:
        direction = np.linalg.solve(root.T, np.linalg.eigh(moments)[1][:, -1])
        direction *= np.sign(direction[np.abs(direction).argmax()])
    return tuple((direction / math.hypot(*direction)).tolist()), is_bias
