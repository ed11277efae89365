"""Picks the robot's pose out of a TFMessage that serves as the truth."""

from itertools import takewhile

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Pose
from calib_monitor.pairing.geometry import Transform, is_valid
from calib_monitor.pairing.tf_tree import Edge, TfTree, chain
from calib_monitor.skips import Skip

_MOST_NAMED = 12


class TfTruth:
    def __init__(self, body: str, tree: TfTree) -> None:
        self._body = body.lstrip('/')
        self._tree = tree
        self._seen: dict[str, None] = {}
        self._found = False
        self.edge: Edge | None = None  # where the truth is itself a part of the tree

    def pick(self, transforms: list[Pose]) -> Pose | None:
        """None for a message about other frames, which is normal on /tf."""
        if self._body.startswith('#') and self._body[1:].isdecimal():
            return self._by_index(transforms, int(self._body[1:]))
        if not self._body:
            return self._only_body(transforms)
        fixed = list(takewhile(lambda edge: edge.static, self._tree.upwards(self._body)))
        carrier = fixed[-1].parent if fixed else self._body
        for transform in transforms:
            if transform.child_frame == self._body:
                return self._take(transform)
        for transform in transforms:
            if transform.child_frame == carrier:
                if not is_valid(self._take(transform)):
                    return transform
                position, orientation = Transform.of(transform).compose(chain(fixed, 0))
                return transform._replace(
                    position=position, orientation=orientation, child_frame=self._body
                )
        self._note(transforms)
        if self._found:
            return None
        raise self._not_found()

    def _by_index(self, transforms: list[Pose], index: int) -> Pose:
        if index >= len(transforms):
            raise UnusableError(Skip.BODY_NOT_FOUND, f'it holds {len(transforms)} bodies')
        return self._take(transforms[index])

    def _only_body(self, transforms: list[Pose]) -> Pose:
        self._note(transforms)
        if len(transforms) != 1 or len(self._seen) != 1:
            raise self._not_found()
        return self._take(transforms[0])

    def _take(self, transform: Pose) -> Pose:
        self._found = True
        edge = self._tree.edges.get(transform.child_frame)
        if edge and edge.samples[-1] == transform:
            self.edge = edge
        return transform

    def _note(self, transforms: list[Pose]) -> None:
        for index, transform in enumerate(transforms):
            if len(self._seen) < _MOST_NAMED:
                self._seen[transform.child_frame or f'#{index}'] = None

    def _not_found(self) -> UnusableError:
        wanted = f'no {self._body!r}; ' if self._body else ''
        return UnusableError(Skip.BODY_NOT_FOUND, f'{wanted}it has {", ".join(self._seen)}')
