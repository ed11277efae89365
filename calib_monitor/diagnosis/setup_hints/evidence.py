"""Whether a fitted mistake is to be believed. Errors have shape (n, axes)."""

import math

import numpy as np

from calib_monitor.columns import Floats

FEWEST_ROWS = 15
PRICE = 6.0  # of a parameter, in twice the log likelihood: it must stand 2.5 sigma from 0
CHOICE = 0.5  # parameters that a choice from a short list counts for, as of the mistake itself
_ODDS = 2 * math.log(300)  # at which one stretch of the run speaks against a mistake
# Past so many independent errors, a parameter pays its price by taking a tenth off the squares.
# A smaller mistake may be real, but it is not what fails the run.
_MOST_ERRORS = 60.0
_FEWEST_ERRORS = 2.0  # on each axis: even the slowest error shows its start and its end
_CLIP = 2.0  # times the median residual, which few Gaussian ones exceed
_MOSTLY = 0.1  # share of the squared error that is left by a mistake that dwarfs all else
_IN_PART = 0.5  # the same, where what is left is about as stated
_NOTHING = 1e-24  # a square that keeps an exact fit from dividing by zero
_AS_STATED = 1.5  # times the stated variance


def weights_of(variance: Floats) -> Floats:
    """Uncertain estimates count for less, but a few that claim to be exact do not own the fit."""
    weights: Floats = 1 / np.maximum(variance, np.median(variance))
    weights /= weights.sum()
    return weights


def squares(errors: Floats) -> Floats:
    summed: Floats = np.einsum('ij,ij->i', errors, errors)
    return summed


def independent_errors(left: Floats) -> float:
    """How many numbers the residuals are worth."""
    rows, axes = left.shape
    return min(axes * max(rows / _rows_per_error(left), _FEWEST_ERRORS), _MOST_ERRORS)


def exceeds_stated(errors: Floats, variance: Floats) -> bool:
    """Else there is nothing to explain, however well a mistake would fit."""
    return bool(weights_of(variance) @ (squares(errors) - _AS_STATED * variance) > 0)


def is_believable(errors: Floats, left: Floats, variance: Floats, parameters: float) -> bool:
    """The mistake explains the errors, by more than chance would, from the start to the end."""
    weights = weights_of(variance)
    total, rest = float(weights @ squares(errors)), float(weights @ squares(left))
    stated = float(weights @ variance)
    if rest > max(_MOSTLY * total, min(_IN_PART * total, _AS_STATED * stated)):
        return False
    if independent_errors(left) * math.log(total / max(rest, _NOTHING)) < PRICE * (
        parameters + CHOICE
    ):
        return False
    return _is_always_there(errors, left, weights / weights.max())


def _is_always_there(errors: Floats, left: Floats, weights: Floats) -> bool:
    """A fault that comes or goes leaves a stretch that is better off with half the cure."""
    harm = squares(left) - squares((errors + left) / 2)
    axes, step = left.shape[1], _rows_per_error(left)
    # From the median, which that stretch cannot raise; the divisor is that of a chi-square.
    noise = (float(np.median(squares(left))) + _NOTHING) / (axes * (1 - 2 / (9 * axes)) ** 3)
    so_far = np.cumsum(np.append(0, harm * weights / (noise * step)))
    since = so_far - np.minimum.accumulate(so_far)
    # In mid-run there are many stretches to choose from, so one must stand out more.
    return bool(max(so_far.max(), since[-1], since.max() - 2 * math.log(len(left) / step)) < _ODDS)


def _rows_per_error(left: Floats) -> float:
    """From the correlation of neighbours. Large residuals are clipped, so no episode owns it."""
    sizes = squares(left) + _NOTHING
    clipped = left * np.sqrt(np.minimum(1, _CLIP**2 * np.median(sizes) / sizes))[:, None]
    correlation = max(
        float(np.sum(clipped[1:] * clipped[:-1]) / (np.sum(clipped**2) + _NOTHING)), 0
    )
    return min((1 + correlation) / (1 - correlation), len(left) / _FEWEST_ERRORS)
