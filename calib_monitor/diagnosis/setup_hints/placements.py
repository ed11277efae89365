"""Guesses at the unit and the axes of the truth, from the shapes of the two paths."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.diagnosis.setup_hints.evidence import CHOICE

# Every way to swap and flip three axes. Of two that fit alike the first is taken: z up, if any.
_ALL_SWAPS = sorted(
    (
        np.eye(3)[list(order)] * np.array(signs)[:, None]
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1, -1), repeat=3)
    ),
    key=lambda swap: -swap[2, 2],
)
_SWAPS = np.array([swap for swap in _ALL_SWAPS if np.linalg.det(swap) > 0])
_MIRRORS = np.array([swap for swap in _ALL_SWAPS if np.linalg.det(swap) < 0])
UPRIGHT = math.cos(math.pi / 4)  # tilted further, another axis is nearer to the vertical
FOOT, INCH = 0.3048, 0.0254
_SAME_SHAPE = 0.25  # most squared distance between two paths, as a share of their squared size


class Placement(NamedTuple):
    """estimate = rotation @ truth + translation, for the truth in its own frame."""

    rotation: Floats
    translation: Floats
    parameters: float  # 0 for the placement in use
    turns: bool = False  # its yaw was fitted, not chosen


def likely_unit(estimate: Floats, truth: Floats) -> float:
    """The power of ten, or the foot or inch, that gives the truth's path the estimate's size."""
    sizes = [float(path.var(axis=0).sum()) for path in (estimate, truth)]
    if min(sizes) <= 1e-12:
        return 1.0
    needed = math.log10(sizes[0] / sizes[1]) / 2
    return min((10.0 ** round(needed), FOOT, INCH), key=lambda unit: abs(math.log10(unit) - needed))


def have_one_shape(estimate: Floats, truth: Floats) -> bool:
    """Shrunk or stood on end, any truth would fit an estimate that hangs. This tells them apart."""
    return bool((truth - estimate).var(axis=0).sum() < _SAME_SHAPE * estimate.var(axis=0).sum())


def placements(estimate: Floats, truth: Floats, weights: Floats, axes: int) -> Iterator[Placement]:
    """The best of each family: swapped axes, a turn about the vertical, both, and any rotation."""
    origin = np.zeros(3)
    cross = ((estimate - weights @ estimate).T * weights) @ (truth - weights @ truth)
    yield Placement(_turned(np.eye(3), cross), origin, 1, turns=True)

    left, _, right = np.linalg.svd(cross)
    guesses = [Placement(left * (1, 1, np.linalg.det(left @ right)) @ right, origin, 3)]
    # In a plane, a mirror is a half turn about a level axis. Only a path in space needs one.
    for swaps, price in ((_SWAPS, CHOICE), (_MIRRORS, 2 * CHOICE))[: axes - 1]:
        swapped = cross @ swaps.transpose(0, 2, 1)
        cos, sin = swapped[:, 0, 0] + swapped[:, 1, 1], swapped[:, 1, 0] - swapped[:, 0, 1]
        guesses.append(Placement(swaps[(cos + swapped[:, 2, 2]).argmax()], origin, price))
        swap = swaps[(np.hypot(cos, sin) + swapped[:, 2, 2]).argmax()]
        if swap[2, 2] < 1 or swaps is _MIRRORS:  # else it is the first guess again
            guesses.append(Placement(_turned(swap, cross), origin, 1 + price, turns=True))
    yield from (each for each in guesses if have_one_shape(estimate, truth @ each.rotation.T))


def about_z(angle: float) -> Floats:
    cos, sin = math.cos(angle), math.sin(angle)
    return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])


def _turned(swap: Floats, cross: Floats) -> Floats:
    swapped = cross @ swap.T
    return about_z(math.atan2(swapped[1, 0] - swapped[0, 1], swapped[0, 0] + swapped[1, 1])) @ swap
