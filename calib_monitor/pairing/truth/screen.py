"""Screens the truth's samples before they are used: whose they are, and whether they are real."""

from dataclasses import dataclass

import numpy as np

from calib_monitor import geometry
from calib_monitor.columns import Columns, Floats, Ints, Mask, Objects
from calib_monitor.errors import UnusableError, printable
from calib_monitor.geometry import NO_ROTATION
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER, SECOND, Pose, Role
from calib_monitor.pairing.faults import Faults
from calib_monitor.pairing.outcome import Loss
from calib_monitor.pairing.samples import position_sd
from calib_monitor.pairing.times import times_of
from calib_monitor.pairing.zigzag import GONE, Zigzag
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

LEAST_JUMP = 0.03  # m and rad: a truth that rounds its numbers takes smaller steps
UNSTAMPED = UnusableError(Skip.ZERO_STAMP, 'in the truth')
_INVALID = UnusableError(Skip.BAD_TRUTH, 'a number is not finite, or the quaternion is 0')
_AT_ORIGIN = UnusableError(Skip.HIDDEN_TRUTH, 'it jumped to 0,0,0')
_UNKNOWN_YAW_VARIANCE = 10.0  # rad^2: how a position-only source fills in an Odometry
_MOST_NAMED = 12
_SUDDEN = 3  # times the step before
_LENGTHS_IN_ENTRY = np.add.outer([1, 1, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0]).reshape(36, 1)


@dataclass
class Truths(Columns):
    """In metres. An invalid sample stays, so that nothing is interpolated through it."""

    arrival: Ints
    reached: Ints  # the arrival of the first sample whose stamp is this late, or later
    removed: Ints  # the arrival that showed it to be a held pose, or NEVER
    received: Ints
    stamp: Ints
    has_stamp: Mask  # else `stamp` is the receive time
    is_valid: Mask
    frame: Objects
    child_frame: Objects
    position: Floats
    orientation: Floats  # of length 1; NaN where it has none, or one that means nothing
    covariance: Floats
    sd: Floats


