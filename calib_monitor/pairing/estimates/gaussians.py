"""Poses with a covariance, as estimates on the tested axes."""

import math
from functools import cache
from typing import Any

import numpy as np

from calib_monitor import covariances, geometry
from calib_monitor.axes import AXES, Axes
from calib_monitor.columns import Floats, Ints
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Components
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER
from calib_monitor.pairing.rows import LEAST_SIZE, Estimates, Faults
from calib_monitor.pairing.times import times_of
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

# For each covariance_layout: the axes that it holds, in its order, and the length of its rows.
LAYOUTS = {
    'ros': ((0, 1, 2, 3, 4, 5), 6),
    'fast_lio': ((3, 4, 5, 0, 1, 2), 6),
    'emcl2': ((0, 1, 5), 6),
    'f1tenth': ((0, 1, 5), 3),
}
# m^2. RTAB-Map's variance when it is lost, which others exceed; slam_toolbox's for a failed match.
_LOST_VARIANCE, _FAILED_MATCH_VARIANCE = 9999.0, 500.0
_NOT_FINITE = UnusableError(Skip.BAD_ESTIMATE, 'its position is not finite')
_NO_QUATERNION = 'the estimate has no valid quaternion'
_NO_COVARIANCE = UnusableError(Skip.NO_UNCERTAINTY, 'the estimate has no covariance')
_SINGULAR = UnusableError(
    Skip.NO_UNCERTAINTY, 'the covariance is zero, negative, singular or not finite'
)
_ASYMMETRIC = UnusableError(Skip.NO_UNCERTAINTY, 'the covariance is not symmetric')


@cache
def entries(axes: tuple[int, ...], layout: str = 'ros') -> Ints:
    """Where the covariance of these axes stands among the 36 entries."""
    held, row_length = LAYOUTS[layout]
    places = np.array([held.index(axis) for axis in axes])
    return np.asarray(np.add.outer(row_length * places, places))


def says_lost(position: Components, orientation: Components, covariance: Components) -> Any:
    """Whether this is a localizer's marker for having no pose."""
    xx, yy = covariance[0], covariance[7]
    is_marker = ((xx >= _LOST_VARIANCE) & (xx < math.inf)) | (xx == _FAILED_MATCH_VARIANCE)
    return (is_marker & (xx == yy)) | (
        geometry.length(position) + geometry.length(orientation) == 0
    )


def estimates_of(poses: Poses, settings: Settings) -> Estimates:
    axes, layout, faults = AXES[settings.axes], settings.covariance_layout, Faults(len(poses))
    is_lost = says_lost(poses.position, poses.orientation, poses.covariance)
    faults.add(is_lost, UnusableError(Skip.LOCALIZER_LOST))

    position, is_whole = poses.position.copy(), geometry.is_position(poses.position)
    position[2, ~is_whole] = 0.0  # an axis that is not tested may hold anything
    position[:, is_lost | ~geometry.is_position(position)] = np.nan
    faults.add(~is_whole if axes.positions == 3 else np.isnan(position[0]), _NOT_FINITE)

    is_rotation = geometry.is_rotation(poses.orientation)
    orientation = np.where(is_rotation, geometry.normalized(poses.orientation), np.nan)
    if axes.angles:
        faults.add(~poses.has_orientation, UnusableError(Skip.NO_ORIENTATION, _NO_QUATERNION))
        faults.add(~is_rotation, UnusableError(Skip.BAD_ESTIMATE, _NO_QUATERNION))

    faults.add(~poses.has_covariance, _NO_COVARIANCE)
    if axes.positions == 3 and len(LAYOUTS[layout][0]) == 3:
        faults.add(True, UnusableError(Skip.NO_UNCERTAINTY, f'the {layout} layout has no z'))
        layout = 'ros'
    cov = _about_fixed_axes(poses.covariance, orientation, axes, layout, settings)
    faults.add(~covariances.is_positive_definite(cov), _SINGULAR)
    faults.add(~covariances.is_symmetric(cov), _ASYMMETRIC)
    nothing = np.empty(len(poses), object)
    return Estimates(
        arrival=poses.arrival,
        received=poses.received,
        stamp=times_of(poses, settings),
        deadline=np.full(len(poses), NEVER),
        size=np.full(len(poses), LEAST_SIZE),
        frame=poses.frame,
        body=poses.child_frame,
        position=position,
        orientation=orientation,
        cov=cov,
        yaw_variance=poses.covariance[entries((5,), layout)[0, 0]].copy(),
        cloud=nothing,
        companion=nothing,
        fault=faults.found,
    )


def _about_fixed_axes(
    stated: Floats, orientation: Floats, axes: Axes, layout: str, settings: Settings
) -> Floats:
    convention = settings.rotation_covariance
    # The error of a lone yaw is one of the three Euler angles already.
    needs_turning = axes.angles > 1 if convention == 'euler' else convention == 'body'
    if not (needs_turning and axes.angles and len(LAYOUTS[layout][0]) == 6):
        return stated[entries(axes.indices, layout)]
    jacobian = np.repeat(np.eye(6)[..., None], orientation.shape[1], axis=2)
    jacobian[3:, 3:] = geometry.matrix_of(orientation)
    if convention == 'euler':  # each angle turns about an axis that the later ones have moved
        yaw = geometry.yaw_of(orientation)
        jacobian[3:, 4], jacobian[3:, 5] = (-np.sin(yaw), np.cos(yaw), 0 * yaw), [[0], [0], [1]]
    used = (*range(axes.positions), 3, 4, 5)  # an untested z may hold anything
    jacobian = jacobian[np.ix_(axes.indices, used)]
    return covariances.transformed(jacobian, stated[entries(used, layout)])
