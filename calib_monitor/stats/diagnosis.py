"""What a fault looks like: its direction, its kind and the spread that would cover it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.whitening import Matrix, Vector

_KEPT = 1024  # records; the history holds up to twice as many
_CLIP = 0.75  # errors are cut to twice this quantile, so that a wild truth cannot steer the result


class Record(NamedTuple):
    pair: int
    stamp: float | None
    error: Vector
    cov: Matrix
    heading: float | None
    needed_scale: float


class Findings(NamedTuple):
    direction: tuple[float, ...] | None = None
    body_direction: tuple[float, ...] | None = None
    is_bias: bool = False
    scale: float | None = None


class History:
    """Recent records. Lists only grow and are then replaced, so a Diagnosis needs no copy."""

    def __init__(self) -> None:
        self.records: list[Record] = []

    def add(self, record: Record) -> None:
        if len(self.records) >= 2 * _KEPT:
            self.records = self.records[_KEPT:]
        self.records.append(record)


class Diagnosis:
    """The findings on the records so far, from a given pair on. Worked out when first asked for."""

    def __init__(self, history: History, first_pair: int, level: float) -> None:
        self._records, self._count = history.records, len(history.records)
        self._first_pair = first_pair
        self._level = level

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagnosis) and self.findings == other.findings

    def __repr__(self) -> str:
        return repr(self.findings)

    @cached_property
    def findings(self) -> Findings:
        records = self._records[: self._count]
        records = [record for record in records if record.pair >= self._first_pair] or records[-1:]
        if not records:
            return Findings()
        errors = np.array([record.error for record in records])
        covs = np.array([record.cov for record in records])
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


def _worst(errors: Array, covs: Array) -> tuple[tuple[float, ...], bool]:
    """The direction of the mean error if that explains the excess, else of the worst spread."""
    dim = errors.shape[1]
    # Weigh each pair by its stated size, so that a few vague forecasts do not outvote the rest.
    sizes = np.exp(np.log(np.einsum('nii->ni', covs)).mean(axis=1))
    cov = (covs / sizes[:, None, None]).mean(axis=0)
    root = np.linalg.cholesky(cov + 1e-12 * np.diag(np.diag(cov)))
    z = np.linalg.solve(root, (errors / np.sqrt(sizes)[:, None]).T).T
    lengths = np.linalg.norm(z, axis=1) + 1e-300
    z *= np.minimum(1, 2 * np.quantile(lengths, _CLIP) / lengths)[:, None]
    mean, moments = z.mean(axis=0), z.T @ z / len(z)
    is_bias = bool(mean @ mean > max(np.trace(moments) - dim, 1.0) / 2)
    if is_bias:
        direction = root @ mean
    else:
        direction = np.linalg.solve(root.T, np.linalg.eigh(moments)[1][:, -1])
        direction *= np.sign(direction[np.abs(direction).argmax()])
    return tuple((direction / np.linalg.norm(direction)).tolist()), is_bias
