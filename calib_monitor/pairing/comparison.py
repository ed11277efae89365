"""Makes a pair of an estimate and the truth at its time."""

import math

import numpy as np

from calib_monitor import geometry
from calib_monitor.axes import AXES
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import IDENTITY, Transform
from calib_monitor.gnss.fix_locator import GEODETIC
from calib_monitor.messages.records import Cloud, Pose, Quaternion, Vector
from calib_monitor.pairing.belief import Belief, belief_of
from calib_monitor.pairing.estimate import Estimate
from calib_monitor.pairing.frames import Frames
from calib_monitor.pairing.heading import DummyQuaternion, why_no_heading
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.truth_noise import truth_covariance, with_swing
from calib_monitor.pairing.truth_track import BetweenSamplesError, Interpolated
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import Gaussian
from calib_monitor.stats.whitening import Matrix

_NO_DOUBT = 1e-5  # m and rad: not worth a look at the covariance
_BEYOND_CHANCE = 6  # stated standard deviations
# How many stated standard deviations of doubt are harmless, and how many times the doubt an error
# must be to be real. A truth may be wild between its samples. The doubt in a carried estimate is
# nearly a hard limit, and there is no later sample to fall back on.
_HARMLESS_DOUBT, _BEYOND_DOUBT = 0.25, 20
_HARMLESS_CARRY, _BEYOND_CARRY = 0.5, 4
_BASE = 'base_link'  # REP 105: what a pose with no child frame locates


