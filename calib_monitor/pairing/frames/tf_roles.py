"""Which edges of TF belong to the localizer, and which to the robot's own build."""

from itertools import takewhile

from calib_monitor.pairing.frames.tf_tree import Edge, Route, TfTree

_BASE_NAMES = ('base_link', 'base_footprint')
_WORLD_NAMES = ('earth', 'map', 'world')


def is_localizers(edge: Edge, tree: TfTree, frame: str | None, body: str) -> bool:
    """Whether the localizer that locates `body` in `frame` is likely to be the one who sends it."""
    if edge.static:
        return False
    if edge.parent != frame:
        # A moving correction of the odometry comes from a localizer, wherever it hangs.
        return _is_odom(edge.child) and edge.moves
    if _is_odom(edge.child) or _is_base(edge.child, body):
        return True
    bases = (name for name in tree.edges if _is_base(name, body))
    return edge.moves and any(above is edge for base in bases for above in tree.upwards(base))


def is_mount(route: Route, body: str, worlds: tuple[str | None, ...]) -> bool:
    """Whether a route from `body` stays on the robot.

    One that leaves it passes through the localizer's transform, and would move the truth onto
    the estimate. `worlds` are frames that are known to lie outside the robot.
    """
    edges = route[0] + route[1]
    repeated = [edge for edge in edges if not edge.static]
    if any(edge.parent in worlds or _is_world(edge.parent) for edge in repeated):
        return False
    meets_on_robot = not all(route) or _is_base(route[0][-1].parent, body)
    return meets_on_robot or not any(edge.moves for edge in repeated)


def mounts_above(body: str, tree: TfTree) -> list[Edge]:
    """The edges that fix a body to the frame above it that moves."""
    edges = tree.upwards(body)
    for count, edge in enumerate(edges):
        if edge.moves:
            return edges[:count]
        if not edge.static and (_is_world(edge.parent) or edge.parentage.conflict):
            break
    # Nothing has moved yet, so an edge on /tf may be the parked robot.
    return list(takewhile(lambda edge: edge.static, edges))


def _is_base(frame: str, body: str) -> bool:
    return frame == body or frame.rpartition('/')[2] in _BASE_NAMES


def _is_odom(frame: str) -> bool:
    return frame.rpartition('/')[2].startswith('odom')


def _is_world(frame: str) -> bool:
    return _is_odom(frame) or frame.rpartition('/')[2] in _WORLD_NAMES
