"""Finds the transform that takes the truth into the estimate's frame."""

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages.records import Fix, Pose, Quaternion, Role, Vector
from calib_monitor.pairing import geometry
from calib_monitor.pairing.axes import AXES
from calib_monitor.pairing.geometry import IDENTITY, Transform
from calib_monitor.pairing.tf_tree import Edge, TfTree, along
from calib_monitor.pairing.tf_truth import TfTruth
from calib_monitor.pairing.timeline import NotYetError
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_BASE_NAMES = ('base_link', 'base_footprint')
_SAME_NAME = 'the same by name'
_STATIC = 'joined through /tf_static'


class Frames:
    def __init__(self, settings: Settings) -> None:
        if settings.truth_origin and settings.align != 'none':
            raise CalibMonitorError('truth_origin and align both place the truth. Give only one.')
        self._settings = settings
        self.tree = TfTree()
        self.tf_truth = TfTruth(settings.truth_body, self.tree)
        self.how = ''  # in words, once a pair has been joined
        self.notes: list[str] = []  # sentences for the user, such as on a setting that did nothing
        self._fixed: Transform | None = None
        if settings.truth_origin:
            self._fixed = Transform.from_numbers(settings.truth_origin).inverse()

    @property
    def needs_alignment(self) -> bool:
        return self._settings.align == 'first' and self._fixed is None

    @property
    def needs_tf(self) -> bool:
        placed = self._settings.truth_origin or self._settings.align == 'first'
        return not placed and self.how not in (_SAME_NAME, _STATIC)

    def forget_alignment(self) -> None:
        if self._settings.align == 'first':
            self._fixed = None

    def align(self, position: Vector, orientation: Quaternion | None, truth: Pose) -> None:
        if orientation is None or truth.orientation is None:
            raise UnusableError(Skip.NO_ORIENTATION, 'to align on the first pair')
        seen = truth.orientation
        if AXES[self._settings.axes].positions == 2:
            # A planar localizer knows nothing of the tilt that the truth may show.
            orientation, seen = (
                geometry.from_angles(0, 0, geometry.yaw_of(q)) for q in (orientation, seen)
            )
        to_body = Transform(truth.position, seen).inverse()
        self._fixed = Transform(position, orientation).compose(to_body)

    def locate(self, role: Role, fix: Fix) -> Pose:
        """A geodetic position as a pose in metres."""
        raise UnusableError(Skip.NO_DATUM)

    def join(self, frame: str | None, body: str, truth_frame: str | None, stamp: int) -> Transform:
        """The truth's frame in the estimate's `frame`, which locates `body`."""
        if self.tf_truth.edge:
            self._refuse_own([self.tf_truth.edge], frame, body)
        if self._fixed:
            aligned = self._settings.align == 'first'
            self.how = 'aligned on the first pair' if aligned else 'placed by truth_origin'
            return self._fixed
        if frame is None or truth_frame is None:
            self.how = 'taken to be the same, since a text file names none'
            return IDENTITY
        if frame == truth_frame:
            self.how = _SAME_NAME
            return IDENTITY
        self.how = ''
        route = self.tree.route(truth_frame, frame)
        if route is None:
            raise NotYetError(
                Skip.FRAME_MISMATCH,
                f'the estimate {_placed(frame)}, the truth {_placed(truth_frame)}',
            )
        edges = route[0] + route[1]
        self._refuse_own(edges, frame, body)
        self.how = _STATIC if all(edge.static for edge in edges) else 'joined through /tf'
        return along(route, stamp)

    def to_body(self, truth: Pose, body: str) -> Pose:
        """Move the truth to the estimate's body, where static transforms link the two."""
        if self._settings.lever_arm:
            return truth
        route = self.tree.route(body, truth.child_frame)
        if not (route and truth.orientation and all(e.static for e in route[0] + route[1])):
            return truth
        position, orientation = Transform.of(truth).compose(along(route, 0))
        return truth._replace(position=position, orientation=orientation)

    def _refuse_own(self, edges: list[Edge], frame: str | None, body: str) -> None:
        for edge in edges:
            if self._is_localizers(edge, frame, body):
                raise UnusableError(
                    Skip.CIRCULAR_TRUTH,
                    f'{edge.parent!r} to {edge.child!r}; if another node sends that, set '
                    'localizer_child_frame',
                )

    def _is_localizers(self, edge: Edge, frame: str | None, body: str) -> bool:
        named = self._settings.localizer_child_frame.lstrip('/')
        if named != 'auto':
            return edge.child == named
        if edge.static:
            return False
        is_odom = edge.child.rpartition('/')[2].startswith('odom')
        if edge.parent != frame:
            # A moving correction of the odometry comes from a localizer, wherever it hangs.
            return is_odom and edge.moves
        if is_odom or _is_base(edge.child, body):
            return True
        bases = (name for name in self.tree.edges if _is_base(name, body))
        return edge.moves and any(
            above is edge for base in bases for above in self.tree.upwards(base)
        )


def _is_base(frame: str, body: str) -> bool:
    return frame == body or frame.rpartition('/')[2] in _BASE_NAMES


def _placed(frame: str) -> str:
    return f'is in {frame!r}' if frame else 'has no frame'
