"""Turns an estimate into a forecast of its own error, on the tested axes alone."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib_monitor import geometry
from calib_monitor.axes import AXES, Axes
from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import MAX_PARTICLES, Cloud, Pose, Quaternion, Vector
from calib_monitor.pairing.heading import UNIFORM
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import CentredGaussian, Gaussian, Particles

# Layouts that hold x, y and yaw only: the length of a row.
_PLANAR_ROWS = {'emcl2': 6, 'f1tenth': 3}
# Where the others put x, y, z and the three rotations.
_ORDERS = {'ros': (0, 1, 2, 3, 4, 5), 'fast_lio': (3, 4, 5, 0, 1, 2)}
_YAW_ENTRY = {'ros': 35, 'fast_lio': 14, 'emcl2': 14, 'f1tenth': 8}
# m^2. RTAB-Map's variance when it is lost, which others exceed; slam_toolbox's for a failed match.
_LOST_VARIANCE, _FAILED_MATCH_VARIANCE = 9999.0, 500.0
_ONE_PEAK = 0.02  # rad^2: a hundredth of the weight, a quarter turn off, makes the variance larger
_EDGES = ((0.9, 1.645), (0.97, 2.17), (0.99, 2.576))  # a Gaussian's central shares, in sd
_UNLIKE = 2.0  # times the variance: more than chance, or one peak's shape, makes of those edges
_UNIT_VECTORS = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


@dataclass(slots=True)
class Belief:
    position: Vector
    orientation: Quaternion | None
    forecast: Gaussian | Particles  # centred on the two above
    yaw_variance: float = 0.0  # as stated: it may be a placeholder


def belief_of(estimate: Pose | Cloud, settings: Settings, with_orientation: bool) -> Belief:
    """A cloud's orientation takes time to average, so it is left out unless asked for."""
    axes = AXES[settings.axes]
    if isinstance(estimate, Pose):
        return _gaussian(estimate, axes, settings)
    return _particles(estimate, axes, with_orientation)


def says_lost(pose: Pose) -> bool:
    """Whether this is a localizer's marker for having no pose."""
    stated = pose.covariance
    variance = stated[0] if stated and stated[0] == stated[7] else 0.0
    if _LOST_VARIANCE <= variance < math.inf or variance == _FAILED_MATCH_VARIANCE:
        return True
    return pose.position == (0.0, 0.0, 0.0) and pose.orientation == (0.0, 0.0, 0.0, 0.0)


def select(covariance: Sequence[float], axes: Axes) -> NDArray[np.float64]:
    return np.array(_rows(covariance, axes, 'ros'), float)


def _rows(covariance: Sequence[float], axes: Axes, layout: str) -> list[Any]:
    return [take(covariance) for take in _row_getters(axes, layout)]


@cache
def _row_getters(axes: Axes, layout: str) -> list[Callable[[Sequence[float]], Any]]:
    if layout in _ORDERS:
        length, kept = 6, [_ORDERS[layout][index] for index in axes.indices]
    elif axes.positions == 3:
        raise UnusableError(Skip.NO_UNCERTAINTY, f'the {layout} layout has no z')
    else:
        length, kept = _PLANAR_ROWS[layout], list(range(len(axes.indices)))
    return [itemgetter(*(length * row + column for column in kept)) for row in kept]


def _gaussian(pose: Pose, axes: Axes, settings: Settings) -> Belief:
    if says_lost(pose):
        raise UnusableError(Skip.LOCALIZER_LOST)
    position, layout = pose.position, settings.covariance_layout
    if not geometry.is_position(position):
        if not geometry.is_position(position[: axes.positions]):
            raise UnusableError(Skip.BAD_ESTIMATE, 'its position is not finite')
        position = (*position[:2], 0.0)
    orientation = None
    if pose.orientation and geometry.is_rotation(pose.orientation):
        orientation = geometry.normalized(pose.orientation)
    elif axes.angles:
        reason = Skip.BAD_ESTIMATE if pose.orientation else Skip.NO_ORIENTATION
        raise UnusableError(reason, 'the estimate has no valid quaternion')
    if pose.covariance is None:
        raise UnusableError(Skip.NO_UNCERTAINTY, 'the estimate has no covariance')
    rows = _rows(pose.covariance, axes, layout)
    convention = settings.rotation_covariance
    # The error of a lone yaw is one of the three angles already.
    needs_turning = axes.angles > 1 if convention == 'euler' else convention == 'body'
    if needs_turning and axes.angles and orientation and layout in _ORDERS:
        stated = np.array(_rows(pose.covariance, AXES['pose'], layout))
        rows = _about_fixed_axes(stated, orientation, convention, axes)
    return Belief(position, orientation, CentredGaussian(rows), pose.covariance[_YAW_ENTRY[layout]])


