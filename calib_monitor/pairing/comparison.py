"""Makes a pair of an estimate and the truth at its time."""

import math

import numpy as np

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Cloud, Pose, Quaternion, Vector
from calib_monitor.pairing import geometry
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.belief import Belief, belief_of
from calib_monitor.pairing.frames import Frames
from calib_monitor.pairing.geometry import IDENTITY
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.truth_noise import truth_covariance, with_swing
from calib_monitor.pairing.truth_track import Interpolated
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NO_DOUBT = 1e-5  # m and rad: not worth a look at the covariance
_BEYOND_DOUBT, _BEYOND_CHANCE = 20, 6
_HARMLESS_DOUBT = 0.25  # in stated standard deviations


class Comparison:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._axes = AXES[settings.axes]
        self.frames = Frames(settings)
        self._aligns = settings.align == 'first'
        mount = settings.lever_arm[3:]
        self._unmount = geometry.conjugate(geometry.from_angles(*mount)) if mount else None

    def pair(self, stamp: int, estimate: Pose | Cloud, interpolated: Interpolated) -> Pair:
        body, truth = _body(estimate), interpolated.pose
        if body and body != truth.child_frame:
            truth = self.frames.to_body(truth, body)
        if self._unmount and truth.orientation:
            truth = truth._replace(orientation=geometry.multiply(truth.orientation, self._unmount))
        if self._aligns and self.frames.needs_alignment:
            first = self._belief(estimate, with_orientation=True)
            base = self._base(truth.position, truth.orientation)
            self.frames.align(first.position, first.orientation, truth._replace(position=base))
        join = self.frames.join(estimate.frame, body, truth.frame, stamp)
        position, orientation, velocity = truth.position, truth.orientation, interpolated.velocity
        if join is not IDENTITY:
            position = join.apply(position)
            orientation = orientation and geometry.multiply(join.rotation, orientation)
            velocity = velocity and geometry.rotate(join.rotation, velocity)
        belief = self._belief(estimate, orientation is None and bool(self._settings.lever_arm))
        # A total station gives no orientation; the estimate's is the best there is.
        facing = orientation or belief.orientation
        noise = truth_covariance(
            self._settings.truth_noise, truth.covariance, join.rotation, self._axes
        )
        if self._settings.lever_arm:
            marker, position = position, self._base(position, facing)
            if orientation is None:
                noise = with_swing(noise, marker, position, belief.yaw_variance, self._axes)
        error = geometry.difference(position, belief.position)[: self._axes.positions]
        planar = self._axes.positions == 2
        pair = Pair(
            stamp,
            estimate.frame or '',
            (*belief.position[:2], position[2]) if planar else belief.position,
            position,
            geometry.yaw_of(facing) if facing else None,
            belief.forecast,
            error + self._angle_error(belief.orientation, orientation),
            noise,
            velocity,
            join,
            belief.position[: self._axes.positions],
            belief.position[2],
        )
        if interpolated.position_doubt > _NO_DOUBT or interpolated.angle_doubt > _NO_DOUBT:
            self._refuse_doubtful(pair, interpolated)
        return pair

    def faults(self, estimate: Pose | Cloud, truth: Pose | None) -> list[UnusableError]:
        """What would still be wrong if the times matched, so that all can be mended at once."""
        found = []
        try:
            self._belief(estimate, with_orientation=False)
        except UnusableError as error:
            found.append(error)
        try:
            if truth and not self.frames.needs_alignment:
                self.frames.join(estimate.frame, _body(estimate), truth.frame, truth.stamp or 0)
        except UnusableError as error:
            found.append(error)
        return found

    def _belief(self, estimate: Pose | Cloud, with_orientation: bool) -> Belief:
        return belief_of(estimate, self._axes, self._settings.covariance_layout, with_orientation)

    def _base(self, marker: Vector, orientation: Quaternion | None) -> Vector:
        if not self._settings.lever_arm:
            return marker
        if orientation is None:
            raise UnusableError(Skip.NO_ORIENTATION, 'to turn the lever arm')
        x, y, z = (*self._settings.lever_arm, 0.0)[:3]
        return geometry.difference(marker, geometry.rotate(orientation, (x, y, z)))

    def _angle_error(
        self, estimate: Quaternion | None, truth: Quaternion | None
    ) -> tuple[float, ...]:
        if not self._axes.angles:
            return ()
        if estimate is None or truth is None:
            raise UnusableError(Skip.NO_ORIENTATION, 'the truth has none')
        if self._axes.angles == 1:
            return (geometry.wrap(geometry.yaw_of(truth) - geometry.yaw_of(estimate)),)
        return geometry.turn_between(estimate, truth)

    def _refuse_doubtful(self, pair: Pair, interpolated: Interpolated) -> None:
        covariance = pair.forecast.cov + (0 if pair.truth_cov is None else pair.truth_cov)
        split = self._axes.positions
        # An error that neither the doubt nor chance could make is real. To drop it would let the
        # most confident estimates go unjudged.
        spread = math.sqrt(np.trace(covariance[:split, :split]))
        if pair.distance > _BEYOND_DOUBT * interpolated.position_doubt + _BEYOND_CHANCE * spread:
            return
        for block, doubt, unit in (
            (covariance[:split, :split], interpolated.position_doubt, 'm'),
            (covariance[split:, split:], interpolated.angle_doubt, 'rad'),
        ):
            if block.size:
                narrowest = math.sqrt(max(np.linalg.eigvalsh(block)[0], 0))
                if doubt > _HARMLESS_DOUBT * narrowest:
                    raise UnusableError(
                        Skip.TRUTH_GAP,
                        f'{interpolated.gap:.2f} s could fake {doubt:.2g} {unit} of error, against '
                        f'a stated {narrowest:.2g} {unit}',
                    )


def _body(estimate: Pose | Cloud) -> str:
    return estimate.child_frame if isinstance(estimate, Pose) else ''
