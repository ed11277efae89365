"""The transforms heard on /tf and /tf_static."""

from collections import deque
from dataclasses import dataclass, field

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.pairing.geometry import IDENTITY, Transform, is_valid
from calib_monitor.pairing.timeline import NotYetError
from calib_monitor.pairing.truth_track import between
from calib_monitor.skips import Skip

_MAX_FRAMES = 1_000
_SAMPLES = 256
_MAX_GAP = SECOND // 4


@dataclass
class Edge:
    parent: str
    child: str
    static: bool
    moves: bool = False
    samples: deque[Pose] = field(default_factory=lambda: deque(maxlen=_SAMPLES))

    def at(self, stamp: int) -> Transform:
        """The child in the parent."""
        if not self.moves:
            return Transform.of(self.samples[-1])
        after = None
        for before in reversed(self.samples):
            start = before.stamp or 0
            if start == stamp:
                return Transform.of(before)
            if start < stamp:
                span = (after.stamp or 0) - start if after else 0
                if after and 0 < span <= _MAX_GAP:
                    return Transform.of(between(before, after, (stamp - start) / span))
                break
            after = before
        raise NotYetError(
            Skip.FRAME_MISMATCH,
            f'{self.parent!r} to {self.child!r} moves, and is not known at that time',
        )


class TfTree:
    def __init__(self) -> None:
        self.edges: dict[str, Edge] = {}  # by child

    def add(self, transform: Pose, static: bool) -> None:
        parent, child = transform.frame or '', transform.child_frame
        if not parent or not child or parent == child or not is_valid(transform):
            raise UnusableError(Skip.BAD_TRANSFORM, f'{parent!r} to {child!r}')
        edge = self.edges.get(child)
        if edge is None and len(self.edges) >= _MAX_FRAMES:
            raise UnusableError(Skip.BAD_TRANSFORM, f'more than {_MAX_FRAMES:,} frames')
        if edge is None or static or edge.static or edge.parent != parent:
            edge = self.edges[child] = Edge(parent, child, static)
        elif not edge.moves:
            last = edge.samples[-1]
            edge.moves = (last.position, last.orientation) != (
                transform.position,
                transform.orientation,
            )
        edge.samples.append(transform)

    def upwards(self, frame: str) -> list[Edge]:
        """The edges from a frame to its root, or once round a loop."""
        edges: dict[str, Edge] = {}
        while frame in self.edges and frame not in edges:
            edges[frame] = self.edges[frame]
            frame = edges[frame].parent
        return list(edges.values())

    def route(self, source: str, target: str) -> tuple[list[Edge], list[Edge]] | None:
        """The edges up from each frame to their common ancestor."""
        from_source, from_target = self.upwards(source), self.upwards(target)
        above_target = [target, *(edge.parent for edge in from_target)]
        for steps, frame in enumerate([source, *(edge.parent for edge in from_source)]):
            if frame in above_target:
                return from_source[:steps], from_target[: above_target.index(frame)]
        return None


def chain(edges: list[Edge], stamp: int) -> Transform:
    """The first edge's child in the last edge's parent."""
    transform = IDENTITY
    for edge in edges:
        transform = edge.at(stamp).compose(transform)
    return transform


def along(route: tuple[list[Edge], list[Edge]], stamp: int) -> Transform:
    """The route's source frame in its target frame."""
    return chain(route[1], stamp).inverse().compose(chain(route[0], stamp))
