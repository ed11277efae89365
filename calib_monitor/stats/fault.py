"""What a fault looks like: its direction and kind, and the scale that would cover it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, stacked
from calib_monitor.covariances import dot, transformed
from calib_monitor.stats.guarded.outliers import LOST_AFTER
from calib_monitor.stats.measuring.projections import body_axes
from calib_monitor.stats.scored_pair import Moment, ScoredPair

_KEPT = 1024  # pairs; up to twice as many are held
_KEPT_PER_LOOK = 16
_CLIP = 0.75  # errors are cut to twice this quantile, so that a wild truth cannot steer the result


class FaultShape(NamedTuple):
    direction: tuple[float, ...] | None = None
    body_direction: tuple[float, ...] | None = None
    is_bias: bool = False
    scale: float | None = None


class Fault:
    """Keeps the recent pairs, and tracks which of them belong to the fault."""

    def __init__(self, level: float = 0.0, plane: range = range(0)) -> None:
        self.diagnosis: Diagnosis | None = None  # from the alarm on
        self.level, self.plane = level, plane  # the two axes that a heading turns, if any
        self.pairs: list[ScoredPair] = []  # only grown or replaced, so a Diagnosis needs no copy
        self._held: list[ScoredPair] = []  # far pairs that may yet prove a glitch
        self._next = 0.0  # in a long run, slow errors are kept sparsely
        self._peak = -math.inf

    def add(self, pair: ScoredPair, far_run: int, look_length: float) -> None:
        if far_run == 1:
            self._held = []
        if pair.residual.is_glitch:
            self._held.append(pair)
        elif pair.number >= self._next or 0 < far_run <= LOST_AFTER:
            if len(self.pairs) >= 2 * _KEPT:
                self.pairs = self.pairs[_KEPT:]
            if far_run:
                self.pairs += self._held
                self._held = []
            self.pairs.append(pair)
            self._next = pair.number + min(look_length / _KEPT_PER_LOOK, pair.number / _KEPT)

    def follow(self, start: Moment, log_e: float, has_recovered: bool) -> None:
        """From the alarm on: take in new pairs while the evidence grows, until a recovery."""
        if has_recovered:
            self._peak = math.inf
        elif log_e >= self._peak:
            self._peak, self.diagnosis = log_e, Diagnosis(self, start)


class Diagnosis:
    """Of the pairs from `start` to now, or of the recent ones. Worked out when first asked for."""

    def __init__(self, fault: Fault, start: Moment | None) -> None:
        self._pairs, self._count = fault.pairs, len(fault.pairs)
        self._level, self._plane = fault.level, fault.plane
        self.start = start

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Diagnosis) and repr(self) == repr(other)

    def __repr__(self) -> str:
        return f'Diagnosis({self.start}, {self.shape})'

    @cached_property
    def shape(self) -> FaultShape:
        pairs, first = self._pairs[: self._count], self.start.pair if self.start else 0
        pairs = [pair for pair in pairs if pair.number >= first] or pairs[-1:]
        if not pairs:
            return FaultShape()
        error, cov = _rescaled(
            stacked([pair.residual.error for pair in pairs]),
            stacked([pair.residual.cov for pair in pairs]),
        )
        direction, is_bias = _worst(error, cov)
        body_direction, plane = None, self._plane
        heading = np.array([pair.heading for pair in pairs])
        if len(plane) == 2 and (known := np.isfinite(heading)).any():
            turn = body_axes(heading[known])
            body_direction, is_body_bias = _worst(
                dot(turn.swapaxes(0, 1), error[plane][:, known]),
                transformed(turn, cov[plane][:, plane][..., known]),
            )
            is_bias |= is_body_bias
        scale = sorted(pair.needed_scale for pair in pairs)[int(self._level * len(pairs))]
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
