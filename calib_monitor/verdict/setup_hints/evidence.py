"""Whether a fitted mistake is to be believed. Errors have shape (n, axes)."""

import math

import numpy as np

from calib_monitor.stats.forecasts import Array

FEWEST_ROWS = 15
PRICE = 6.0  # of a parameter, in twice the log likelihood: it must stand 2.5 sigma from 0
_ODDS = 2 * math.log(1000)  # for a mistake against none; and against it, at an end of the run
# Past so many independent errors, a parameter pays its price by taking a tenth off the squares.
# A smaller mistake may be real, but it is not what fails the run.
_MOST_ERRORS = 60.0
_FEWEST_ERRORS = 2.0  # on each axis: even the slowest error shows its start and its end
_MOSTLY = 0.1  # share of the squared error that is left by a mistake that dwarfs all else
_IN_PART = 0.6  # the same, where what is left is about as stated
_AS_STATED = 1.5  # times the stated variance


def weights_of(variance: Array) -> Array:
    """Doubtful estimates count for less, but a few that claim to be exact do not own the fit."""
    weights: Array = 1 / np.maximum(variance, np.median(variance))
    weights /= weights.sum()
    return weights


def squares(errors: Array) -> Array:
    summed: Array = np.einsum('ij,ij->i', errors, errors)
    return summed


def independent_errors(left: Array) -> float:
    """How many numbers the residuals are worth."""
    rows, axes = left.shape
    return min(axes * max(rows / _rows_per_error(left), _FEWEST_ERRORS), _MOST_ERRORS)


def is_believable(errors: Array, left: Array, variance: Array, parameters: float) -> bool:
    """The mistake explains the errors, by more than chance would, from the start to the end."""
    weights, before, after = weights_of(variance), squares(errors), squares(left)
    total, rest, stated = weights @ before, weights @ after, weights @ variance
    if total <= stated or rest > max(_MOSTLY * total, min(_IN_PART * total, _AS_STATED * stated)):
        return False
    rest = max(rest, 1e-12 * total)
    if independent_errors(left) * math.log(total / rest) < PRICE * parameters + _ODDS:
        return False
    # A fault that begins or ends in mid-run leaves a stretch that is better off with no mistake.
    noise = max(float(np.median(after)), 1e-12 * total) / left.shape[1]
    against = (after - before) * (weights / weights.max()) / (noise * _rows_per_error(left))
    return bool(max(against.cumsum().max(), against[::-1].cumsum().max()) < _ODDS)


def _rows_per_error(left: Array) -> float:
    """From the correlation of neighbours, by direction alone, so that no episode owns it."""
    directions = left / np.sqrt(squares(left) + 1e-300)[:, None]
    # Directions agree less than the errors do: exactly so on one axis, and nearly so on more.
    agreement = float(np.sum(directions[1:] * directions[:-1])) / (len(left) - 1)
    correlation = min(math.sin(math.pi / 2 * max(agreement, 0.0)), 1 - 1e-6)
    return min((1 + correlation) / (1 - correlation), len(left) / _FEWEST_ERRORS)
