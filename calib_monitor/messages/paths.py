"""The poses of a nav_msgs/Path, each once, however often the path is sent."""

from calib_monitor.errors import UnusableError
from calib_monitor.messages.poses import POSE_SIZE
from calib_monitor.messages.records import PathPoses, Pose
from calib_monitor.messages.wire import Wire, check_end
from calib_monitor.skips import Skip

_LEAST_SIZE = 12 + POSE_SIZE  # of a PoseStamped


class PathReader:
    """A path may grow, slide, be revised or be sent once. What it first said of a time counts."""

    def __init__(self) -> None:
        self._latest: int | None = None  # the last stamp handed out
        self._last_bytes = b''  # of the last pose that was read

    def __call__(self, wire: Wire, data: bytes, received: int) -> PathPoses:
        _, frame, at = wire.header(data, wire.start)
        count, at = wire.count(data, at, _LEAST_SIZE)
        # Only what follows the last known pose is decoded, or a growing path would cost n squared.
        known = data.rfind(self._last_bytes, at) if self._last_bytes else -1
        if known >= 0:
            at = known
        poses: list[Pose] = []
        start = at
        while len(poses) < count and (known < 0 or len(data) - at >= _LEAST_SIZE):
            start = at
            stamp, own_frame, at = wire.header(data, at)
            at = wire.align8(at)
            pose = wire.pose(data, at)
            poses.append(Pose(stamp, received, frame or own_frame, pose[:3], pose[3:]))
            at += POSE_SIZE
        check_end(data, at)
        unseen = self.unseen(poses)
        self._last_bytes = data[start:at]
        return unseen

    def unseen(self, poses: list[Pose]) -> PathPoses:
        if not poses:
            return PathPoses()
        first, last = poses[0].stamp or 0, poses[-1].stamp or 0
        if first == last and poses[0].position != poses[-1].position:
            raise UnusableError(Skip.BAD_TRUTH, "the path's poses have no stamps of their own")
        latest, self._latest = self._latest, last
        if latest is None or last < latest:  # time has jumped back
            return PathPoses(poses)
        return PathPoses(pose for pose in poses if (pose.stamp or 0) > latest)
