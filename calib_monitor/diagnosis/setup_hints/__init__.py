"""Recognises errors that come from the set-up, and finds the settings that cure them.

Candidate mistakes are fitted to a bounded sample of the run by least squares. The simplest is
named if it explains the errors, beyond chance, from the start of the run to its end.
"""

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.diagnosis.setup_hints import heading
from calib_monitor.diagnosis.setup_hints.cures import Cures, Hint
from calib_monitor.diagnosis.setup_hints.fitting import Mistakes, explanations
from calib_monitor.diagnosis.setup_hints.history import History, Rows
from calib_monitor.diagnosis.setup_hints.placements import Placement
from calib_monitor.geometry import rotate, wrap
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings

__all__ = ['Hint', 'SetupHints']

_NONE = Mistakes(1.0, None, None, None)
_UNIT_VECTORS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class SetupHints:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._axes = AXES[settings.axes].positions
        self._history = History(self._axes)
        self._quarters = heading.QuarterTurns()
        # From the first pair on, the headings have differed by a quarter or a half turn.
        self.marker_is_turned = False
        self._hints: list[Hint] = []
        self._hints_are_of: tuple[int, float] = (0, 0.0)

    def add(self, pair: Pair) -> None:
        if not self._quarters.ruled_out and (error := heading.heading_error(pair)):
            self._quarters.add(*error)
            self.marker_is_turned = self._quarters.turn != 0
        if self._history.wants(pair):
            self._history.add(pair, heading.heading_error(pair))

    def hints(self) -> list[Hint]:
        """The mistakes that together explain the errors; then any alternatives to them."""
        state = (self._history.version, self._quarters.turn)
        if state != self._hints_are_of:
            self._hints, self._hints_are_of = self._find(), state
        return list(self._hints)

    def _find(self) -> list[Hint]:
        history, rows = self._history, self._history.rows()
        rotation = np.array([rotate(history.join.rotation, axis) for axis in _UNIT_VECTORS]).T
        in_use = Placement(rotation, np.array(history.join.translation), 0)
        close = slice(history.close_start, history.close_start + history.close_rows)
        best, *others = explanations(rows, close, in_use, self._axes) or [_NONE]
        cures = Cures(self._settings, in_use, history)
        # A lag puts its own error into the heading, and on a circle a steady one.
        turn = self._marker_turn(rows, cures.frame_turn(best)) if best.lag is None else 0.0
        alternatives = [hint for other in others for hint in cures.hints(other, 0.0)]
        return [
            *cures.hints(best, turn),
            *(hint._replace(is_alternative=True) for hint in alternatives),
        ]

    def _marker_turn(self, rows: Rows, frame_turn: float | None) -> float:
        if frame_turn is None:
            return 0.0
        if offset := heading.steady_offset(rows, frame_turn):
            return offset
        # Whoever leaves the heading untested for a turned marker must be able to say so.
        turn = wrap(self._quarters.turn + frame_turn)
        return turn if self.marker_is_turned and abs(turn) > heading.QUARTER / 2 else 0.0
