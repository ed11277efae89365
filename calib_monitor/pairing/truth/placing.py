"""Takes the truth onto the estimate's body, and into its frame."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor import covariances, geometry
from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Mask
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import IDENTITY, Transform
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.heading import CERTAIN, OFF_COURSE, REAL, SUSPECTED, DummyQuaternion
from calib_monitor.pairing.rows import Estimates, Interpolated, Matches
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_DISAGREES = 0.1  # rad between two orientations
_NO_TURN_FOR_ARM = UnusableError(Skip.NO_ORIENTATION, 'to turn the lever arm')
_NO_TURN_TO_ALIGN = UnusableError(Skip.NO_ORIENTATION, 'to align on the first pair')
_SAME = np.array(IDENTITY.translation + IDENTITY.rotation)[:, None]


class Placed(NamedTuple):
    position: Floats
    orientation: Floats  # NaN where the truth has none, or a dummy
    is_suspected: Mask  # of being a dummy
    lends_heading: Mask  # the estimate has a real one
    velocity: Floats
    turn_rate: Floats
    cov: Floats  # the truth's own noise
    yaw_variance: Floats
    borrowed_arm: Floats


class TruthPlacer:
    def __init__(self, settings: Settings, frames: Frames) -> None:
        self._settings, self._frames, self._axes = settings, frames, AXES[settings.axes]
        self.dummy, self._estimate_dummy = DummyQuaternion(), DummyQuaternion()
        self._arm = (
            np.array((*settings.lever_arm, 0.0)[:3])[:, None] if settings.lever_arm else None
        )

    def place(self, matches: Matches) -> Placed:
        estimates, truths, faults = matches.estimates, matches.truths, matches.faults
        position, orientation = self._on_body(truths, matches.placements.mount)
        if self._frames.needs_alignment:
            self._align(matches, position, orientation)
        join, velocity, spin = IDENTITY, truths.velocity, truths.angular_velocity
        if np.count_nonzero(matches.placements.join != _SAME):
            join = Transform.from_components(matches.placements.join)
            orientation = np.array(geometry.multiply(join.rotation, orientation))
            velocity, spin = (np.array(geometry.rotate(join.rotation, v)) for v in (velocity, spin))

        is_point, is_suspected = np.isnan(orientation[3]), np.zeros(len(truths), bool)
        if self.dummy.state != REAL and not is_point.all():
            turn = geometry.turn_between(orientation, estimates.orientation)
            disagrees = geometry.length(turn) > _DISAGREES
            states = self.dummy.follow(
                truths.position, truths.orientation, faults.is_sound, disagrees
            )
            is_suspected = (states >= SUSPECTED) & ~is_point
            is_point |= states == CERTAIN
            # Where the angles were asked for by name, a suspicion is not enough to drop them.
            is_dropped = is_point | (is_suspected & disagrees & (not self._axes.angles))
            orientation = np.where(is_dropped, np.nan, orientation)
            position = np.where(is_point, truths.position, position)
        if join is not IDENTITY:
            position = np.array(join.apply(position))

        # A total station gives no orientation; the estimate's is the best there is.
        borrows, states = np.isnan(orientation[3]), np.zeros(len(truths), np.int64)
        if np.count_nonzero(borrows):
            rows = borrows & faults.is_sound
            states = self._estimate_dummy.follow(position, estimates.orientation, rows, ~rows)
        cov, yaw_variance = self._noise(truths, join)
        borrowed = np.zeros(position.shape)
        if (arm := self._lever_arm(estimates, matches.placements.mount, is_point)) is not None:
            has_arm = ~np.isnan(arm[0])
            facing = np.where(borrows, estimates.orientation, orientation)
            is_dummy = borrows & (states == OFF_COURSE) & arm[:2].any(axis=0)
            faults.add(has_arm & (np.isnan(facing[3]) | is_dummy), _NO_TURN_FOR_ARM)
            turned = np.where(has_arm, geometry.rotate(facing, arm), 0.0)
            position, borrowed = position - turned, np.where(borrows, turned, 0.0)
            cov[:2, :2] += _swing(borrowed, estimates.yaw_variance)
        lends = borrows & (states < SUSPECTED)
        return Placed(
            position,
            orientation,
            is_suspected,
            lends,
            velocity,
            spin[2],
            cov,
            yaw_variance,
            borrowed,
        )

    def _on_body(self, truths: Interpolated, mount: Floats) -> tuple[Floats, Floats]:
        """The truth of the body that the estimate locates, but for the lever arm's length."""
        position, orientation = truths.position, truths.orientation
        if np.count_nonzero(is_mounted := np.isfinite(mount[0] + orientation[3])):
            pose = Transform.from_components([*position, *orientation])
            moved, turned = pose.compose(Transform.from_components(mount))
            position = np.where(is_mounted, moved, position)
            orientation = np.where(is_mounted, turned, orientation)
        if angles := self._settings.lever_arm[3:]:
            unmount = geometry.conjugate(geometry.from_angles(*angles))
            orientation = np.array(geometry.multiply(orientation, unmount))
        return position, orientation

    def _align(self, matches: Matches, position: Floats, orientation: Floats) -> None:
        """There is only one row until the frames are aligned."""
        estimates, faults = matches.estimates, matches.faults
        if self._arm is not None:
            faults.add(np.isnan(orientation[3]), _NO_TURN_FOR_ARM)
            position = position - geometry.rotate(orientation, self._arm)
        faults.add(np.isnan(orientation[3] + estimates.orientation[3]), _NO_TURN_TO_ALIGN)
        if faults.is_sound[0]:
            both = np.vstack([estimates.position, estimates.orientation, position, orientation])
            join = self._frames.align(*map(Transform.from_components, both.reshape(2, 7).tolist()))
            matches.placements.join[:, 0] = join.translation + join.rotation

    def _lever_arm(self, estimates: Estimates, mount: Floats, is_point: Mask) -> Floats | None:
        """The setting; or where TF mounts a truth without orientation, if there is a heading."""
        if self._arm is not None or not np.count_nonzero(rows := is_point & np.isfinite(mount[0])):
            return self._arm
        rows &= np.isfinite(estimates.orientation[3]) & ~(estimates.yaw_variance >= math.pi)
        return np.where(rows, Transform.from_components(mount).inverse().translation, np.nan)

    def _noise(self, truths: Interpolated, join: Transform) -> tuple[Floats, Floats]:
        """On the tested axes of the estimate's frame; and on the heading, as it is stated."""
        cov, axes, rows = truths.cov, self._axes, len(truths)
        if self._settings.truth_noise:
            length, angle = (*self._settings.truth_noise, 0.0)[:2]
            cov = np.diag([length**2] * axes.positions + [angle**2] * axes.angles)
            return np.repeat(cov[..., None], rows, axis=2), np.full(rows, angle**2)
        if not np.count_nonzero(cov):
            return cov.copy(), truths.yaw_variance
        # A placeholder such as -1 or NaN is no noise: to leave it out only makes the test stricter.
        cov = np.where((abs(cov) < 1e100).all(axis=(0, 1)), (cov + cov.swapaxes(0, 1)) / 2, 0.0)
        variances = covariances.eigenvalues(cov)
        cov = np.where(variances[0] < -1e-9 * variances[-1], 0.0, cov)
        if join is not IDENTITY:
            turn = np.zeros((6, 6, rows))
            turn[:3, :3] = turn[3:, 3:] = geometry.matrix_of(join.rotation)
            cov = covariances.transformed(turn[np.ix_(axes.indices, axes.indices)], cov)
        return cov, truths.yaw_variance


def _swing(arm: Floats, yaw_variance: Floats) -> Floats:
    """A lever arm that is turned by the estimate's yaw swings with that yaw's error."""
    sideways, is_usable = np.array([-arm[1], arm[0]]), (yaw_variance > 0) & (yaw_variance < math.pi)
    return np.asarray(np.where(is_usable, yaw_variance, 0.0) * (sideways[:, None] * sideways))
