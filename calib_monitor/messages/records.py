"""Plain records of what messages say. Times are whole nanoseconds; nothing is validated yet."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from calib_monitor.geometry import Quaternion, Vector

SECOND = 1_000_000_000
JUMP = SECOND // 2  # a longer step back in time starts a new segment; a shorter one is disorder
MAX_PARTICLES = 1_000_000
NEVER = 2**62 - 1  # beyond any time or count; the difference of two times within it fits an int64


class Pose(NamedTuple):
    """A pose or a transform: `child_frame` as seen in `frame`."""

    stamp: int | None  # None: the type has no header
    received: int
    frame: str | None  # None: the source has no frames; no leading slash
    position: Vector
    orientation: Quaternion | None
    covariance: Sequence[float] | None = None  # 6x6 by rows, about the fixed axes of `frame`
    child_frame: str = ''


class Cloud(NamedTuple):
    """Particles. The arrays may be read-only views of the message's bytes."""

    stamp: int
    received: int
    frame: str
    positions: NDArray[Any]  # (m, 3)
    orientations: NDArray[Any] | None  # (m, 4)
    weights: NDArray[Any] | None  # (m,)


class Fix(NamedTuple):
    """A position on the WGS 84 ellipsoid, from a GNSS receiver or a file."""

    stamp: int  # UTC, where the source says which time it keeps
    received: int
    latitude: float  # degrees
    longitude: float
    altitude: float  # m; NaN if not given
    covariance: Sequence[float] | None  # 3x3 by rows: east, north, up. None: not stated
    quality: str = ''  # 'none', or where the source can tell: 'fixed', 'gbas', 'float', 'other'
    child_frame: str = ''  # the antenna


class PathPoses(list[Pose]):
    """The poses of a nav_msgs/Path that its reader has not given before: each is one truth.

    They may be far older than their message, so an audit reads them ahead, as it does a file.
    """


Record = Pose | Cloud | Fix | PathPoses | list[Pose]  # a plain list is a TFMessage

# From a message's bytes and its receive time. Raises UnusableError.
Reader = Callable[[bytes, int], Record]


class Role(Enum):
    """What a topic is to the monitor."""

    ESTIMATE = 'estimate'
    COMPANION = 'companion'
    TRUTH = 'truth'
    TF = 'tf'
    TF_STATIC = 'tf_static'
