"""Fits the position errors to every candidate set of mistakes, and keeps the simplest."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.diagnosis.setup_hints import clock, evidence
from calib_monitor.diagnosis.setup_hints.placements import (
    Placement,
    about_z,
    have_one_shape,
    likely_unit,
    placements,
)
from calib_monitor.diagnosis.setup_hints.rows import Rows

_AS_GOOD = 1.25  # single mistakes that leave at most this much more are named too
_HARMLESS = 0.25  # of the stated variance: no second mistake is named for a gain well inside it
# Columns of the linear part: a move, a lever arm, a lag, and a small turn about the vertical.
_MOVE, _ARM, _LAG, _TURN = slice(0, 3), slice(3, 6), 6, 7


class Mistakes(NamedTuple):
    """Beyond the settings in use. None, or a scale of 1, is no mistake."""

    scale: float
    placement: Placement | None
    arm: Floats | None
    lag: float | None  # s by which the estimate is late

    @property
    def is_single(self) -> bool:
        return (self.scale != 1) + sum(each is not None for each in self[1:]) == 1


class _Timing(NamedTuple):
    """The rows under one guess at the clock."""

    rows: Rows
    shift: float
    errors: Floats  # of the same rows, as they were judged


class _Problem:
    """Least squares for what is linear, once the clock, the unit and the axes are guessed."""

    def __init__(
        self, timing: _Timing, scale: float, placement: Placement, own: Rows, weights: Floats
    ) -> None:
        self.timing, self._scale, self._placement = timing, scale, placement
        rows, axes = timing.rows, timing.errors.shape[1]
        self._axes = axes
        placed = own.truth @ placement.rotation.T + placement.translation
        self._errors = (placed - rows.estimate)[:, :axes]
        self._centre = weights @ placed
        # The truth's heading is no guide to the arm once its frame is in doubt.
        heading = rows.heading + 0 * rows.heading_error if placement.parameters else rows.heading
        known = np.isfinite(heading)
        self._has_heading = bool(known.mean() > 0.5)
        cos, sin = np.where(known, [np.cos(heading), np.sin(heading)], 0)
        x, y, _ = (placed - self._centre).T
        design = np.zeros((8, 3, len(x)))
        design[0, 0] = design[1, 1] = design[2, 2] = design[5, 2] = 1
        design[3, :2], design[4, :2], design[_TURN, :2] = (cos, sin), (-sin, cos), (-y, x)
        design[_LAG] = placement.rotation @ own.velocity.T
        self._design = design[:, :axes].reshape(8, -1)
        # About their mean, since an offset of 1,000 km would drown the rest in rounding.
        self._mean = weights @ self._errors
        centred = (self._errors - self._mean).T.ravel()
        weighted = self._design * np.tile(weights, axes)
        self._normal, self._moments = weighted @ self._design.T, weighted @ centred
        self._total = float(weights @ evidence.squares(self._errors - self._mean))

    def fits(self) -> Iterator['_Fit']:
        axes, placement, shift = self._axes, self._placement, self.timing.shift
        # A fitted rotation has no reason to share the origin, and a shift has to be finished.
        is_fitted = placement.turns or placement.parameters >= 3
        choices = list(
            itertools.product(
                (True,) if is_fitted else (False, True),
                (False, True) if self._has_heading else (False,),
                (True,) if shift else (False, True),
            )
        )
        used = np.zeros((len(choices), 8))
        for row, (move, arm, lag) in zip(used, choices, strict=True):
            row[:axes], row[3 : 3 + (2 if move else axes)], row[_LAG] = move, arm, lag
        parameters = used.sum(axis=1) + placement.parameters + (self._scale != 1) + (shift != 0)
        used[:, _TURN] = placement.turns
        # Without a move, the mean is left for the other columns to explain.
        mean = np.zeros((len(used), 8))
        mean[:, :axes] = self._mean * (1 - used[:, :1])
        moments = (self._moments + mean @ self._normal) * used
        normal = self._normal * used[:, :, None] * used[:, None, :]
        # The ridge settles columns that a straight path makes alike, and those not in use.
        normal += np.diag(1e-9 * self._normal.diagonal() + 1e-12)
        solved = np.linalg.solve(normal, moments[:, :, None])[:, :, 0]
        left = self._total + evidence.squares(mean) - np.sum(solved * moments, axis=1)
        solved[:, :axes] += self._mean - mean[:, :axes]
        for each in zip(left.tolist(), parameters.tolist(), choices, solved, strict=True):
            yield _Fit(max(each[0], 1e-12), *each[1:], self)

    def residuals(self, solved: Floats) -> Floats:
        return self._errors - (solved @ self._design).reshape(self._axes, -1).T

    def mistakes(self, terms: tuple[bool, ...], solved: Floats) -> Mistakes:
        (move, arm, lag), placement = terms, self._placement
        back = about_z(-solved[_TURN])
        moved = back @ (placement.translation - self._centre) + self._centre - solved[_MOVE]
        found = placement._replace(rotation=back @ placement.rotation, translation=moved)
        return Mistakes(
            self._scale,
            found if move or placement.parameters else None,
            solved[_ARM] if arm else None,
            float(solved[_LAG]) - self.timing.shift if lag else None,
        )


class _Fit(NamedTuple):
    left: float  # mean squared residual
    parameters: float
    terms: tuple[bool, ...]
    solved: Floats
    problem: _Problem

    @property
    def mistakes(self) -> Mistakes:
        return self.problem.mistakes(self.terms, self.solved)

    @property
    def residuals(self) -> Floats:
        return self.problem.residuals(self.solved)

    @property
    def is_believable(self) -> bool:
        rows, _, errors = self.problem.timing
        return evidence.is_believable(errors, self.residuals, rows.variance, self.parameters)


def explanations(rows: Rows, in_use: Placement, axes: int) -> list[Mistakes]:
    """The best first; then any single mistakes that this path cannot tell from it."""
    errors = (rows.truth - rows.estimate)[:, :axes]
    if len(errors) < evidence.FEWEST_ROWS or not evidence.exceeds_stated(errors, rows.variance):
        return []
    timings = [_Timing(rows, 0.0, errors)]
    # A wrong clock spoils most pairs. Where it does not, a shift by a lap may only dodge a fault.
    if np.median(evidence.squares(errors) / rows.variance) > 1:
        timings += _other_clocks(rows.take(rows.is_close), axes)
    fits = [
        fit for each in timings for problem in _problems(each, in_use) for fit in problem.fits()
    ]
    count = evidence.independent_errors(min(fits, key=lambda fit: fit.left).residuals)
    floor = _HARMLESS * float(np.median(rows.variance))
    fits.sort(key=lambda fit: count * math.log(fit.left + floor) + evidence.PRICE * fit.parameters)
    if not fits[0].is_believable:
        return []
    found = [fits[0].mistakes]
    for fit in fits[1:]:
        if found[0].is_single and sum(fit.terms) == 1 and fit.left <= _AS_GOOD * fits[0].left:
            other = fit.mistakes
            is_new = not any(_share_a_setting(other, named) for named in found)
            if other.is_single and is_new and fit.is_believable:
                found.append(other)
    return found


def _share_a_setting(one: Mistakes, other: Mistakes) -> bool:
    return any(a is not None and b is not None for a, b in zip(one[1:], other[1:], strict=True))


def _other_clocks(rows: Rows, axes: int) -> Iterator[_Timing]:
    if len(rows.time) >= evidence.FEWEST_ROWS:
        for shift in clock.likely_shifts(rows):
            if found := clock.shifted(rows, shift):
                moved, judged_truth = found
                yield _Timing(moved, shift, (judged_truth - moved.estimate)[:, :axes])


def _problems(timing: _Timing, in_use: Placement) -> Iterator[_Problem]:
    rows, axes = timing.rows, timing.errors.shape[1]
    weights = evidence.weights_of(rows.variance)
    truth = (rows.truth - in_use.translation) @ in_use.rotation
    for scale in sorted({1.0, likely_unit(rows.estimate, truth)}):
        own = rows._replace(truth=scale * truth, velocity=scale * rows.velocity @ in_use.rotation)
        for placement in (in_use, *placements(rows.estimate, own.truth, weights, axes)):
            placed = own.truth @ placement.rotation.T
            if scale == 1 or have_one_shape(rows.estimate[:, :axes], placed[:, :axes]):
                yield _Problem(timing, scale, placement, own, weights)