class Comparison:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._axes = AXES[settings.axes]
        self.frames = Frames(settings)
        self._aligns = settings.align == 'first'
        self._tests_yaw = settings.axes == 'auto'
        self.truth_dummy = DummyQuaternion()
        self._estimate_dummy = DummyQuaternion()
        self._estimate_has_turned = False
        mount = settings.lever_arm[3:]
        self._unmount = geometry.conjugate(geometry.from_angles(*mount)) if mount else None

    def pair(self, estimate: Estimate, interpolated: Interpolated) -> Pair:
        record, settings = estimate.record, self._settings
        body = _body(record)
        truth = self._on_body(interpolated.pose, body)
        if self._aligns and self.frames.needs_alignment:
            first = self._belief(record, interpolated.carry, with_orientation=True)
            base = _base(truth.position, truth.orientation, settings.lever_arm)
            self.frames.align(first.position, first.orientation, truth._replace(position=base))
        join = self.frames.join(record.frame, body, truth.frame, estimate.stamp)
        position, orientation, velocity = truth.position, truth.orientation, interpolated.velocity
        if join is not IDENTITY:
            position = join.apply(position)
            orientation = orientation and geometry.multiply(join.rotation, orientation)
            velocity = velocity and geometry.rotate(join.rotation, velocity)
        is_suspect = self.truth_dummy.is_suspected
        needs_heading = self._tests_yaw or is_suspect or orientation is None
        belief = self._belief(record, interpolated.carry, needs_heading)
        if is_suspect and orientation and self._is_dummy(orientation, belief):
            orientation = None
        # A total station gives no orientation; the estimate's is the best there is.
        facing, has_heading = orientation, True
        if orientation is None:
            self._estimate_dummy.see(position, belief.orientation)
            facing, has_heading = belief.orientation, not self._estimate_dummy.is_suspected
        noise = truth_covariance(settings.truth_noise, truth.covariance, join.rotation, self._axes)
        borrowed_arm = (0.0, 0.0, 0.0)
        if arm := settings.lever_arm or self._mounted_arm(truth, body, belief):
            if orientation is None and any(arm[:2]) and self._estimate_dummy.is_off_course:
                raise UnusableError(Skip.NO_ORIENTATION, 'to turn the lever arm')
            marker, position = position, _base(position, facing, arm)
            if orientation is None:
                swing = belief.yaw_variance if 0 < belief.yaw_variance < math.pi else 0.0
                noise = with_swing(noise, marker, position, swing, self._axes)
                borrowed_arm = geometry.difference(marker, position)
        heading = geometry.yaw_of(facing) if facing else None
        yaw, no_yaw = None, ''
        if self._tests_yaw:
            yaw_noise = self._yaw_noise(truth)
            no_yaw = self._why_no_yaw(record, belief, orientation, yaw_noise, interpolated)
            if not no_yaw and belief.orientation and heading is not None:
                error = geometry.wrap(heading - geometry.yaw_of(belief.orientation))
                yaw = (error, belief.yaw_variance, yaw_noise)
        planar = self._axes.positions == 2
        companion = estimate.companion and self._companion(
            estimate.companion, record.frame, interpolated.carry, position, orientation
        )
        pair = Pair(
            estimate.stamp,
            record.frame or '',
            (*belief.position[:2], position[2]) if planar else belief.position,
            position,
            heading if has_heading else None,
            belief.forecast,
            self._error(belief, position, orientation),
            noise,
            velocity,
            join,
            belief.position[: self._axes.positions],
            belief.position[2],
            yaw,
            no_yaw,
            companion,
            False,
            self.truth_dummy.is_evident,
            borrowed_arm,
        )
        if interpolated.position_doubt > _NO_DOUBT or interpolated.angle_doubt > _NO_DOUBT:
            self._refuse_doubtful(pair, interpolated)
        return pair

    def faults(self, estimate: Pose | Cloud, truth: Pose | None) -> list[UnusableError]:
        """What would still be wrong if the times matched, so that all can be mended at once."""
        found = []
        try:
            belief_of(estimate, self._settings, with_orientation=False)
        except UnusableError as error:
            found.append(error)
        try:
            if truth and not self.frames.needs_alignment:
                self.frames.join(estimate.frame, _body(estimate), truth.frame, truth.stamp or 0)
        except UnusableError as error:
            found.append(error)
        if truth and truth.orientation is None and (self._axes.angles or self._aligns):
            found.append(UnusableError(Skip.NO_ORIENTATION, 'the truth has none'))
        return found

    def _belief(
        self, record: Pose | Cloud, carry: Transform | None, with_orientation: bool
    ) -> Belief:
        belief = belief_of(record, self._settings, with_orientation)
        if carry:
            (x, y, z), (dx, dy, dz) = belief.position, carry.translation
            belief.position = x + dx, y + dy, z + dz
            if belief.orientation:
                belief.orientation = geometry.multiply(carry.rotation, belief.orientation)
        return belief

    def _on_body(self, truth: Pose, body: str) -> Pose:
        """The truth of the body that the estimate locates, but for the lever arm's length."""
        self.truth_dummy.see(truth.position, truth.orientation)
        if self.truth_dummy.is_evident:
            truth = truth._replace(orientation=None)
        if body and body != truth.child_frame:
            truth = self.frames.to_body(truth, body)
        if self._unmount and truth.orientation:
            truth = truth._replace(orientation=geometry.multiply(truth.orientation, self._unmount))
        return truth

    def _is_dummy(self, truth: Quaternion, belief: Belief) -> bool:
        """Where the angles were asked for by name, a suspicion is not enough to drop them."""
        is_contradicted = self.truth_dummy.is_contradicted(truth, belief.orientation)
        return self.truth_dummy.is_evident if self._axes.angles else is_contradicted

    def _why_no_yaw(
        self,
        record: Pose | Cloud,
        belief: Belief,
        truth: Quaternion | None,
        noise: float,
        at: Interpolated,
    ) -> str:
        has_turned = self._estimate_has_turned
        if not has_turned and isinstance(record, Pose):
            has_turned = self._estimate_has_turned = record.orientation != geometry.NO_ROTATION
        if self.truth_dummy.is_suspected and at.pose.orientation:
            return "the truth's quaternion is always 0,0,0,1"
        if why := why_no_heading(belief.orientation, belief.yaw_variance, truth):
            return why
        if not has_turned and isinstance(record, Pose):
            return "the estimate's quaternion is always 0,0,0,1"
        if not 0 <= noise < math.inf:
            return 'the truth marks its heading as unknown'
        if at.angle_doubt > _HARMLESS_DOUBT * math.sqrt(belief.yaw_variance):
            return 'the truth is too sparse to interpolate it'
        return ''

    def _yaw_noise(self, truth: Pose) -> float:
        if deviations := self._settings.truth_noise:
            return (*deviations, 0.0)[1] ** 2
        return truth.covariance[35] if truth.covariance else 0.0

    def _companion(
        self,
        pose: Pose,
        frame: str | None,
        carry: Transform | None,
        position: Vector,
        orientation: Quaternion | None,
    ) -> tuple[Gaussian, tuple[float, ...]] | None:
        if pose.frame != frame:
            return None
        try:
            belief = self._belief(pose, carry, with_orientation=True)
        except UnusableError:
            return None
        assert isinstance(belief.forecast, Gaussian)
        return belief.forecast, self._error(belief, position, orientation)

    def _mounted_arm(self, truth: Pose, body: str, belief: Belief) -> tuple[float, ...]:
        """Where TF mounts a truth with no orientation, if the estimate has a heading to lend."""
        if truth.orientation or not belief.orientation or belief.yaw_variance >= math.pi:
            return ()
        body = body or (_BASE if truth.frame == GEODETIC else '')
        mount = self.frames.mount(truth, body) if body and body != truth.child_frame else None
        return mount.inverse().translation if mount else ()

    def _error(
        self, belief: Belief, position: Vector, orientation: Quaternion | None
    ) -> tuple[float, ...]:
        error = geometry.difference(position, belief.position)[: self._axes.positions]
        if not self._axes.angles:
            return error
        if belief.orientation is None or orientation is None:
            is_dummy = self.truth_dummy.is_evident
            raise UnusableError(
                Skip.NO_ORIENTATION,
                "the truth's is a dummy quaternion" if is_dummy else 'the truth has none',
            )
        if self._axes.angles == 1:
            turn = geometry.yaw_of(orientation) - geometry.yaw_of(belief.orientation)
            return (*error, geometry.wrap(turn))
        return error + geometry.turn_between(belief.orientation, orientation)

    def _refuse_doubtful(self, pair: Pair, interpolated: Interpolated) -> None:
        covariance, split = pair.forecast.spread, self._axes.positions
        if pair.truth_cov is not None:
            covariance = np.add(covariance, pair.truth_cov).tolist()
        harmless, beyond = _HARMLESS_DOUBT, _BEYOND_DOUBT
        if interpolated.carry:
            harmless, beyond = _HARMLESS_CARRY, _BEYOND_CARRY
        # An error that neither the doubt nor chance could make is real. To drop it would let the
        # most confident estimates go unjudged.
        spread = math.sqrt(sum([covariance[axis][axis] for axis in range(split)]))
        if pair.distance > beyond * interpolated.position_doubt + _BEYOND_CHANCE * spread:
            return
        for block, doubt, unit in (
            ([row[:split] for row in covariance[:split]], interpolated.position_doubt, 'm'),
            ([row[split:] for row in covariance[split:]], interpolated.angle_doubt, 'rad'),
        ):
            if block and doubt > harmless * (narrowest := _narrowest_deviation(block)):
                raise BetweenSamplesError(
                    Skip.TRUTH_GAP,
                    f'{interpolated.gap:.2f} s could fake {doubt:.2g} {unit} of error, against '
                    f'a stated {narrowest:.2g} {unit}',
                )


def _narrowest_deviation(covariance: Matrix) -> float:
    if len(covariance) == 2:  # numpy would take longer than all the rest of the pair
        (xx, _), (xy, yy) = covariance
        variance = (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy)
    else:
        variance = np.linalg.eigvalsh(covariance)[0]
    return math.sqrt(max(variance, 0))


def _body(estimate: Pose | Cloud) -> str:
    return estimate.child_frame if isinstance(estimate, Pose) else ''


def _base(marker: Vector, orientation: Quaternion | None, arm: tuple[float, ...]) -> Vector:
    if not arm:
        return marker
    if orientation is None:
        raise UnusableError(Skip.NO_ORIENTATION, 'to turn the lever arm')
    x, y, z = (*arm, 0.0)[:3]
    return geometry.difference(marker, geometry.rotate(orientation, (x, y, z)))
