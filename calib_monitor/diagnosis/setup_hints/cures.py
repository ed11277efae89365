"""Turns the mistakes that were found into settings and their values."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.diagnosis.setup_hints.fitting import Mistakes
from calib_monitor.diagnosis.setup_hints.heading import NEAR, QUARTER
from calib_monitor.diagnosis.setup_hints.placements import UPRIGHT, Placement
from calib_monitor.diagnosis.setup_hints.rows import Rows
from calib_monitor.settings import Settings

_DECIMALS = 3  # millimetres and milliseconds


class Hint(NamedTuple):
    """`found` is the size of the mistake, by kind:

    time_lag: seconds late. lever_arm: metres. frame_offset: metres and radians. unit: nothing.
    turned_marker, heading_offset: radians. swapped_axes, mirrored_axes: the truth's axes that lie
    along the estimate's x, y and z, counted from 1, and negative if flipped.
    """

    kind: str
    setting: str
    value: tuple[float, ...]  # for the setting, including what it holds now
    found: tuple[float, ...] = ()
    is_alternative: bool = False  # to the first hint; else they are needed together
    replaces: str = ''  # a setting that cannot stand beside it


class Setup(NamedTuple):
    """How the rows were made."""

    settings: Settings
    in_use: Placement
    borrows_arm: bool  # the lever arm in use is on the estimate, not off the truth
    rows: Rows


def cures(mistakes: Mistakes, setup: Setup, marker_turn: float) -> Iterator[Hint]:
    settings, (scale, placement, arm, lag) = setup.settings, mistakes
    if scale != 1:
        to_metres = float(f'{scale * settings.truth_scale:.12g}')
        yield Hint('unit', 'truth_scale', (to_metres,))
    if placement:
        origin = _origin(placement, setup)
        # Once the other mistakes are cured, an alignment finds an offset by itself.
        if not origin.replaces or origin.kind != 'frame_offset' or mistakes.is_single:
            yield origin
    if lag is not None:
        yield Hint('time_lag', 'time_offset', _rounded([settings.time_offset - lag]), (lag,))
    x, y, z, roll, pitch, yaw = (*settings.lever_arm, *[0.0] * 6)[:6]
    if arm is not None and scale != 1 and not setup.borrows_arm:
        # The arm in use was taken off the truth in the wrong unit, so the fit found it again.
        arm = arm - (1 - scale) * np.array([x, y, z])
        arm = arm if arm @ arm > np.median(setup.rows.variance) else None
    mount = _rounded((x, y, z) if arm is None else np.add(arm, (x, y, z)))
    if marker_turn or len(settings.lever_arm) == 6:
        mount += _rounded((roll, pitch, math.remainder(yaw + marker_turn, math.tau)), _DECIMALS + 1)
    if arm is not None:
        yield Hint('lever_arm', 'lever_arm', mount, (math.hypot(*arm),))
    if marker_turn:
        turns = round(marker_turn / QUARTER)
        is_square = turns and abs(marker_turn - turns * QUARTER) < NEAR
        kind = 'turned_marker' if is_square else 'heading_offset'
        yield Hint(kind, 'lever_arm', mount, (marker_turn,))


def _origin(placement: Placement, setup: Setup) -> Hint:
    rotation, in_use = placement.rotation, setup.in_use
    nearest = abs(rotation).argmax(axis=1)
    axes = tuple(((nearest + 1) * np.sign(rotation[range(3), nearest])).tolist())
    if np.linalg.det(rotation) < 0:
        return Hint('mirrored_axes', 'truth', (), axes)
    # Rounding an angle must not move the far end of the path by more than a millimetre.
    reach = float(abs(setup.rows.estimate).max())
    angles = _rounded(_angles(rotation.T), _DECIMALS + math.ceil(math.log10(max(reach, 10))))
    x, y, z = _rounded(-rotation.T @ placement.translation)
    value = (x, y, angles[2]) if (z, *angles[:2]) == (0, 0, 0) else (x, y, z, *angles)
    replaces = '' if setup.settings.align == 'none' else 'align'
    if rotation[2, 2] < UPRIGHT <= in_use.rotation[2, 2]:
        return Hint('swapped_axes', 'truth_origin', value, axes, replaces=replaces)
    change = in_use.rotation @ rotation.T
    metres = math.hypot(*(in_use.translation - change @ placement.translation))
    found = (metres, math.atan2(change[1, 0], change[0, 0]))
    return Hint('frame_offset', 'truth_origin', value, found, replaces=replaces)


def _angles(rotation: Floats) -> tuple[float, float, float]:
    """Roll, pitch and yaw. Roll follows from the yaw, so that they also hold with x vertical."""
    level = math.hypot(rotation[0, 0], rotation[1, 0])
    yaw = math.atan2(rotation[1, 0], rotation[0, 0]) if level > 1e-9 else 0.0
    _, cos, minus_sin = math.cos(yaw) * rotation[1] - math.sin(yaw) * rotation[0]
    return math.atan2(0.0 - minus_sin, cos), math.atan2(-rotation[2, 0], level), yaw


def _rounded(numbers: Iterable[float], decimals: int = _DECIMALS) -> tuple[float, ...]:
    return tuple(round(float(number), decimals) + 0.0 for number in numbers)
