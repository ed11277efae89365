"""One body's pose out of gazebo_msgs/ModelStates, which has no header and many bodies."""

from collections.abc import Sequence

from calib_monitor.errors import UnusableError
from calib_monitor.messages.poses import POSE_SIZE
from calib_monitor.messages.records import Pose
from calib_monitor.messages.wire import Wire, check_end
from calib_monitor.skips import Skip

WORLD = 'world'
_NAMES_SHOWN = 20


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


def check_pose_count(names: Sequence[str], poses: int) -> None:
    if poses != len(names):
        raise UnusableError(Skip.MALFORMED_MESSAGE, f'{len(names)} names but {poses} poses')


def find_body(names: Sequence[str], body: str) -> int:
    """The index of `body`; with none named, of the only one that is not the ground."""
    if body:
        found = [i for i, name in enumerate(names) if name.lstrip('/') == body.lstrip('/')]
    else:
        found = [i for i, name in enumerate(names) if name != 'ground_plane']
    if len(found) == 1:
        return found[0]
    shown = ', '.join(names[:_NAMES_SHOWN]) or 'nothing'
    if len(names) > _NAMES_SHOWN:
        shown += f' and {len(names) - _NAMES_SHOWN} more'
    wanted = f'looked for {body!r}' if body else 'no body is named'
    raise UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}; it holds {shown}')
