"""Clouds of particles, as estimates on the tested axes. Their moments are worked out once, here."""

import cmath
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor import geometry
from calib_monitor.axes import AXES, Axes
from calib_monitor.columns import Floats, objects
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Quaternion, Vector
from calib_monitor.messages.poses import as_times
from calib_monitor.messages.records import NEVER, Cloud, Pose
from calib_monitor.pairing.heading import UNIFORM
from calib_monitor.pairing.rows import LEAST_SIZE, Estimates
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.forecasts import Particles

_ONE_PEAK = 0.02  # rad^2: a hundredth of the weight, a quarter turn off, makes the variance larger
_EDGES = ((0.9, 1.645), (0.97, 2.17), (0.99, 2.576))  # a Gaussian's central shares, in sd
_UNLIKE = 2.0  # times the variance: more than chance, or one peak's shape, makes of those edges
_NOWHERE, _NO_ORIENTATION = (math.nan,) * 3, (math.nan,) * 4


class TimedCloud(NamedTuple):
    arrival: int
    cloud: Cloud
    companion: Pose | None


class _Moments(NamedTuple):
    position: Vector
    orientation: Quaternion = _NO_ORIENTATION
    yaw_variance: float = 0.0
    particles: Particles | None = None  # about the position and the orientation
    fault: UnusableError | None = None


def estimates_of(clouds: Sequence[TimedCloud], settings: Settings) -> Estimates:
    (arrivals, records, companions), axes = zip(*clouds, strict=True), AXES[settings.axes]
    moments = [_moments_or_fault(cloud, axes) for cloud in records]
    positions, orientations, yaw_variances, particles, faults = zip(*moments, strict=True)
    timers = [companion or cloud for _, cloud, companion in clouds]
    by_header, no_cov = settings.time == 'header', np.zeros((len(axes.indices),) * 2)
    return Estimates(
        stamp=as_times([(each.stamp or NEVER) if by_header else each.received for each in timers]),
        frame=objects([cloud.frame for cloud in records]),
        body=objects([''] * len(clouds)),
        position=np.array(positions).T,
        orientation=np.array(orientations).T,
        cov=np.array([each.cov if each else no_cov for each in particles]).T,
        yaw_variance=np.array(yaw_variances),
        cloud=objects(particles),
        companion=objects(companions),
        fault=objects(faults),
        arrival=np.array(arrivals),
        received=as_times([cloud.received for cloud in records]),
        deadline=np.array([NEVER] * len(clouds)),
        size=np.array([max(len(cloud.positions), LEAST_SIZE) for cloud in records]),
    )


def _moments_or_fault(cloud: Cloud, axes: Axes) -> _Moments:
    try:
        return _moments(cloud, axes)
    except UnusableError as error:
        # A cloud that has shrunk to a point still shows where the robot is.
        place = _NOWHERE
        if error.reason in (Skip.NO_UNCERTAINTY, Skip.NO_ORIENTATION):
            place = tuple(cloud.positions.mean(axis=0, dtype=float).tolist())
        return _Moments(place, fault=error.with_traceback(None))


def _moments(cloud: Cloud, axes: Axes) -> _Moments:
    particles = Particles(cloud.positions[:, : axes.positions], cloud.weights)
    height = float(cloud.positions[0, 2])  # an axis that is not tested may hold anything
    x, y, z = (*particles.mean.tolist(), height if geometry.is_position([height]) else 0.0)[:3]
    if not geometry.is_position((x, y, z)):
        raise UnusableError(Skip.BAD_ESTIMATE, 'the cloud is impossibly far away')
    if axes.angles:
        if cloud.orientations is None:
            raise UnusableError(Skip.NO_ORIENTATION, 'the particles have none')
        mean, angles = _centre_angles(cloud.orientations, particles.weights, axes)
        particles = Particles(np.vstack([particles.offsets, angles]).T, particles.weights)
        return _Moments((x, y, z), mean, 0.0, particles)
    orientation, yaw_variance = _NO_ORIENTATION, 0.0
    if cloud.orientations is not None:
        orientation, yaw_variance = _mean_heading(cloud.orientations[particles.sample])
    return _Moments((x, y, z), orientation, yaw_variance, particles.centred())


def _mean_heading(quaternions: NDArray[Any]) -> tuple[Quaternion, float]:
    """The circular mean, with the tilt of the first particle, and the circular variance."""
    x, y, z, w = quaternions[0].tolist()
    # A turn about the vertical is (w + iz) squared, so its mean takes only the sums of products.
    zs, ws = np.array(quaternions[:, 2], float), np.array(quaternions[:, 3], float)
    zz, zw, ww = float(zs.dot(zs)), float(zs.dot(ws)), float(ws.dot(ws))
    mean = complex(ww - zz, 2 * zw) / (ww + zz) if 0 < ww + zz < math.inf else 0j
    if not (mean and geometry.is_rotation(first := (x, y, z, w))):
        return _NO_ORIENTATION, 0.0
    turn = geometry.from_angles(0, 0, cmath.phase(mean) - 2 * math.atan2(z, w))
    variance = -2 * math.log(abs(mean))
    if variance > _ONE_PEAK:
        variance = _covering(np.angle((ws + 1j * zs) ** 2 / mean), variance)
    return geometry.multiply(turn, geometry.normalized(first)), variance


def _covering(turns: Floats, variance: float) -> float:
    """A cloud may face two ways, as in a corridor. Its Gaussian must then hold the lesser peak."""
    sizes = np.sort(np.abs(turns))
    needed = max(sizes[int(share * (len(sizes) - 1))] / edge for share, edge in _EDGES) ** 2
    return float(needed) if needed > min(_UNLIKE * variance, UNIFORM) else variance


def _centre_angles(
    orientations: NDArray[Any], weights: Floats, axes: Axes
) -> tuple[Quaternion, Floats]:
    """The mean orientation, and each particle's turn away from it."""
    quaternions = np.array(orientations.T, float)
    if not geometry.is_rotation(quaternions).all():
        raise UnusableError(Skip.BAD_ESTIMATE, 'a particle has no valid quaternion')
    if axes.positions == 3:
        # The rotation that is nearest to all is the main axis of their quaternions.
        units = quaternions / geometry.length(quaternions)
        x, y, z, w = np.linalg.eigh(units * weights @ units.T)[1][:, -1].tolist()
        return (x, y, z, w), geometry.turn_between((x, y, z, w), units)
    yaws = geometry.yaw_of(quaternions)
    mean = math.atan2(weights @ np.sin(yaws), weights @ np.cos(yaws))
    return geometry.from_angles(0, 0, mean), geometry.wrap(yaws - mean)