class TruthScreen:
    """What it refuses goes to `losses`."""

    def __init__(self, settings: Settings, losses: list[Loss]) -> None:
        self._settings, self._losses = settings, losses
        self._bodies = _Bodies(settings.truth_body)
        self._zigzag = Zigzag()
        self._last_stamps, self._last_positions = np.zeros(2, np.int64), np.full((3, 2), np.nan)
        self._is_hidden = False
        self.count = 0  # of the robot's samples, usable or not
        self.unusable: Poses | None = None  # the first of those that have no stamp or no frame

    def clean(self, poses: Poses) -> tuple[Truths, list[int]]:
        """Also gives the arrivals at which a sample of the robot may have been lost."""
        poses, interruptions = self._of_the_robot(poses)
        self.count += len(poses)
        stamp, is_unstamped = times_of(poses, self._settings)
        if is_unstamped.any():
            self._losses += [Loss(at, UNSTAMPED) for at in poses.arrival[is_unstamped].tolist()]
            self.unusable = self.unusable or poses.take(is_unstamped)
            poses, stamp = poses.take(~is_unstamped), stamp[~is_unstamped]

        position, covariance = poses.position, poses.covariance
        is_oriented = poses.has_orientation & ~(covariance[35] > _UNKNOWN_YAW_VARIANCE)
        is_oriented &= self._settings.truth_orientation != 'ignore'
        if (scale := self._settings.truth_scale) != 1:
            position, covariance = position * scale, covariance * scale**_LENGTHS_IN_ENTRY
        faults = Faults.none(len(poses))
        faults.add(is_oriented & ~geometry.is_rotation(poses.orientation), _INVALID)
        faults.add(~geometry.is_position(position), _INVALID)
        for check, error in (
            (self._has_jumped_to_origin, _AT_ORIGIN),
            (self._zigzag.is_seen, UnusableError(Skip.MIXED_TRUTH)),
        ):
            rows, is_refused = faults.is_sound, np.zeros(len(poses), bool)
            is_refused[rows] = check(stamp[rows], position[:, rows])
            faults.add(is_refused, error)
        for row in (~faults.is_sound).nonzero()[0]:
            self._losses.append(Loss(poses.arrival.item(row), faults.found[row], Role.TRUTH))
        truths = Truths(
            arrival=poses.arrival,
            reached=poses.arrival,
            removed=np.full(len(poses), NEVER),
            received=poses.received,
            stamp=stamp,
            has_stamp=poses.has_stamp & (self._settings.time == 'header'),
            is_valid=faults.is_sound,
            frame=poses.frame,
            child_frame=poses.child_frame,
            position=position,
            orientation=poses.orientation
            / np.where(is_oriented, geometry.length(poses.orientation), np.nan),
            covariance=covariance,
            sd=position_sd(covariance[0], covariance[7]),
        )
        return truths, interruptions

    def inspect_unpicked(self, arrival: int, body: Pose) -> None:
        """A bridge that leaves one body without a stamp or a frame does so for all."""
        is_unstamped = (
            body.stamp == 0 and self._settings.time == 'header' and body.frame is not None
        )
        if is_unstamped:
            self._losses.append(Loss(arrival, UNSTAMPED, count=0))
        if (is_unstamped or not body.frame) and not self.unusable:
            self.unusable = Poses.of([arrival], [body])

    def _of_the_robot(self, poses: Poses) -> tuple[Poses, list[int]]:
        names, bodies = poses.child_frame.tolist(), self._bodies
        if names.count(bodies.robot) == len(names):
            return poses, []
        is_robot, unclear = np.zeros(len(poses), bool), []
        for row, (name, received) in enumerate(zip(names, poses.received.tolist(), strict=True)):
            try:
                is_robot[row] = name == bodies.robot or bodies.is_robot(name, received)
            except UnusableError as error:
                unclear.append(poses.arrival.item(row))
                count = int(
                    not self._settings.truth_body
                )  # beside a named body, others are no loss
                self._losses.append(Loss(unclear[-1], error.with_traceback(None), count=count))
                stamp = poses.stamp.item(row) if poses.has_stamp[row] else None
                self.inspect_unpicked(
                    unclear[-1], Pose(stamp, received, poses.frame[row], (0, 0, 0), NO_ROTATION)
                )
        return poses.take(is_robot), unclear

    def _has_jumped_to_origin(self, stamps: Ints, positions: Floats) -> Mask:
        """Some sources send 0,0,0 while they cannot see. A real robot gets there step by step."""
        stamps = np.concatenate([self._last_stamps, stamps])
        positions = np.concatenate([self._last_positions, positions], axis=1)
        is_at_origin, is_hidden = geometry.length(positions) == 0, np.zeros(len(stamps), bool)
        if is_at_origin[2:].any():
            is_at_origin[:2] = False
            edges = np.diff(is_at_origin, prepend=False, append=False).nonzero()[0]
            for start, end in edges.reshape(-1, 2):
                before, last = (~is_hidden[:start]).nonzero()[0][-2:]
                step = geometry.length(positions[:, last] - positions[:, before])
                is_far = geometry.length(positions[:, last]) > LEAST_JUMP + _SUDDEN * step
                is_next = 0 <= (stamps[start] - stamps[last]) / SECOND <= self._settings.max_gap
                is_hidden[start:end] = (is_far and is_next) or (start == 2 and self._is_hidden)
        if len(stamps) > 2:
            last_two, self._is_hidden = (~is_hidden).nonzero()[0][-2:], is_hidden[-1]
            self._last_stamps, self._last_positions = stamps[last_two], positions[:, last_two]
        return is_hidden[2:]


class _Bodies:
    """Picks the robot by its child frame, on a topic that may carry several."""

    def __init__(self, body: str) -> None:
        # A body that is given by its number has been picked from its message already.
        self._body = '' if body.startswith('#') else body.lstrip('/')
        self._names: dict[str, None] = {}
        self._last: str | None = None
        self._mixed_at: int | None = None
        self.robot: str | None = None  # the child frame that needs no further look

    def is_robot(self, name: str, received: int) -> bool:
        """Raises where the robot is not there, or cannot be told from the others."""
        if len(self._names) < _MOST_NAMED:
            self._names[name] = None
        if self._body:
            if not name or name.lstrip('/') == self._body:
                self.robot = name
                return True
            if self.robot is not None:
                return False
            raise self._not_found(f'no {self._body!r}; ')
        if self._last not in (None, name):
            self._mixed_at, self.robot = received, None
        self._last = name
        if self._mixed_at is not None and abs(received - self._mixed_at) < GONE:
            raise self._not_found('')
        self.robot = name
        return True

    def _not_found(self, wanted: str) -> UnusableError:
        names = printable(', '.join(filter(None, self._names)))
        return UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}it has {names}')
