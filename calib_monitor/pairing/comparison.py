"""Makes pairs of estimates and the truth at their times."""

import math
from dataclasses import replace

import numpy as np

from calib_monitor import covariances, geometry
from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Mask, Objects
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import NO_ROTATION, Transform
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER
from calib_monitor.pairing.estimates.gaussians import estimates_of
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.heading import heading_faults
from calib_monitor.pairing.rows import BetweenSamplesError, Estimates, Matches
from calib_monitor.pairing.table import PairTable
from calib_monitor.pairing.times import latest_before
from calib_monitor.pairing.truth.placing import Placed, TruthPlacer
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NEGLIGIBLE = 1e-5  # m and rad of interpolation error
_BEYOND_CHANCE = 6  # stated standard deviations
# How many stated standard deviations of interpolation error are harmless, and how many times as
# large an error must be to be real. A truth may be wild between its samples. The error of an
# extrapolated estimate is nearly a hard limit, and there is no later sample to fall back on.
_OF_A_TRUTH, _OF_AN_ESTIMATE = (0.25, 20), (0.5, 4)
NO_ORIENTATION = UnusableError(Skip.NO_ORIENTATION, 'the truth has none')
_DUMMY = UnusableError(Skip.NO_ORIENTATION, "the truth's is a dummy quaternion")
_BAD_NOISE = UnusableError(Skip.BAD_TRUTH, 'its covariance is not valid')


