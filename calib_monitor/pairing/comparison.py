"""Makes pairs of estimates and the truth at their times."""

import math
from dataclasses import replace

import numpy as np

from calib_monitor import covariances, geometry
from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Mask
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import IDENTITY, NO_ROTATION, Transform
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER
from calib_monitor.pairing.estimates.columns import Estimates
from calib_monitor.pairing.estimates.gaussians import estimates_of
from calib_monitor.pairing.faults import BetweenSamplesError, Faults
from calib_monitor.pairing.frames.joins import Frames, Placements
from calib_monitor.pairing.heading import DummyQuaternion, check_headings
from calib_monitor.pairing.table import PairTable
from calib_monitor.pairing.times import latest_before
from calib_monitor.pairing.truth.noise import truth_covariance
from calib_monitor.pairing.truth.track import Interpolated
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NEGLIGIBLE = 1e-5  # m and rad of interpolation error: not worth a look at the covariance
_BEYOND_CHANCE = 6  # stated standard deviations
# How many stated standard deviations of interpolation error are harmless, and how many times as
# large an error must be to be real. A truth may be wild between its samples. The error of an
# extrapolated estimate is nearly a hard limit, and there is no later sample to fall back on.
_OF_A_TRUTH, _OF_AN_ESTIMATE = (0.25, 20), (0.5, 4)
_DISAGREES = 0.1  # rad between two orientations
_NO_TURN_FOR_ARM = UnusableError(Skip.NO_ORIENTATION, 'to turn the lever arm')
_BAD_NOISE = UnusableError(Skip.BAD_TRUTH, 'its covariance is not valid')


