"""The transforms heard on /tf and /tf_static, looked up by tf2's rules."""

from bisect import bisect_left

import numpy as np

from calib_monitor import geometry
from calib_monitor.errors import UnusableError, listed
from calib_monitor.geometry import IDENTITY, NO_ROTATION, Transform
from calib_monitor.messages.records import SECOND, Pose
from calib_monitor.pairing.rows import NotYetError
from calib_monitor.pairing.truth.track import HISTORY
from calib_monitor.skips import Skip

CACHE_TIME = 10 * SECOND  # tf2's, and so the longest gap that it interpolates over
MAX_FRAMES = 1_000
_MAX_SAMPLES = 200_000  # about 100 MB, shared among the frames
_MAX_EDGE_SAMPLES = 10_000  # tf2's cache at 1 kHz
_JUMP = SECOND  # a longer step back is a new run; localizers post-date by up to this much


def is_valid(pose: Pose) -> bool:
    return bool(
        geometry.is_position(pose.position)
        and geometry.is_rotation(pose.orientation or NO_ROTATION)
    )


def transform_of(pose: Pose) -> Transform:
    return Transform(pose.position, geometry.normalized(pose.orientation or NO_ROTATION))


class Parentage:
    """Notices a frame that two publishers hang under different parents."""

    def __init__(self) -> None:
        self._last: Pose | None = None
        self._changed_at = 0
        self.conflict = ''  # in words, until one parent has had the frame to itself for a while

    def see(self, transform: Pose) -> None:
        last, self._last = self._last, transform
        if last and last.frame != transform.frame:
            parents = sorted([repr(last.frame), repr(transform.frame)])
            self.conflict = f'{transform.child_frame!r} has the parents {listed(parents)}'
            self._changed_at = transform.received
        elif self.conflict and abs(transform.received - self._changed_at) > CACHE_TIME:
            self.conflict = ''


class Edge:
    def __init__(self, first: Pose, static: bool, parentage: Parentage) -> None:
        self.parent, self.child = first.frame or '', first.child_frame
        self.static = static
        self.parentage = parentage
        self.moves = False
        self.latest = first
        self._stamps = [first.stamp or 0]
        self._samples = [first]

    def add(self, transform: Pose, room: int) -> None:
        last, self.latest = self.latest, transform
        stamp, stamps, samples = transform.stamp or 0, self._stamps, self._samples
        if not self.moves:
            if (last.position, last.orientation) == (transform.position, transform.orientation):
                # Its first and its last sample tell all of an edge that has not moved.
                first = samples[0] if stamps[0] < stamp else transform
                self._stamps, self._samples = [first.stamp or 0, stamp], [first, transform]
                return
            self.moves = True
        if stamp < stamps[-1] - _JUMP:
            del stamps[:], samples[:]
        index = bisect_left(stamps, stamp)
        end = index + 1 if index < len(stamps) and stamps[index] == stamp else index
        stamps[index:end], samples[index:end] = [stamp], [transform]
        if len(stamps) > room or stamps[0] < stamp - HISTORY - CACHE_TIME:
            self.trim(room)

    def trim(self, room: int) -> None:
        """Keeps as much as the truth does. It clears some room, so that it is seldom needed."""
        stamps = self._stamps
        expired = max(bisect_left(stamps, stamps[-1] - HISTORY) - 1, len(stamps) - room * 9 // 10)
        if expired > 0:
            del stamps[:expired], self._samples[:expired]

    def at(self, stamp: int) -> Transform:
        """The child in the parent."""
        if not self.moves:
            return transform_of(self.latest)
        stamps, index = self._stamps, bisect_left(self._stamps, stamp)
        if index < len(stamps) and stamps[index] == stamp:
            return transform_of(self._samples[index])
        if 0 < index < len(stamps):
            before, after = map(transform_of, self._samples[index - 1 : index + 1])
            span = stamps[index] - stamps[index - 1]
            if span <= CACHE_TIME or before == after:
                (p0, q0), (p1, q1) = map(np.array, before), map(np.array, after)
                share = (stamp - stamps[index - 1]) / span
                pose = [*(p0 + (p1 - p0) * share), *geometry.slerp(q0, q1, share)]
                return Transform.from_components(list(map(float, pose)))
        raise NotYetError(
            Skip.FRAME_MISMATCH,
            f'{self.parent!r} to {self.child!r} moves, and is not known at that time; if it is '
            'sent seldom, raise max_wait',
        )


Route = tuple[list[Edge], list[Edge]]  # up from a source and from a target, to where they meet


class TfTree:
    def __init__(self) -> None:
        self.edges: dict[str, Edge] = {}  # by child
        self._room = _MAX_EDGE_SAMPLES

    def add(self, transform: Pose, static: bool) -> None:
        parent, child = transform.frame or '', transform.child_frame
        if not parent or not child or parent == child or not is_valid(transform):
            raise UnusableError(Skip.BAD_TRANSFORM, f'{parent!r} to {child!r}')
        edge = self.edges.get(child)
        if edge is None:
            self._make_room()
        # A static transform that is sent anew replaces the old one, parent and all.
        parentage = edge.parentage if edge and not (static and edge.static) else Parentage()
        parentage.see(transform)
        if edge is None or static or edge.static or edge.parent != parent:
            self.edges[child] = Edge(transform, static, parentage)
        else:
            edge.add(transform, self._room)

    def is_changed_by(self, transform: Pose) -> bool:
        """In more than the next sample of an edge that moves, or a repeat of one that does not."""
        edge = self.edges.get(transform.child_frame)
        if edge is None or edge.static or edge.parent != transform.frame or edge.parentage.conflict:
            return True
        return not is_valid(transform) if edge.moves else edge.latest[3:5] != transform[3:5]

    def upwards(self, frame: str) -> list[Edge]:
        """The edges from a frame to its root, or once round a loop."""
        edges: dict[str, Edge] = {}
        while frame in self.edges and frame not in edges:
            edges[frame] = self.edges[frame]
            frame = edges[frame].parent
        return list(edges.values())

    def route(self, source: str, target: str) -> Route | None:
        from_source, from_target = self.upwards(source), self.upwards(target)
        above_target = [target, *(edge.parent for edge in from_target)]
        for steps, frame in enumerate([source, *(edge.parent for edge in from_source)]):
            if frame in above_target:
                return from_source[:steps], from_target[: above_target.index(frame)]
        return None

    def _make_room(self) -> None:
        if len(self.edges) >= MAX_FRAMES:
            raise UnusableError(Skip.BAD_TRANSFORM, f'more than {MAX_FRAMES:,} frames')
        self._room = min(_MAX_EDGE_SAMPLES, _MAX_SAMPLES // (len(self.edges) + 1))
        for edge in self.edges.values():
            if edge.moves:
                edge.trim(self._room)


def refuse_two_parents(edges: list[Edge]) -> None:
    for edge in edges:
        if edge.parentage.conflict:
            raise UnusableError(Skip.TWO_PARENTS, edge.parentage.conflict)


def chain(edges: list[Edge], stamp: int) -> Transform:
    """The first edge's child in the last edge's parent."""
    transform = IDENTITY
    for edge in edges:
        transform = edge.at(stamp).compose(transform)
    return transform
