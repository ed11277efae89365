"""Turns an estimate into a forecast of its own error, on the tested axes alone."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import MAX_PARTICLES, Cloud, Pose, Quaternion, Vector
from calib_monitor.pairing import geometry
from calib_monitor.pairing.axes import AXES, Axes
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import CentredGaussian, Gaussian, Particles

# Layouts that hold x, y and yaw only: the length of a row.
_PLANAR_ROWS = {'emcl2': 6, 'f1tenth': 3}


class Belief(NamedTuple):
    position: Vector
    orientation: Quaternion | None
    forecast: Gaussian | Particles  # centred on the two above
    yaw_variance: float = 0.0  # only where the orientation was asked for


def belief_of(estimate: Pose | Cloud, axes: Axes, layout: str, with_orientation: bool) -> Belief:
    """A cloud's orientation takes time to average, so it is left out unless asked for."""
    if isinstance(estimate, Pose):
        belief = _gaussian(estimate, axes, layout)
        if with_orientation and estimate.covariance:
            stated = _rows(estimate.covariance, AXES['xy-yaw'], layout)[2][2]
            return belief._replace(yaw_variance=stated if 0 < stated < math.pi else 0.0)
        return belief
    return _particles(estimate, axes, with_orientation or axes.angles > 0)


def select(covariance: Sequence[float], axes: Axes) -> NDArray[np.float64]:
    return np.array(_rows(covariance, axes, 'ros'), float)


def _rows(covariance: Sequence[float], axes: Axes, layout: str) -> list[Any]:
    return [take(covariance) for take in _row_getters(axes, layout)]


@cache
def _row_getters(axes: Axes, layout: str) -> list[Callable[[Sequence[float]], Any]]:
    if layout == 'ros':
        return [itemgetter(*(6 * row + column for column in axes.indices)) for row in axes.indices]
    if axes.positions == 3:
        raise UnusableError(Skip.NO_UNCERTAINTY, f'the {layout} layout has no z')
    kept = range(len(axes.indices))
    return [itemgetter(*(_PLANAR_ROWS[layout] * row + column for column in kept)) for row in kept]


def _gaussian(pose: Pose, axes: Axes, layout: str) -> Belief:
    position = pose.position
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
    forecast = CentredGaussian(_rows(pose.covariance, axes, layout))
    return Belief(position, orientation, forecast)


def _particles(cloud: Cloud, axes: Axes, with_orientation: bool) -> Belief:
    count = len(cloud.positions)
    if not count:
        raise UnusableError(Skip.EMPTY_CLOUD)
    if count > MAX_PARTICLES:
        raise UnusableError(Skip.CLOUD_TOO_LARGE, f'{count:,}')
    # One row per axis keeps every later pass over the cloud contiguous.
    rows = np.array(cloud.positions[:, : axes.positions].T, float, order='C')
    particles = Particles(rows.T, cloud.weights)
    x, y, z = (*particles.centre, _height(float(cloud.positions[0, 2])))[:3]
    if not geometry.is_position((x, y, z)):
        raise UnusableError(Skip.BAD_ESTIMATE, 'the cloud is impossibly far away')
    orientation, yaw_variance = None, 0.0
    if with_orientation and cloud.orientations is not None:
        with np.errstate(all='ignore'):
            orientation, angles = _centre_angles(cloud.orientations, particles.weights, axes)
        if axes.angles:
            particles = Particles(np.vstack([particles.offsets, angles]).T, particles.weights)
            return Belief((x, y, z), orientation, particles)
        yaw_variance = float(np.atleast_2d(angles)[-1] ** 2 @ particles.weights)
    elif axes.angles:
        raise UnusableError(Skip.NO_ORIENTATION, 'the particles have none')
    return Belief((x, y, z), orientation, particles.centred(), yaw_variance)


def _height(z: float) -> float:
    """An axis that is not tested may hold anything."""
    return z if geometry.is_position([z]) else 0.0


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
    x, y, z, w = quaternions.T
    forward = (w * w + x * x - y * y - z * z) + 2j * (w * z + x * y)
    yaw = float(np.angle(forward / np.abs(forward) @ shares))
    return geometry.from_angles(0, 0, yaw), np.angle(forward * np.exp(-1j * yaw))
