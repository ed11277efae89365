"""Which time a message counts for, and where time jumps back."""

from collections.abc import Iterator

import numpy as np

from calib_monitor.columns import Ints, Mask
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import JUMP, NEVER
from calib_monitor.settings import Settings


def times_of(poses: Poses, settings: Settings) -> tuple[Ints, Mask]:
    """The times, and whether each is a header stamp that was never filled in."""
    if settings.time == 'receive':
        return poses.received, np.zeros(len(poses), bool)
    is_zero = poses.stamp == 0
    if is_zero.any():  # a text file, which has no frame, may well start at 0
        is_zero &= poses.has_stamp & np.array([frame is not None for frame in poses.frame])
    return poses.stamp, is_zero


def latest_before(times: Ints, latest: int) -> Ints:
    """For each time, the latest of those before it; then the latest of all."""
    return np.maximum.accumulate(np.concatenate([[latest], times]))


def jumps_back(times: Ints, latest: int) -> Iterator[int]:
    """The index of each time that starts a new segment."""
    start = 0
    while (is_back := times[start:] < latest_before(times[start:], latest)[:-1] - JUMP).any():
        start, latest = start + int(is_back.argmax()), -NEVER
        yield start
