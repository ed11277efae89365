"""Pairs as the sequential test takes them: in standard deviations, and in columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib_monitor.columns import Columns, Floats, Ints, Mask


class Moment(NamedTuple):
    pair: int  # counted from 1
    stamp: float | None


@dataclass
class Scored(Columns):
    """NaN is unknown. The comments give the shape of one row; d is the number of axes."""

    # From the Scorer:
    error: Floats  # (d,) truth minus the forecast's mean
    z: Floats  # (d,) the same in standard deviations, on uncorrelated axes
    normal_z: Floats  # (d,) z; for a cloud, the normal scores of the truth's ranks on those axes
    cov: Floats  # (d, d) of the error: as stated, plus the truth's noise
    noise: Floats  # (d, d) the truth's own
    tail: Floats  # the chance of a truth further out
    level: Floats  # of the smallest region that holds the truth
    needed_scale: Floats  # factor on the standard deviation that just covers it
    covered: Mask  # (2,) by the chosen metric, and by the other one
    # From Driving:
    number: Ints  # from 1
    period: Floats  # s between pairs, on average
    elapsed: Floats  # the sum of the periods
    moving: Mask
    turning: Mask  # perhaps on the spot
    parked: Mask  # it repeats the last estimate, and counts for nothing
    # From the caller:
    stamp: Floats  # s
    heading: Floats
    estimate: Floats  # (d + 1,) where it is on each axis, and its heading
    yaw_error: Floats  # where the heading is tested beside the forecast
    yaw_variance: Floats  # with the truth's noise
    yaw_noise: Floats
    companion_z: Floats  # (d,) of the pose that came with a cloud
    glitch: Mask  # filled in by FarPairs

    @property
    def yaw_z(self) -> Floats:
        return np.asarray(self.yaw_error / np.sqrt(self.yaw_variance))

    @property
    def views(self) -> Floats:
        """All that is bet on. Each is a standard normal, if the forecasts are right."""
        return np.vstack([self.normal_z, self.yaw_z, self.companion_z])

    @property
    def squares(self) -> Floats:
        """Of the views, and of z, which unlike a rank goes on beyond the last particle."""
        return np.vstack([self.views, self.z]) ** 2

    def moment(self, row: int) -> Moment:
        stamp = self.stamp.item(row)
        return Moment(self.number.item(row), None if math.isnan(stamp) else stamp)


def columns_of(rows: Sequence[Sequence[Any]]) -> list[Any]:
    """Rows that hold numbers, vectors and matrices, as one column for each."""
    columns = map(np.array, zip(*rows, strict=True))
    return [column.transpose(*range(1, column.ndim), 0) for column in columns]