def _about_fixed_axes(
    stated: NDArray[np.float64], orientation: Quaternion, convention: str, axes: Axes
) -> list[Any]:
    turns = [orientation] * 3
    if convention == 'euler':  # each angle turns about an axis that the later ones have moved
        yaw = geometry.from_angles(0, 0, geometry.yaw_of(orientation))
        turns = [orientation, yaw, geometry.NO_ROTATION]
    jacobian = np.eye(6)
    jacobian[3:, 3:] = np.transpose(list(map(geometry.rotate, turns, _UNIT_VECTORS)))
    used = [*range(axes.positions), 3, 4, 5]  # an untested z may hold anything
    jacobian = jacobian[np.ix_(axes.indices, used)]
    with np.errstate(all='ignore'):
        return list((jacobian @ stated[np.ix_(used, used)] @ jacobian.T).tolist())


def _particles(cloud: Cloud, axes: Axes, with_orientation: bool) -> Belief:
    count = len(cloud.positions)
    if not count:
        raise UnusableError(Skip.EMPTY_CLOUD)
    if count > MAX_PARTICLES:
        raise UnusableError(Skip.CLOUD_TOO_LARGE, f'{count:,}')
    particles = Particles(cloud.positions[:, : axes.positions], cloud.weights)
    x, y, z = (*particles.centre, geometry.height_or_zero(float(cloud.positions[0, 2])))[:3]
    if not geometry.is_position((x, y, z)):
        raise UnusableError(Skip.BAD_ESTIMATE, 'the cloud is impossibly far away')
    if axes.angles:
        if cloud.orientations is None:
            raise UnusableError(Skip.NO_ORIENTATION, 'the particles have none')
        with np.errstate(all='ignore'):
            mean, angles = _centre_angles(cloud.orientations, particles.weights, axes)
        particles = Particles(np.vstack([particles.offsets, angles]).T, particles.weights)
        return Belief((x, y, z), mean, particles)
    orientation, yaw_variance = None, 0.0
    if with_orientation and cloud.orientations is not None:
        orientation, yaw_variance = _mean_heading(cloud.orientations[particles.sample])
    return Belief((x, y, z), orientation, particles.centred(), yaw_variance)


def _mean_heading(quaternions: NDArray[Any]) -> tuple[Quaternion | None, float]:
    """The circular mean, with the tilt of the first particle, and the circular variance."""
    x, y, z, w = quaternions[0].tolist()
    # A turn about the vertical is (w + iz) squared, so its mean takes only the sums of products.
    zs, ws = np.array(quaternions[:, 2], float), np.array(quaternions[:, 3], float)
    with np.errstate(all='ignore'):
        zz, zw, ww = float(zs.dot(zs)), float(zs.dot(ws)), float(ws.dot(ws))
    mean = complex(ww - zz, 2 * zw) / (ww + zz) if 0 < ww + zz < math.inf else 0j
    if not (mean and geometry.is_rotation(first := (x, y, z, w))):
        return None, 0.0
    turn = geometry.from_rotation_vector((0, 0, cmath.phase(mean) - 2 * math.atan2(z, w)))
    variance = -2 * math.log(abs(mean))
    if variance > _ONE_PEAK:
        variance = _covering(np.angle((ws + 1j * zs) ** 2 / mean), variance)
    return geometry.multiply(turn, geometry.normalized(first)), variance


def _covering(turns: NDArray[np.float64], variance: float) -> float:
    """A cloud may face two ways, as in a corridor. Its Gaussian must then hold the lesser peak."""
    sizes = np.sort(np.abs(turns))
    needed = max(sizes[int(share * (len(sizes) - 1))] / edge for share, edge in _EDGES) ** 2
    return float(needed) if needed > min(_UNLIKE * variance, UNIFORM) else variance


def _centre_angles(
    quaternions: NDArray[Any], shares: NDArray[np.float64], axes: Axes
) -> tuple[Quaternion, NDArray[np.float64]]:
    """The mean orientation, and each particle's turn away from it."""
    quaternions = np.array(quaternions, float)
    norms = np.linalg.norm(quaternions, axis=1)
    if not np.all((norms > 0.5) & (norms < 2)):
        raise UnusableError(Skip.BAD_ESTIMATE, 'a particle has no valid quaternion')
    if axes.positions == 3:
        from scipy.spatial.transform import Rotation

        rotations = Rotation.from_quat(quaternions)
        mean = rotations.mean(shares)
        x, y, z, w = mean.as_quat().tolist()
        return (x, y, z, w), (rotations * mean.inv()).as_rotvec().T
    forward = geometry.forwards(quaternions)
    yaw = float(np.angle(forward @ shares))
    return geometry.from_angles(0, 0, yaw), np.angle(forward * np.exp(-1j * yaw))
