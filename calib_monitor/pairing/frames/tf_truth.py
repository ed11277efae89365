"""Picks the robot's pose out of a TFMessage that serves as the truth."""

from calib_monitor.errors import UnusableError, listed
from calib_monitor.messages.bodies import body_index
from calib_monitor.messages.records import Pose
from calib_monitor.pairing.frames.tf_roles import mounts_above
from calib_monitor.pairing.frames.tf_tree import (
    MAX_FRAMES,
    Edge,
    Parentage,
    TfTree,
    chain,
    is_valid,
    transform_of,
)
from calib_monitor.skips import Skip


class TfTruth:
    def __init__(self, body: str, tree: TfTree) -> None:
        self._body = body.lstrip('/')
        self._index = body_index(body)
        self._tree = tree
        self._seen: dict[str, None] = {}
        self.taken: str | None = None  # the frame that was last picked
        self._parentage = Parentage()
        self.edges: dict[str, Edge] = {}  # of the tree, by child: those that served as the truth

    def pick(self, transforms: list[Pose]) -> Pose | None:
        """None for a message about other frames, which is normal on /tf."""
        if self._index is not None:
            return self._by_index(transforms, self._index)
        if not self._body:
            return self._only_body(transforms)
        mounts = mounts_above(self._body, self._tree)
        base = mounts[-1].parent if mounts else self._body
        # A mount that is repeated on /tf says nothing of where the robot is.
        repeated = [edge.latest for edge in mounts if not edge.static]
        for name in dict.fromkeys((self._body, base)):
            found = [t for t in transforms if t.child_frame == name and t not in repeated]
            if found:
                transform = self._take(*found)
                return transform if name == self._body else self._mounted(transform, mounts)
        if self.taken is not None:
            return None
        self._note(transforms)
        raise self._not_found()

    def _mounted(self, base: Pose, mounts: list[Edge]) -> Pose:
        if not is_valid(base):
            return base
        position, orientation = transform_of(base).compose(chain(mounts, 0))
        return base._replace(position=position, orientation=orientation, child_frame=self._body)

    def _by_index(self, transforms: list[Pose], index: int) -> Pose:
        if index >= len(transforms):
            raise UnusableError(Skip.BODY_NOT_FOUND, f'it holds {len(transforms)} bodies')
        return self._take(transforms[index])

    def _only_body(self, transforms: list[Pose]) -> Pose:
        self._note(transforms)
        if len(self._seen) != 1 or not transforms:
            raise self._not_found()
        return self._take(*transforms)

    def _take(self, *of_one_frame: Pose) -> Pose:
        transform = of_one_frame[0]
        if transform.child_frame != self.taken:
            self.taken, self._parentage = transform.child_frame, Parentage()
        for each in of_one_frame:
            self._parentage.see(each)
        if self._parentage.conflict:
            raise UnusableError(Skip.TWO_PARENTS, self._parentage.conflict)
        edge = self._tree.edges.get(transform.child_frame)
        if edge and edge.latest in of_one_frame:
            self.edges[edge.child] = edge
        return transform

    def _note(self, transforms: list[Pose]) -> None:
        for index, transform in enumerate(transforms):
            if len(self._seen) < MAX_FRAMES:
                self._seen[transform.child_frame or f'#{index}'] = None

    def _not_found(self) -> UnusableError:
        wanted = f'no {self._body!r}; ' if self._body else ''
        return UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}it has {listed(self._seen)}')
