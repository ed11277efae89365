"""Recognises errors that look like a set-up mistake: a time lag, a frame offset, a lever arm.

Each is a least-squares fit to the position errors, from running sums. The plane is the complex
plane, where a rotation is a product.
"""

import cmath
from typing import NamedTuple

from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.geometry import IDENTITY, Transform, from_angles
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings

_FEWEST_PAIRS = 20
_ALL_UP_TO = 500
_THEN_EVERY = 7
_WILD = 100  # times the usual squared error
_AS_GOOD = 1.25  # fits that leave at most this much more are named too


class Hint(NamedTuple):
    kind: str
    setting: str
    value: tuple[float, ...]  # for the setting, including what it holds now
    looks_like: str

    @property
    def text(self) -> str:
        numbers = ','.join(f'{round(number, 3) + 0:.12g}' for number in self.value)
        return f'{self.looks_like} (try {self.setting} {numbers})'


def describe(hints: list[Hint]) -> str:
    looks = ' or '.join(hint.text for hint in hints)
    return f'The errors look like {looks}; nothing was corrected.' if hints else ''


class SetupHints:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._lengths = AXES[settings.axes].positions
        self._join = IDENTITY
        self._start: complex | None = None  # keeps the sums small in UTM coordinates
        self._offered = self._count = self._with_heading = 0
        self._squares = self._stated = self._usual = self._height = 0.0
        self._place_squares = self._speed_squares = self._along_velocity = 0.0
        self._error = self._place = self._error_by_place = self._in_body = 0j

    def add(self, pair: Pair) -> None:
        self._offered += 1
        # Past the first pairs a sample does as well. The step is odd, against beats with the rates.
        if self._offered > _ALL_UP_TO and self._offered % _THEN_EVERY:
            return
        square = pair.distance**2
        stated = sum(pair.forecast.spread[axis][axis] for axis in range(self._lengths))
        # One wild sample must not own the sums, while a lasting change soon raises the bar.
        wild = _WILD * max(self._usual, stated)
        self._usual += 0.1 * (min(square, wild) - self._usual)
        if square > wild:
            return
        x, y, z = pair.estimate_position
        error = complex(pair.truth_position[0] - x, pair.truth_position[1] - y)
        if self._start is None:
            self._start = complex(x, y)
        place = complex(x, y) - self._start
        self._join = pair.from_truth_frame
        self._count += 1
        self._squares += square
        self._stated += stated
        self._height += pair.truth_position[2] - z
        self._error += error
        self._place += place
        self._place_squares += abs(place) ** 2
        self._error_by_place += error * place.conjugate()
        if pair.heading is not None:
            self._with_heading += 1
            self._in_body += error * cmath.rect(1, -pair.heading)
        if pair.velocity:
            velocity = complex(*pair.velocity[:2])
            self._speed_squares += abs(velocity) ** 2
            self._along_velocity += (error * velocity.conjugate()).real

    def hints(self) -> list[Hint]:
        """The mistakes that explain the errors, best first. One path may not tell them apart."""
        if self._count < _FEWEST_PAIRS or self._squares <= self._stated:
            return []
        fits = [fit for fit in (self._lag(), self._lever_arm(), self._offset()) if fit]
        left = sorted((max(self._squares - explained, 0.0), hint) for explained, hint in fits)
        enough = max(0.1 * self._squares, min(0.6 * self._squares, 1.5 * self._stated))
        limit = min(enough, _AS_GOOD * left[0][0] + 0.01 * self._squares)
        return [hint for residual, hint in left if residual <= limit]

    def _lag(self) -> tuple[float, Hint] | None:
        if not self._speed_squares:
            return None
        lag = self._along_velocity / self._speed_squares
        words = f'a time lag: the estimate is {abs(lag):.3f} s {"late" if lag > 0 else "early"}'
        hint = Hint('time_lag', 'time_offset', (self._settings.time_offset - lag,), words)
        return lag * self._along_velocity, hint

    def _lever_arm(self) -> tuple[float, Hint] | None:
        if self._with_heading < _FEWEST_PAIRS:
            return None
        arm, up = self._in_body / self._with_heading, self._height / self._count
        x, y, z = (*self._settings.lever_arm, 0.0, 0.0, 0.0)[:3]
        words = f'a lever arm of {abs(complex(abs(arm), up)):.2f} m'
        hint = Hint(
            'lever_arm',
            'lever_arm',
            (x + arm.real, y + arm.imag, z + up, *self._settings.lever_arm[3:]),
            words,
        )
        return self._with_heading * abs(arm) ** 2 + self._count * up**2, hint

    def _offset(self) -> tuple[float, Hint]:
        shift, up = self._error / self._count, self._height / self._count
        centre = self._place / self._count
        explained = self._count * (abs(shift) ** 2 + up**2)
        extent = self._place_squares - self._count * abs(centre) ** 2
        overlap = extent + self._error_by_place - self._error * centre.conjugate()
        by_turning = 2 * (abs(overlap) - overlap.real)
        yaw = 0.0
        if by_turning > 0.1 * (self._squares - explained):
            yaw = cmath.phase(overlap)
            explained += by_turning
        moved = shift + (centre + (self._start or 0)) * (1 - cmath.rect(1, yaw))
        offset = Transform((moved.real, moved.imag, up), from_angles(0, 0, yaw))
        x, y, z, roll, pitch, heading = self._join.inverse().compose(offset).numbers()
        flat = self._lengths == 2 and abs(roll) + abs(pitch) < 1e-6
        origin = (x, y, heading) if flat else (x, y, z, roll, pitch, heading)
        words = f'a fixed frame offset of {abs(complex(abs(moved), up)):.2f} m and {yaw:.3f} rad'
        return explained, Hint('frame_offset', 'truth_origin', origin, words)