class Comparison:
    """It follows one stream of estimates, in their order."""

    def __init__(self, settings: Settings, frames: Frames) -> None:
        self._settings, self._axes = settings, AXES[settings.axes]
        self.placer = TruthPlacer(settings, frames)
        self._estimate_has_turned = False
        self.start_segment(1)

    def start_segment(self, segment: int) -> None:
        self._segment = segment
        self._last_interpolated = -NEVER  # the stamp of the last pair, to tell the first in a gap

    def pairs(self, matches: Matches, move: Transform | None = None) -> PairTable:
        """A row for each match, of which only those that stay without a fault mean anything.

        `move` is the shift, and the turn on the spot, that brings the estimate to the truth's time.
        """
        faults, estimates = matches.faults, _moved(matches.estimates, move)
        for found in (matches.placements.fault, estimates.fault):
            faults.add(found.astype(bool), found.__getitem__)
        truth = self.placer.place(replace(matches, estimates=estimates))
        yaws = geometry.yaw_of(np.array([truth.orientation, estimates.orientation]).swapaxes(0, 1))
        if self._axes.angles:
            faults.add(np.isnan(yaws[0]) & truth.is_suspected, _DUMMY)
            faults.add(np.isnan(yaws[0]), NO_ORIENTATION)
        if np.count_nonzero(truth.cov):
            faults.add(~covariances.is_positive_definite(estimates.cov + truth.cov), _BAD_NOISE)
        error = self._errors(estimates, truth.position, truth.orientation)
        limits = _OF_AN_ESTIMATE if move else _OF_A_TRUTH
        angle_error = self._refuse_rough(matches, error, estimates.cov + truth.cov, *limits)
        why_no_yaw = self._why_no_yaw(estimates, truth, angle_error, faults.is_sound)
        has_yaw = ~why_no_yaw.astype(bool) & (self._settings.axes == 'auto')
        companion_error, companion_cov = self._companions(estimates, truth, move)
        return PairTable(
            stamp=estimates.stamp,
            segment=np.full(len(estimates), self._segment),
            frame=estimates.frame,
            estimate=estimates.position,
            estimate_yaw=yaws[1],
            truth=truth.position,
            truth_yaw=yaws[0],
            heading=np.where(truth.lends_heading, yaws[1], yaws[0]),
            velocity=truth.velocity,
            turn_rate=truth.turn_rate,
            error=error,
            cov=estimates.cov,
            truth_cov=truth.cov,
            chord_error=matches.truths.chord_error,
            cloud=estimates.cloud,
            yaw_error=np.where(has_yaw, geometry.wrap(yaws[0] - yaws[1]), np.nan),
            yaw_variance=estimates.yaw_variance,
            truth_yaw_variance=truth.yaw_variance,
            why_no_yaw=why_no_yaw,
            companion_error=companion_error,
            companion_cov=companion_cov,
            is_spot=np.zeros(len(estimates), bool),
            from_truth_frame=matches.placements.join,
            borrowed_arm=truth.borrowed_arm,
        )

    def _errors(self, estimates: Estimates, position: Floats, orientation: Floats) -> Floats:
        error = (position - estimates.position)[: self._axes.positions]
        if self._axes.angles == 1:
            turn = geometry.yaw_of(orientation) - geometry.yaw_of(estimates.orientation)
            return np.vstack([error, geometry.wrap(turn)])
        if self._axes.angles:
            return np.vstack([error, geometry.turn_between(estimates.orientation, orientation)])
        return error

    def _companions(
        self, estimates: Estimates, truth: Placed, move: Transform | None
    ) -> tuple[Floats, Floats]:
        """The error and the covariance of the pose that came with each cloud."""
        cov = np.full(estimates.cov.shape, np.nan)
        error = cov[0].copy()
        if len(rows := estimates.companion.nonzero()[0]):
            poses = Poses.of(rows.tolist(), estimates.companion[rows].tolist())
            stated = _moved(estimates_of(poses, self._settings), move)
            errors = self._errors(stated, truth.position[:, rows], truth.orientation[:, rows])
            kept = ~stated.fault.astype(bool) & (stated.frame == estimates.frame[rows])
            error[:, rows[kept]], cov[..., rows[kept]] = errors[:, kept], stated.cov[..., kept]
        return error, cov

    def _refuse_rough(
        self, matches: Matches, error: Floats, cov: Floats, harmless: float, beyond: float
    ) -> Floats:
        """Refuses pairs in which interpolation could fake an error. Returns that of the angle."""
        truths, faults, split = matches.truths, matches.faults, self._axes.positions
        narrowest = np.full((2, len(truths)), np.inf)  # sd of the lengths, and of the angles
        sound = np.where(faults.is_sound, cov, 0)
        for kind, block in enumerate((sound[:split, :split], sound[split:, split:])):
            if len(block):
                narrowest[kind] = np.sqrt(covariances.eigenvalues(block)[0].clip(0))
        by_chance = _BEYOND_CHANCE * np.sqrt(sum(cov[axis, axis] for axis in range(split)))
        unexplained = geometry.length(error[:split]) - by_chance

        def could_fake(errors: Floats) -> Mask:
            # An error that neither the interpolation nor chance could make is real. To drop it
            # would let the most confident estimates go unjudged.
            is_real = unexplained > beyond * errors[0]
            return np.asarray((errors > np.maximum(harmless * narrowest, _NEGLIGIBLE)) & ~is_real)

        def fault(row: int) -> UnusableError:
            if truths.is_burst[row]:
                return UnusableError(Skip.BURST_STAMPS)
            kind = int(is_faked[:, row].argmax())
            size, sd = (
                f'{each[kind, row]:.2g} {("m", "rad")[kind]}' for each in (errors, narrowest)
            )
            detail = f'{truths.gap[row]:.2f} s could fake {size} of error, against a stated {sd}'
            return BetweenSamplesError(Skip.TRUTH_GAP, detail)

        may_be_first = faults.is_sound & ~could_fake(truths.first_error).any(axis=0)
        last = latest_before(np.where(may_be_first, truths.stamp, -NEVER), self._last_interpolated)
        errors = np.where(last[:-1] > truths.last_sample, truths.later_error, truths.first_error)
        self._last_interpolated, is_faked = last.item(-1), could_fake(errors)
        faults.add(is_faked.any(axis=0), fault)
        return np.asarray(errors[1])

    def _why_no_yaw(
        self, estimates: Estimates, truth: Placed, angle_error: Floats, is_sound: Mask
    ) -> Objects:
        """The first reason not to test each row's heading, or ''."""
        why_not, noise = np.full(len(estimates), '', object), truth.yaw_variance
        if self._settings.axes != 'auto':
            return why_not
        is_turned = (estimates.orientation.T != NO_ROTATION).any(axis=1)
        is_turned |= estimates.cloud.astype(bool)
        has_turned = np.logical_or.accumulate(is_turned & is_sound) | self._estimate_has_turned
        self._estimate_has_turned = bool(has_turned[-1])
        is_rough = angle_error > _OF_A_TRUTH[0] * np.sqrt(estimates.yaw_variance)
        reasons = {
            "the truth's quaternion is always 0,0,0,1": truth.is_suspected,
            **heading_faults(estimates.orientation, estimates.yaw_variance, truth.orientation),
            "the estimate's quaternion is always 0,0,0,1": ~has_turned,
            'the truth marks its heading as unknown': ~((noise >= 0) & (noise < math.inf)),
            'the truth is too sparse to interpolate it': is_rough,
        }
        for reason, rows in reversed(reasons.items()):
            why_not[rows] = reason
        return why_not


def _moved(estimates: Estimates, move: Transform | None) -> Estimates:
    if move is None:
        return estimates
    return replace(
        estimates,
        position=estimates.position + np.array(move.translation)[:, None],
        orientation=np.array(geometry.multiply(move.rotation, estimates.orientation)),
    )
