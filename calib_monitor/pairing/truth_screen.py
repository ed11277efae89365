"""Screens each truth sample before it is used: whose it is, and whether it is real."""

import math

from calib_monitor.errors import UnusableError, printable
from calib_monitor.geometry import difference, is_valid
from calib_monitor.messages.records import SECOND, Pose, Vector
from calib_monitor.pairing.occlusion import LEAST_JUMP
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_UNKNOWN_YAW_VARIANCE = 10.0  # rad^2: how a position-only source fills in an Odometry
_ORIGIN = (0.0, 0.0, 0.0)
_MOST_NAMED = 12
_GONE = 2 * SECOND  # a second body or publisher that is silent for this long has left
_LEAST_LEAP = 0.1  # m between two publishers
_LEAPS = 8  # white noise undoes one step in eight, and so as good as never this many in a row
_SUDDEN = 3  # times the step before


class Zigzag:
    """Finds two publishers on one topic, by a path that leaps back and forth between theirs."""

    def __init__(self) -> None:
        self._last: Vector | None = None
        self._leap: Vector = (0.0, 0.0, 0.0)
        self._leapt_at = self._leaps = 0

    def is_seen(self, stamp: int, position: Vector) -> bool:
        last, self._last = self._last, position
        if last and (length := math.dist(last, position)) > _LEAST_LEAP:
            is_recent = abs(stamp - self._leapt_at) < _GONE
            if not is_recent or length > math.hypot(*self._leap) / 2:
                undoes = math.dist(difference(last, position), self._leap) < length / 2
                self._leaps = self._leaps + 1 if is_recent and undoes else 0
                self._leap, self._leapt_at = difference(position, last), stamp
        return self._leaps >= _LEAPS and abs(stamp - self._leapt_at) < _GONE


class Bodies:
    """Picks the robot by its child frame, on a topic that may carry several."""

    def __init__(self, body: str) -> None:
        # A body that is given by its number has been picked from its message already.
        self._body = '' if body.startswith('#') else body.lstrip('/')
        self._names: dict[str, None] = {}
        self._last: str | None = None
        self._mixed_at: int | None = None
        self.robot: str | None = None  # the child frame that needs no further look

    def is_robot(self, pose: Pose) -> bool:
        """Raises where the robot is not there, or cannot be told from the others."""
        name = pose.child_frame
        if name not in self._names and len(self._names) < _MOST_NAMED:
            self._names[name] = None
        if self._body:
            if not name or name.lstrip('/') == self._body:
                self.robot = name
                return True
            if self.robot is not None:
                return False
            raise self._not_found(f'no {self._body!r}; ')
        if self._last not in (None, name):
            self._mixed_at, self.robot = pose.received, None
        self._last = name
        if self._mixed_at is not None and abs(pose.received - self._mixed_at) < _GONE:
            raise self._not_found('')
        self.robot = name
        return True

    def _not_found(self, wanted: str) -> UnusableError:
        names = printable(', '.join(filter(None, self._names)))
        return UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}it has {names}')


class TruthScreen:
    def __init__(self, settings: Settings) -> None:
        self._ignores_orientation = settings.truth_orientation == 'ignore'
        self._scale = settings.truth_scale
        self._max_gap = round(settings.max_gap * SECOND)
        self._zigzag = Zigzag()
        self._stamp = 0
        self._last: Vector | None = None
        self._before_last: Vector | None = None
        self._is_hidden = False

    def clean(self, stamp: int, truth: Pose) -> Pose:
        """In metres, and without an orientation that means nothing. Raises if it is no truth."""
        stated = truth.covariance
        if self._ignores_orientation or (stated and stated[35] > _UNKNOWN_YAW_VARIANCE):
            truth = truth._replace(orientation=None)
        if self._scale != 1:
            truth = _scaled(truth, self._scale)
        if not is_valid(truth):
            raise UnusableError(Skip.BAD_TRUTH, 'a number is not finite, or the quaternion is 0')
        position = truth.position
        self._is_hidden = position == _ORIGIN and (self._is_hidden or self._is_far_step(stamp))
        if self._is_hidden:
            raise UnusableError(Skip.HIDDEN_TRUTH, 'it jumped to 0,0,0')
        self._stamp, self._last, self._before_last = stamp, position, self._last
        if self._zigzag.is_seen(stamp, position):
            raise UnusableError(Skip.MIXED_TRUTH)
        return truth

    def _is_far_step(self, stamp: int) -> bool:
        """Whether the origin lies too far from the last sample for the robot to have got there."""
        if not (self._last and self._before_last and 0 <= stamp - self._stamp <= self._max_gap):
            return False
        step = math.dist(self._before_last, self._last)
        return math.hypot(*self._last) > LEAST_JUMP + _SUDDEN * step


def _scaled(pose: Pose, factor: float) -> Pose:
    x, y, z = pose.position
    covariance = pose.covariance and tuple(
        entry * factor ** ((index < 18) + (index % 6 < 3))
        for index, entry in enumerate(pose.covariance)
    )
    return pose._replace(position=(x * factor, y * factor, z * factor), covariance=covariance)
