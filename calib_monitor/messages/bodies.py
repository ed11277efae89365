"""One body's pose out of a message with many: ModelStates, RigidBodies or a PoseArray."""

import re
from collections.abc import Sequence

from calib_monitor.errors import UnusableError, listed
from calib_monitor.messages.poses import POINT_SIZE, POSE_SIZE
from calib_monitor.messages.records import Pose
from calib_monitor.messages.wire import Wire, check_end
from calib_monitor.skips import Skip

WORLD = 'world'  # ModelStates has no header


class ModelStatesReader:
    """Remembers where the body stands, since the names rarely change and come at 1 kHz."""

    def __init__(self, body: str) -> None:
        self._body = body
        self._names_bytes = b''
        self._names: list[str] = []
        self._index: int | None = None

    def __call__(self, wire: Wire, data: bytes, received: int) -> Pose:
        if not (self._names_bytes and data.startswith(self._names_bytes)):
            self._read_names(wire, data)
        poses, first_pose, at = wire.doubles(data, len(self._names_bytes), 7)
        check_end(data, wire.doubles(data, at, 6)[2])
        check_pose_count(self._names, poses)
        if self._index is None:
            self._index = find_body(self._names, self._body)
        pose = wire.pose(data, first_pose + self._index * POSE_SIZE)
        return Pose(None, received, WORLD, pose[:3], pose[3:], None, self._names[self._index])

    def _read_names(self, wire: Wire, data: bytes) -> None:
        count, at = wire.count(data, wire.start, 4)
        names = []
        for _ in range(count):
            name, at = wire.text(data, at)
            names.append(name)
        self._names_bytes, self._names, self._index = data[:at], names, None


def read_rigid_bodies(body: str, wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    count, at = wire.count(data, wire.align4(at) + 4, POSE_SIZE)  # after the frame number
    names, places = [], []
    for _ in range(count):
        name, at = wire.text(data, at)
        markers, at = wire.count(data, at, POINT_SIZE)
        for _ in range(markers):
            length, at = wire.count(data, wire.align4(at + 1) + 4, 1)  # after its kind and index
            at = wire.align8(at + length) + POINT_SIZE
        names.append(name)
        places.append(wire.align8(at))
        at = places[-1] + POSE_SIZE
    check_end(data, at)
    index = find_body(names, body)
    pose = wire.pose(data, places[index])
    return Pose(stamp, received, frame, pose[:3], pose[3:], None, names[index])


def read_pose_array_body(body: str, wire: Wire, data: bytes, received: int) -> Pose:
    stamp, frame, at = wire.header(data, wire.start)
    count, at, end = wire.doubles(data, at, 7)
    check_end(data, end)
    pose = wire.pose(data, at + find_unnamed_body(count, body) * POSE_SIZE)
    return Pose(stamp, received, frame, pose[:3], pose[3:])


def check_pose_count(names: Sequence[str], poses: int) -> None:
    if poses != len(names):
        raise UnusableError(Skip.MALFORMED_MESSAGE, f'{len(names)} names but {poses} poses')


def find_body(names: Sequence[str], body: str) -> int:
    """The index of `body`, or of '#2'; with none named, of the only one that is not the ground."""
    if body:
        found = [i for i, name in enumerate(names) if name.lstrip('/') == body.lstrip('/')]
    else:
        found = [i for i, name in enumerate(names) if name != 'ground_plane']
    if len(found) == 1:
        return found[0]
    index = body_index(body)
    if index is not None and index < len(names):
        return index
    raise _not_found(body, listed(names) or 'nothing')


def find_unnamed_body(count: int, body: str) -> int:
    index = 0 if count == 1 and not body else body_index(body)
    if index is not None and index < count:
        return index
    held = {0: 'nothing', 1: '#0'}.get(count, f'#0 to #{count - 1}')
    raise _not_found(body, held)


def body_index(body: str) -> int | None:
    """The place that '#2' stands for."""
    return int(body[1:]) if re.fullmatch('#[0-9]{1,9}', body) else None


def _not_found(body: str, held: str) -> UnusableError:
    wanted = f'looked for {body!r}' if body else 'no body is named'
    return UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}; it holds {held}')
