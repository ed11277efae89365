"""Axes that are angles in radians, on which an error of a whole turn is no error."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calib_monitor.columns import Floats
from calib_monitor.errors import CalibMonitorError
from calib_monitor.stats.forecasts import Gaussian, Particles, as_array, refuse_batch

NO_ANGLES = 'angles can be wrapped for a Gaussian or for Particles only. Give one of those.'
_ANGLE_NAMES = {1: ('yaw',), 3: ('roll', 'pitch', 'yaw')}


def angle_axes(angles: Any) -> tuple[int, ...]:
    """The keyword `angles` as sorted indices."""
    indices = np.array(() if angles is None else angles, dtype=object, ndmin=1).tolist()
    are_whole = all(isinstance(i, int | np.integer) and not isinstance(i, bool) for i in indices)
    if not are_whole or min(indices, default=0) < 0 or len(set(indices)) < len(indices):
        raise CalibMonitorError(
            f'angles must list the axes that are angles, each once and counted from 0, not '
            f'{angles!r}. For x, y, yaw give angles=[2].'
        )
    return tuple(sorted(map(int, indices)))


def axis_names(dim: int, angles: tuple[int, ...]) -> tuple[str, ...]:
    """The first lengths in a row are x, y and z. An axis with no usual name has its number."""
    lengths = [axis for axis in range(dim) if axis not in angles]
    position = [axis for place, axis in enumerate(lengths) if axis - place == lengths[0]]
    names = dict(zip(position, 'xyz', strict=False))
    names.update(zip(angles, _ANGLE_NAMES.get(len(angles), ()), strict=False))
    return tuple(names.get(axis, f'axis{axis + 1}') for axis in range(dim))


def wrapped(
    forecast: object, truth: ArrayLike, angles: tuple[int, ...]
) -> tuple[Gaussian | Particles, Floats]:
    """The same pair, with the truth and each particle within half a turn of the mean angle."""
    if not isinstance(forecast, Gaussian | Particles):
        from calib_monitor.stats.scalar_forecasts import as_scalar  # scipy is slow to import

        as_scalar(forecast)  # if it is no forecast at all, that is the mistake to name
        raise CalibMonitorError(NO_ANGLES)
    refuse_batch(forecast)
    if angles[-1] >= forecast.dim:
        raise CalibMonitorError(
            f'angles names axis {angles[-1]}, and the last axis of the forecast is '
            f'{forecast.dim - 1}. Count the axes from 0.'
        )
    axes, point = list(angles), as_array(truth, 'the truth', 1)
    if isinstance(forecast, Gaussian):
        centre = forecast.mean[axes]
    else:  # the plain mean of a cloud that straddles pi points the opposite way
        points = forecast.points.copy()
        centre = np.angle(forecast.weights @ np.exp(1j * points[:, axes]))
        points[:, axes] = _nearest(points[:, axes], centre)
        forecast = Particles(points, forecast.weights)
    if len(point) == forecast.dim and np.isfinite(point).all():  # scoring refuses any other truth
        point[axes] = _nearest(point[axes], centre)
    return forecast, point


def _nearest(angles: Floats, centre: Floats) -> Floats:
    return np.asarray(angles - math.tau * np.round((angles - centre) / math.tau))
