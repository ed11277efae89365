"""The truth's own covariance, on the tested axes of the estimate's frame."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calib_monitor.axes import Axes
from calib_monitor.geometry import NO_ROTATION, rotate
from calib_monitor.messages.records import Quaternion, Vector
from calib_monitor.pairing.belief import select


def truth_covariance(
    setting: tuple[float, ...], stated: Sequence[float] | None, rotation: Quaternion, axes: Axes
) -> NDArray[np.float64] | None:
    if setting:
        return _from_setting(setting, axes)
    if stated is None or not any(stated):
        return None
    return _from_message(tuple(stated), rotation, axes)


@lru_cache(maxsize=1)
def _from_setting(deviations: tuple[float, ...], axes: Axes) -> NDArray[np.float64] | None:
    position, angle = (*deviations, 0.0)[:2]
    variances = [position**2] * axes.positions + [angle**2] * axes.angles
    return np.diag(variances) if any(variances) else None


@lru_cache(maxsize=1)
def _from_message(
    stated: tuple[float, ...], rotation: Quaternion, axes: Axes
) -> NDArray[np.float64] | None:
    """None for placeholders such as -1 or NaN: leaving noise out only makes the test stricter."""
    covariance = select(stated, axes)
    if not np.all(np.abs(covariance) < 1e100) or not covariance.any():
        return None
    covariance = (covariance + covariance.T) / 2
    variances = np.linalg.eigvalsh(covariance)
    if variances[0] < -1e-9 * variances[-1]:
        return None
    if rotation == NO_ROTATION:
        return covariance
    columns = [rotate(rotation, unit) for unit in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    turn = np.kron(np.eye(2), np.transpose(columns))[np.ix_(axes.indices, axes.indices)]
    return np.asarray(turn @ covariance @ turn.T)


def with_swing(
    noise: NDArray[np.float64] | None, marker: Vector, base: Vector, yaw_variance: float, axes: Axes
) -> NDArray[np.float64]:
    """A lever arm that is turned by the estimate's yaw swings with that yaw's error."""
    sideways = np.zeros(len(axes.indices))
    sideways[:2] = base[1] - marker[1], marker[0] - base[0]
    swing: NDArray[np.float64] = yaw_variance * np.outer(sideways, sideways)
    return swing if noise is None else swing + noise
