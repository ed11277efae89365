"""Recognises errors that come from the set-up, and finds the settings that cure them.

Candidate mistakes are fitted to a bounded sample of the run by least squares. The simplest is
named if it explains the errors, beyond chance, from the start of the run to its end.
"""

import math

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import Mask
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.diagnosis.setup_hints import heading
from calib_monitor.diagnosis.setup_hints.cures import Hint, Setup, cures
from calib_monitor.diagnosis.setup_hints.fitting import Mistakes, explanations
from calib_monitor.diagnosis.setup_hints.placements import UPRIGHT, Placement
from calib_monitor.diagnosis.setup_hints.rows import Rows, rows_to_fit
from calib_monitor.geometry import matrix_of
from calib_monitor.settings import Settings

__all__ = ['Hint', 'setup_hints']

_NONE = Mistakes(1.0, None, None, None)


def setup_hints(
    table: JudgedPairs, is_close: Mask, settings: Settings, quarter_turn: float
) -> list[Hint]:
    """The mistakes that together explain the errors; then any alternatives to them.

    quarter_turn: by which the headings have differed from the first pair on, or 0.
    """
    positions = AXES[settings.axes].positions
    rows, join = rows_to_fit(table, is_close, positions), table.from_truth_frame[:, -1]
    in_use = Placement(matrix_of(join[3:]), join[:3], 0)
    setup = Setup(settings, in_use, bool(table.borrowed_arm[:, -1].any()), rows)
    best, *others = explanations(rows, in_use, positions) or [_NONE]
    hints = list(cures(best, setup, _marker_turn(rows, best, in_use, quarter_turn)))
    alternatives = [hint for other in others for hint in cures(other, setup, 0.0)]
    return hints + [hint._replace(is_alternative=True) for hint in alternatives]


def _marker_turn(rows: Rows, mistakes: Mistakes, in_use: Placement, quarter_turn: float) -> float:
    """The turn that is left in the heading once these mistakes are cured."""
    if mistakes.lag is not None:  # it puts its own error into the heading; on a circle a steady one
        return 0.0
    change = (mistakes.placement or in_use).rotation @ in_use.rotation.T
    if change[2, 2] < UPRIGHT or np.linalg.det(change) < 0:  # the old heading then tells nothing
        return 0.0
    frame_turn = math.atan2(change[1, 0], change[0, 0])
    if offset := heading.steady_offset(rows, frame_turn):
        return offset
    # Whoever leaves the heading untested for a turned marker must be able to say so.
    turn = math.remainder(quarter_turn + frame_turn, math.tau)
    return turn if quarter_turn and abs(turn) > heading.QUARTER / 2 else 0.0
