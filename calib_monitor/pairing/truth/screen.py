"""Screens the truth's samples before they are used: whose they are, and whether they are real."""

import numpy as np

from calib_monitor import geometry
from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Ints, Mask
from calib_monitor.errors import UnusableError, printable
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER, SECOND, Role
from calib_monitor.pairing.estimates.gaussians import entries
from calib_monitor.pairing.rows import Faults, Loss, Truths
from calib_monitor.pairing.times import times_of
from calib_monitor.pairing.zigzag import GONE, Zigzag
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

LEAST_JUMP = 0.03  # m and rad: a truth that rounds its numbers takes smaller steps
_MIXED = UnusableError(Skip.MIXED_TRUTH)
_UNSTAMPED = UnusableError(Skip.ZERO_STAMP, 'in the truth')
_INVALID = UnusableError(Skip.BAD_TRUTH, 'a number is not finite, or the quaternion is 0')
_AT_ORIGIN = UnusableError(Skip.HIDDEN_TRUTH, 'it jumped to 0,0,0')
_UNKNOWN_YAW_VARIANCE = 10.0  # rad^2: how a position-only source fills in an Odometry
_MOST_NAMED = 12
_LEAPS = 8  # few, as wrong pairs form until then. If noise makes as many, it costs a sample or two
_SUDDEN = 3  # times the step before


class TruthScreen:
    """What it refuses goes to `losses`."""

    def __init__(self, settings: Settings, losses: list[Loss]) -> None:
        self._settings, self._losses = settings, losses
        self._bodies = _Bodies(settings.truth_body)
        self._zigzag = Zigzag(_LEAPS)
        self._last_stamps, self._last_positions = np.zeros(2, np.int64), np.full((3, 2), np.nan)
        self._is_hidden = False
        self.count = 0  # of the robot's samples, usable or not
        self.interruptions: list[int] = []  # arrivals at which a sample of unknown time was lost
        # For faults that others hide: the arrival, frame and orientation of the first valid sample,
        # or else of the first. It may be the only one that a bridge without stamps shows.
        self.example: tuple[int, str | None, bool] | None = None
        self.last: Truths | None = None  # the last valid sample

    def clean(self, poses: Poses) -> Truths:
        settings, axes = self._settings, AXES[self._settings.axes]
        poses = self._of_the_robot(poses)
        self.count += len(poses)
        stamp = times_of(poses, settings)
        if np.count_nonzero(is_unstamped := stamp == NEVER):
            self._losses += [Loss(at, _UNSTAMPED) for at in poses.arrival[is_unstamped].tolist()]
            first = poses.arrival[0], poses.frame[0], poses.has_orientation[0]
            self.example = self.example or first
            poses, stamp = poses.take(~is_unstamped), stamp[~is_unstamped]

        position, cov = poses.position, poses.covariance[entries(axes.indices)]
        if (scale := settings.truth_scale) != 1:
            factors = np.array([scale] * axes.positions + [1] * axes.angles)
            position, cov = position * scale, cov * np.outer(factors, factors)[..., None]
        yaw_variance = poses.covariance[35]
        is_oriented = poses.has_orientation & ~(yaw_variance > _UNKNOWN_YAW_VARIANCE)
        is_oriented &= settings.truth_orientation != 'ignore'
        norm = np.where(is_oriented, geometry.length(poses.orientation), np.nan)

        faults = Faults(len(poses))
        faults.add(is_oriented & ~geometry.is_rotation(poses.orientation), _INVALID)
        faults.add(~geometry.is_position(position), _INVALID)
        for check, error in (
            (self._has_jumped_to_origin, _AT_ORIGIN),
            (self._zigzag.is_seen, _MIXED),
        ):
            rows, is_refused = faults.is_sound.nonzero()[0], np.zeros(len(poses), bool)
            is_refused[rows] = check(stamp[rows], position.take(rows, 1))
            faults.add(is_refused, error)
        for row in (~faults.is_sound).nonzero()[0].tolist():
            self._losses.append(Loss(poses.arrival.item(row), faults.found[row], Role.TRUTH))
        truths = Truths(
            stamp=stamp,
            frame=poses.frame,
            body=poses.child_frame,
            position=position,
            orientation=poses.orientation / norm,
            cov=cov,
            yaw_variance=yaw_variance,
            has_stamp=poses.has_stamp,
            is_valid=faults.is_sound,
            arrival=poses.arrival,
            received=poses.received,
            reached=poses.arrival,
            removed=np.full(len(poses), NEVER),
        )
        valid = faults.is_sound.nonzero()[0].tolist()
        if len(truths) and (not self.example or (valid and not self.last)):
            row = valid[0] if valid else 0
            self.example = poses.arrival[row], poses.frame[row], is_oriented[row]
        self.last = truths.take(slice(valid[-1], valid[-1] + 1)) if valid else self.last
        return truths

    def inspect_unpicked(self, arrival: int, stamp: int | None, frame: str | None) -> None:
        """A bridge that leaves one body without a stamp or a frame does so for all."""
        if is_unstamped := stamp == 0 and self._settings.time == 'header' and frame is not None:
            self._losses.append(Loss(arrival, _UNSTAMPED, messages=0))
        if is_unstamped or not frame:
            self.example = self.example or (arrival, frame, True)

    def _of_the_robot(self, poses: Poses) -> Poses:
        names, bodies = poses.child_frame.tolist(), self._bodies
        if names.count(bodies.robot) == len(names):
            return poses
        is_robot = np.zeros(len(poses), bool)
        for row, (name, received) in enumerate(zip(names, poses.received.tolist(), strict=True)):
            try:
                is_robot[row] = name == bodies.robot or bodies.is_robot(name, received)
            except UnusableError as error:
                # Where a body is named, the others are no losses.
                arrival, count = poses.arrival.item(row), int(not self._settings.truth_body)
                self._losses.append(Loss(arrival, error.with_traceback(None), messages=count))
                self.interruptions.append(arrival)
                stamp = poses.stamp.item(row) if poses.has_stamp[row] else None
                self.inspect_unpicked(arrival, stamp, poses.frame[row])
        return poses.take(is_robot)

    def _has_jumped_to_origin(self, stamps: Ints, positions: Floats) -> Mask:
        """Some sources send 0,0,0 while they cannot see. A real robot gets there step by step."""
        stamps = np.concatenate([self._last_stamps, stamps])
        positions = np.concatenate([self._last_positions, positions], axis=1)
        is_at_origin, is_hidden = geometry.length(positions) == 0, np.zeros(len(stamps), bool)
        is_at_origin[:2] = False
        if np.count_nonzero(is_at_origin):
            edges = np.diff(is_at_origin, prepend=False, append=False).nonzero()[0]
            for start, end in edges.reshape(-1, 2):
                before, last = (~is_hidden[:start]).nonzero()[0][-2:]
                step = geometry.length(positions[:, last] - positions[:, before])
                is_far = geometry.length(positions[:, last]) > LEAST_JUMP + _SUDDEN * step
                is_next = 0 <= (stamps[start] - stamps[last]) / SECOND <= self._settings.max_gap
                is_hidden[start:end] = (is_far and is_next) or (start == 2 and self._is_hidden)
        if len(stamps) > 2:
            last_two, self._is_hidden = (~is_hidden).nonzero()[0][-2:], is_hidden[-1]
            self._last_stamps, self._last_positions = stamps[last_two], positions.take(last_two, 1)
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
