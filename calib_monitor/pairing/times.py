"""Which time a message counts for, and where time jumps back."""

from collections.abc import Iterator

import numpy as np

from calib_monitor.columns import Ints
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import JUMP, NEVER
from calib_monitor.settings import Settings


def times_of(poses: Poses, settings: Settings) -> Ints:
    """NEVER for a header stamp that was not filled in."""
    if settings.time == 'receive':
        return poses.received
    if not np.count_nonzero(is_zero := poses.stamp == 0):
        return poses.stamp
    # A text file, which has no frame, may well start at 0.
    is_zero &= poses.has_stamp & np.array([frame is not None for frame in poses.frame])
    return np.where(is_zero, NEVER, poses.stamp)


def latest_before(times: Ints, latest: int) -> Ints:
    """For each time, the latest of those before it; then the latest of all."""
    return np.maximum.accumulate(np.concatenate([[latest], times]))


def jumps_back(times: Ints, latest: int) -> Iterator[int]:
    """The index of each time that starts a new segment."""
    start = 0
    while len(rows := (times < latest_before(times, latest)[:-1] - JUMP).nonzero()[0]):
        start, times, latest = start + rows.item(0), times[rows[0] :], -NEVER
        yield start