class Comparison:
    """It follows one stream of estimates, in their order."""

    def __init__(self, settings: Settings, frames: Frames) -> None:
        self._settings, self._frames, self._axes = settings, frames, AXES[settings.axes]
        self._truth_dummy, self._estimate_dummy = DummyQuaternion(), DummyQuaternion()
        self.has_dummy_quaternion = False  # the truth has, for certain
        self._estimate_has_turned = False
        self._segment, self._last_paired = 0, -NEVER

    def pairs(
        self,
        estimates: Estimates,
        truths: Interpolated,
        placements: Placements,
        faults: Faults,
        segment: int,
        move: Transform | None = None,
    ) -> PairTable:
        """A row for each estimate, of which only those without a fault mean anything.

        `move` is the shift, and the turn on the spot, that brings the estimate to the truth's time.
        """
        if segment != self._segment:
            self._segment, self._last_paired = segment, -NEVER
        was_matched = faults.is_sound.copy()
        faults.add_each(placements.fault)
        faults.add_each(estimates.fault)
        estimates = _moved(estimates, move)
        is_given = faults.is_sound & ~np.isnan(truths.orientation[3])
        suspicions = self._truth_dummy.follow(truths.position, truths.orientation, is_given)

        position, orientation = self._on_body(truths, placements.mount)
        if self._frames.needs_alignment:
            self._align(estimates, position, orientation, faults)
        join = self._frames.fixed or placements.joins()
        if join is not IDENTITY:
            orientation = np.array(geometry.multiply(join.rotation, orientation))
        is_dummy, is_unmounted = self._dummies(orientation, estimates.orientation, *suspicions)
        if is_dummy.any():
            orientation = np.where(is_dummy, np.nan, orientation)
            position = np.where(is_unmounted, truths.position, position)
        velocity, turn_rate = truths.velocity, truths.angular_velocity[2]
        if join is not IDENTITY:
            position = np.array(join.apply(position))
            velocity = np.array(geometry.rotate(join.rotation, velocity))
            turn_rate = geometry.rotate(join.rotation, truths.angular_velocity)[2]

        noise = truth_covariance(self._settings.truth_noise, truths.covariance, join, self._axes)
        truth_yaw, estimate_yaw = geometry.yaw_of(np.stack([orientation, estimates.orientation], 1))
        rows, dim = len(estimates), len(self._axes.indices)
        pairs = PairTable(
            stamp=estimates.stamp,
            segment=np.full(rows, segment),
            frame=np.where(estimates.frame.astype(bool), estimates.frame, ''),
            estimate=estimates.position,
            estimate_yaw=estimate_yaw,
            truth=position,
            truth_yaw=truth_yaw,
            heading=truth_yaw,
            velocity=velocity,
            turn_rate=turn_rate,
            error=np.empty((dim, rows)),
            cov=estimates.cov,
            truth_cov=noise[0],
            cloud=estimates.cloud,
            yaw_error=np.full(rows, np.nan),
            yaw_variance=estimates.yaw_variance,
            truth_yaw_variance=noise[1],
            why_no_yaw=np.full(rows, '', object),
            companion_error=np.full((dim, rows), np.nan),
            companion_cov=np.full((dim, dim, rows), np.nan),
            is_spot=np.zeros(rows, bool),
            from_truth_frame=placements.join,
            borrowed_arm=np.zeros((3, rows)),
        )
        if self._frames.fixed:
            pairs.from_truth_frame = np.tile(np.concatenate(join)[:, None], rows)
        arm = self._arm(estimates, placements.mount, np.isnan(truths.orientation[3]) | is_unmounted)
        self._to_base(pairs, estimates.orientation, orientation, arm, faults)
        pairs.error = self._errors(estimates, pairs.truth, orientation)
        if self._axes.angles:
            for where, why in (
                (is_dummy, "'s is a dummy quaternion"),
                (truth_yaw != truth_yaw, ' has none'),
            ):
                faults.add(where, UnusableError(Skip.NO_ORIENTATION, f'the truth{why}'))
        if pairs.truth_cov.any():
            faults.add(~covariances.is_positive_definite(pairs.cov + pairs.truth_cov), _BAD_NOISE)
        self._add_companions(pairs, estimates, orientation, move)

        angle_error = self._refuse_rough(pairs, truths, faults, move is not None)
        if self._settings.axes == 'auto':
            self._add_yaw(
                pairs, estimates, orientation, suspicions[0] & is_given, angle_error, faults
            )
        if move is None:
            last = latest_before(np.where(faults.is_sound, pairs.stamp, -NEVER), self._last_paired)
            is_behind, self._last_paired = was_matched & (pairs.stamp <= last[:-1]), last.item(-1)
            faults.is_sound |= is_behind  # this is named before any other fault
            faults.add(is_behind, UnusableError(Skip.OUT_OF_ORDER, 'in the estimate'))
        return pairs

    def _on_body(self, truths: Interpolated, mount: Floats) -> tuple[Floats, Floats]:
        """The truth of the body that the estimate locates, but for the lever arm's length."""
        position, orientation = truths.position, truths.orientation
        if (is_mounted := ~np.isnan(mount[0] + orientation[3])).any():
            pose = Transform.from_components([*position, *orientation])
            moved, turned = pose.compose(Transform.from_components(mount))
            position = np.where(is_mounted, moved, position)
            orientation = np.where(is_mounted, turned, orientation)
        if angles := self._settings.lever_arm[3:]:
            unmount = geometry.conjugate(geometry.from_angles(*angles))
            orientation = np.array(geometry.multiply(orientation, unmount))
        return position, orientation

    def _align(
        self, estimates: Estimates, position: Floats, orientation: Floats, faults: Faults
    ) -> None:
        """On the first row; there is only one until the frames are aligned."""
        if arm := self._settings.lever_arm:
            faults.add(np.isnan(orientation[3]), _NO_TURN_FOR_ARM)
            position = position - geometry.rotate(orientation, (*arm, 0.0)[:3])
        no_turn = np.isnan(orientation[3] + estimates.orientation[3])
        faults.add(no_turn, UnusableError(Skip.NO_ORIENTATION, 'to align on the first pair'))
        if faults.is_sound[0]:
            poses = (estimates.position, estimates.orientation), (position, orientation)
            self._frames.align(
                *(Transform.from_components(np.vstack(p)[:, 0].tolist()) for p in poses)
            )

    def _dummies(
        self, truth: Floats, estimate: Floats, is_suspected: Mask, is_off_course: Mask
    ) -> tuple[Mask, Mask]:
        """Where the truth's quaternion is left out, and where that was certain beforehand.

        A suspected one is left out if the estimate contradicts it, and for good once the robot is
        off course too. Where the angles were asked for by name, a suspicion is not enough.
        """
        if not (is_suspected.any() and np.isfinite(truth).any()):
            self.has_dummy_quaternion &= self._truth_dummy.is_possible
            return is_suspected & False, is_suspected & False
        disagrees = is_suspected & (
            geometry.length(geometry.turn_between(truth, estimate)) > _DISAGREES
        )
        is_certain = np.append(self.has_dummy_quaternion, disagrees & is_off_course)
        is_certain = np.logical_or.accumulate(is_certain)
        self.has_dummy_quaternion = bool(is_certain[-1] and is_suspected[-1])
        is_dummy = is_certain[1:] & is_suspected
        return is_dummy if self._axes.angles else is_dummy | disagrees, is_certain[
            :-1
        ] & is_suspected

    def _arm(self, estimates: Estimates, mount: Floats, is_point: Mask) -> Floats | None:
        """The setting; or where TF mounts a truth without orientation, if there is a heading."""
        if arm := self._settings.lever_arm:
            return np.array((*arm, 0.0)[:3])[:, None]
        if not (is_mounted := is_point & ~np.isnan(mount[0])).any():
            return None
        is_mounted &= ~np.isnan(estimates.orientation[3]) & ~(estimates.yaw_variance >= math.pi)
        return np.where(is_mounted, Transform.from_components(mount).inverse().translation, np.nan)

    def _to_base(
        self, pairs: PairTable, estimate: Floats, truth: Floats, arm: Floats | None, faults: Faults
    ) -> None:
        """Takes the lever arm off. Where the truth is a point, the estimate lends its heading."""
        borrows = is_off_course = np.isnan(truth[3])
        if borrows.any():
            is_given = borrows & faults.is_sound & ~np.isnan(estimate[3])
            is_suspected, is_off_course = self._estimate_dummy.follow(
                pairs.truth, estimate, is_given
            )
            lent = np.where(is_suspected, np.nan, pairs.estimate_yaw)
            pairs.heading = np.where(borrows, lent, pairs.heading)
        if arm is None:
            return
        has_arm, facing = ~np.isnan(arm[0]), np.where(borrows, estimate, truth)
        is_unturned = np.isnan(facing[3]) | (borrows & is_off_course & arm[:2].any(axis=0))
        faults.add(has_arm & is_unturned, _NO_TURN_FOR_ARM)
        turned = np.where(has_arm, geometry.rotate(facing, arm), 0.0)
        pairs.truth, pairs.borrowed_arm = pairs.truth - turned, np.where(borrows, turned, 0.0)
        # An arm that is turned by the estimate's yaw swings with that yaw's error.
        (x, y, _), variance = pairs.borrowed_arm, pairs.yaw_variance
        sideways, swing = (
            np.array([-y, x]),
            np.where((variance > 0) & (variance < math.pi), variance, 0),
        )
        pairs.truth_cov[:2, :2] += swing * (sideways[:, None] * sideways)

    def _errors(self, estimates: Estimates, position: Floats, orientation: Floats) -> Floats:
        error = (position - estimates.position)[: self._axes.positions]
        if self._axes.angles == 1:
            turn = geometry.yaw_of(orientation) - geometry.yaw_of(estimates.orientation)
            return np.vstack([error, geometry.wrap(turn)])
        if self._axes.angles:
            return np.vstack([error, geometry.turn_between(estimates.orientation, orientation)])
        return error

    def _add_companions(
        self, pairs: PairTable, estimates: Estimates, orientation: Floats, move: Transform | None
    ) -> None:
        if not len(rows := estimates.companion.astype(bool).nonzero()[0]):
            return
        poses = Poses.of(rows.tolist(), estimates.companion[rows].tolist())
        stated = _moved(estimates_of(poses, self._settings), move)
        errors = self._errors(stated, pairs.truth[:, rows], orientation[:, rows])
        is_usable = ~stated.fault.astype(bool) & (stated.frame == estimates.frame[rows])
        pairs.companion_error[:, rows] = np.where(is_usable, errors, np.nan)
        pairs.companion_cov[..., rows] = np.where(is_usable, stated.cov, np.nan)

    def _refuse_rough(
        self, pairs: PairTable, truths: Interpolated, faults: Faults, is_moved: bool
    ) -> Floats:
        """Refuses pairs in which interpolation could fake an error. Returns that of the angle."""
        if not (truths.later_interpolation_error > _NEGLIGIBLE).any():
            return np.asarray(truths.later_interpolation_error[1])
        harmless, beyond = _OF_AN_ESTIMATE if is_moved else _OF_A_TRUTH
        split = self._axes.positions
        cov = np.where(faults.is_sound, pairs.cov + pairs.truth_cov, pairs.cov)
        narrowest = np.full((2, len(pairs)), np.inf)  # sd of the lengths, and of the angles
        for kind, block in enumerate([cov[:split, :split], cov[split:, split:]]):
            if len(block):
                narrowest[kind] = np.sqrt(covariances.eigenvalues(block)[0].clip(0))
        by_chance = _BEYOND_CHANCE * np.sqrt(cov[range(split), range(split)].sum(axis=0))

        def could_fake(errors: Floats) -> Mask:
            # An error that neither the interpolation nor chance could make is real. To drop it
            # would let the most confident estimates go unjudged.
            is_real = pairs.distance(split) > beyond * errors[0] + by_chance
            is_notable = (errors > _NEGLIGIBLE).any(axis=0) & ~is_real
            return np.asarray(is_notable & (errors > harmless * narrowest))

        is_first = faults.is_sound & ~could_fake(truths.interpolation_error).any(axis=0)
        last = latest_before(np.where(is_first, pairs.stamp, -NEVER), self._last_paired)[:-1]
        is_later = last > truths.last_sample
        errors = np.where(is_later, truths.later_interpolation_error, truths.interpolation_error)
        for where, error, sd, unit in zip(
            could_fake(errors), errors, narrowest, ('m', 'rad'), strict=True
        ):
            faults.add(
                where,
                lambda row, e=error, s=sd, u=unit: _rough(truths.gap.item(row), e[row], s[row], u),
            )
        return np.asarray(errors[1])

    def _add_yaw(
        self,
        pairs: PairTable,
        estimates: Estimates,
        truth: Floats,
        is_suspected: Mask,
        interpolation_error: Floats,
        faults: Faults,
    ) -> None:
        why_not, noise = Faults.none(len(pairs), ''), pairs.truth_yaw_variance
        why_not.add(is_suspected, "the truth's quaternion is always 0,0,0,1")
        check_headings(estimates.orientation, pairs.yaw_variance, truth, why_not)
        if not self._estimate_has_turned:
            turns = (estimates.orientation.T != NO_ROTATION).any(axis=1) | pairs.cloud.astype(bool)
            has_turned = np.logical_or.accumulate(turns & faults.is_sound)
            self._estimate_has_turned = bool(has_turned[-1])
            why_not.add(~has_turned, "the estimate's quaternion is always 0,0,0,1")
        why_not.add(~((noise >= 0) & (noise < math.inf)), 'the truth marks its heading as unknown')
        is_rough = interpolation_error > _OF_A_TRUTH[0] * np.sqrt(pairs.yaw_variance)
        why_not.add(is_rough, 'the truth is too sparse to interpolate it')
        error = geometry.wrap(pairs.truth_yaw - pairs.estimate_yaw)
        pairs.yaw_error, pairs.why_no_yaw = np.where(why_not.is_sound, error, np.nan), why_not.found


def _moved(estimates: Estimates, move: Transform | None) -> Estimates:
    if move is None:
        return estimates
    return replace(
        estimates,
        position=estimates.position + np.array(move.translation)[:, None],
        orientation=np.array(geometry.multiply(move.rotation, estimates.orientation)),
    )


def _rough(gap: float, error: float, sd: float, unit: str) -> BetweenSamplesError:
    detail = f'{gap:.2f} s could fake {error:.2g} {unit} of error, against a stated {sd:.2g} {unit}'
    return BetweenSamplesError(Skip.TRUTH_GAP, detail)
