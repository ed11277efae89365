"""The tables that a block passes through on its way to a PairTable. NaN is unknown.

An arrival is the place of a message among all that came, on any topic. Each step is dated by one,
so that its result does not depend on how the messages were cut into blocks.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib_monitor.columns import Columns, Floats, Ints, Mask, Objects
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Quaternion, Vector
from calib_monitor.messages.records import Role
from calib_monitor.pairing.table import PairTable

Arrivals = Ints
Times = Ints  # ns

LEAST_SIZE = 600  # of an estimate, so that no more than 5,000 wait


class NotYetError(UnusableError):
    """What is missing may still arrive, so the estimate keeps waiting."""


class BetweenSamplesError(UnusableError):
    """The truth is sound on either side, but too far off in time to be interpolated."""


class PoseSample(NamedTuple):
    """One row: enough to tell whether the robot has moved."""

    stamp: int
    position: Vector
    orientation: Quaternion | None
    sd: float  # of the position in m, as stated; 0 if there is none
    yaw_sd: float

    @property
    def place(self) -> tuple[float, ...]:
        """The position and the direction ahead, so that a radian counts about as a metre."""
        x, y, z, w = self.orientation or (0, 0, 0, 1)
        return *self.position, 1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)

    def apart_from(self, other: 'PoseSample') -> float:
        """With a radian counted as a metre."""
        return max(self.distance_to(other), self.angle_to(other))

    def distance_to(self, other: 'PoseSample') -> float:
        return math.dist(self.position, other.position)

    def angle_to(self, other: 'PoseSample') -> float:
        a, b = self.orientation, other.orientation
        if a is None or b is None:
            return 0.0
        return 2 * math.acos(min(abs(a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]), 1.0))


@dataclass
class Located(Columns):
    stamp: Times  # on the truth's clock
    frame: Objects
    body: Objects  # the child frame
    position: Floats  # m
    orientation: Floats  # of length 1
    cov: Floats  # as stated, on the tested axes
    yaw_variance: Floats  # as stated: it may be a placeholder

    def sample(self, row: int) -> PoseSample:
        position, turn = self.position[:, row].tolist(), self.orientation[:, row].tolist()
        return PoseSample(
            self.stamp.item(row),
            tuple(position),
            None if math.isnan(turn[3]) else tuple(turn),
            _deviation(max(self.cov.item(0, 0, row), self.cov.item(1, 1, row))),
            _deviation(self.yaw_variance.item(row)),
        )


def _deviation(variance: float) -> float:
    return math.sqrt(variance) if 0 < variance < math.inf else 0.0


@dataclass
class Estimates(Located):
    cloud: Objects  # Particles about their own mean, or None
    companion: Objects  # the Pose that came with a cloud, or None
    fault: Objects  # why it cannot be judged, or None. This counts once it has met a truth
    arrival: Arrivals
    received: Times
    deadline: Arrivals  # the arrival at which it has waited for max_wait; NEVER until that is known
    size: Ints  # of the room that it takes while it waits, in particles


@dataclass
class Truths(Located):
    has_stamp: Mask  # else it is the receive time
    is_valid: Mask  # an invalid sample stays, so that nothing is interpolated through it
    arrival: Arrivals
    received: Times
    reached: Arrivals  # the arrival of the first sample whose stamp is this late, or later
    removed: Arrivals  # the arrival that showed it to be a held pose, or NEVER


@dataclass
class Interpolated(Located):
    """The truth at the time of each estimate, in its own frame, with the nearer sample's cov."""

    velocity: Floats
    angular_velocity: Floats
    last_sample: Times  # the stamp of the last one up to this time; -NEVER unless that is valid
    gap: Floats  # seconds between the two samples
    is_burst: Mask  # the samples are evenly spaced along the path, and their stamps are not
    chord_error: Floats  # m: what the measured acceleration makes the interpolation miss by
    # How far the interpolation itself may be off, in m and in rad: for the first pair in a gap,
    # and for the later ones. Under a faster estimate, one wild sample would spoil a whole run of
    # pairs, which looks like a lost robot. So after a jolt, a gap serves only its first pair.
    first_error: Floats
    later_error: Floats


@dataclass
class Placements(Columns):
    """For each estimate, two transforms as a translation and a quaternion."""

    join: Floats  # the truth's frame in the estimate's
    mount: Floats  # the estimate's body in the truth's, where TF mounts one on the other
    fault: Objects


class Faults:
    """Keeps the first fault of each row. The arithmetic goes on for all rows, sound or not."""

    def __init__(self, rows: int) -> None:
        self.found: Objects = np.empty(rows, object)  # of None
        self.is_sound: Mask = ~np.zeros(rows, bool)

    def add(self, where: Any, fault: Any) -> None:
        """`fault` is the same for all those rows, or else a function of the row."""
        if np.count_nonzero(where):
            rows = np.flatnonzero(where & self.is_sound)
            self.found[rows] = [fault(row) for row in rows] if callable(fault) else fault
            self.is_sound[rows] = False


@dataclass
class Matches:
    """Estimates that are due, each with the truth at its time or with a fault."""

    moments: Arrivals  # the arrival at which each was due
    is_reached: Mask  # the truth had reached its time
    estimates: Estimates
    truths: Interpolated
    placements: Placements
    faults: Faults


class Match(NamedTuple):
    """One row of Matches and of its pairs. With a fault, only the estimate means anything."""

    stamp: int
    row: int
    estimates: Estimates
    truths: Interpolated
    pairs: PairTable

    @property
    def estimate(self) -> PoseSample | None:
        """None for an estimate that puts the robot nowhere."""
        sample = self.estimates.sample(self.row)
        return None if math.isnan(sample.position[0]) else sample

    @property
    def truth(self) -> PoseSample:
        return self.truths.sample(self.row)


class Loss(NamedTuple):
    """Something that was left out before any estimate had to wait."""

    arrival: int
    error: UnusableError
    role: Role | None = None  # whose share of the drive it costs
    messages: int = 1  # 0 only notes a cause
    estimate: Estimates | None = None  # its one row, where it could be read
