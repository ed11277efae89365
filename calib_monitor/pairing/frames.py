"""Finds the transform that takes the truth into the estimate's frame."""

from calib_monitor import geometry
from calib_monitor.axes import AXES
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.geometry import IDENTITY, Transform
from calib_monitor.gnss.fix_locator import GEODETIC, FixLocator
from calib_monitor.messages.records import Fix, Pose, Quaternion, Role, Vector
from calib_monitor.pairing import frame_notes
from calib_monitor.pairing.tf_roles import is_localizers, is_mount
from calib_monitor.pairing.tf_tree import CACHE_TIME, Edge, TfTree, along, refuse_two_parents
from calib_monitor.pairing.tf_truth import TfTruth
from calib_monitor.pairing.timeline import NotYetError
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_EARTH = 'earth'  # REP 105


class Frames:
    def __init__(self, settings: Settings) -> None:
        if settings.truth_origin and settings.align != 'none':
            raise CalibMonitorError('truth_origin and align both place the truth. Give only one.')
        self._settings = settings
        self.tree = TfTree()
        self.tf_truth = TfTruth(settings.truth_body, self.tree)
        self.how = ''  # in words, once a pair has been joined
        self._fixes = FixLocator(settings)
        self._tie = frame_notes.tie(settings)
        self._fixed: Transform | None = None
        if settings.truth_origin:
            self._fixed = Transform.from_numbers(settings.truth_origin).inverse()
        self._joined: tuple[str | None, ...] = ()  # the two frames, as last asked for
        self._joins_by_tf = not settings.truth_origin and settings.align != 'first'
        self._first_joined: int | None = None
        self._mount_may_come = not settings.lever_arm
        self._mounts_by_tf = False

    @property
    def needs_alignment(self) -> bool:
        return self._settings.align == 'first' and self._fixed is None

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self._joins_by_tf or self._mounts_by_tf or self._mount_may_come

    @property
    def notes(self) -> list[str]:
        """Sentences for the user, as things stand: on a setting that did nothing, and the like."""
        settings, fixes = self._settings, self._fixes
        if self._joined:
            return frame_notes.on_gnss(settings, fixes, self._fixed)
        if fixes.roles == {Role.TRUTH} and not self._is_tied_to_earth():
            return [frame_notes.UNTIED]  # no fix has been good enough to get as far as a join
        return []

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
        """A geodetic position as a pose in metres. Raises UnusableError."""
        return self._fixes.locate(role, fix)

    def join(self, frame: str | None, body: str, truth_frame: str | None, stamp: int) -> Transform:
        """The truth's frame in the estimate's `frame`, which locates `body`."""
        self._joined = frame, truth_frame
        if self._mount_may_come:
            # Reading /tf is slow, and a mount that tf2 could use comes within its cache time.
            if self._first_joined is None:
                self._first_joined = stamp
            self._mount_may_come = bool(body) and abs(stamp - self._first_joined) < CACHE_TIME
        if self.tf_truth.edges:
            self._refuse_own(list(self.tf_truth.edges.values()), frame, body)
        if self._fixed:
            aligned = self._settings.align == 'first'
            self.how = 'aligned on the first pair' if aligned else 'placed by truth_origin'
            return self._fixed
        if frame == truth_frame == GEODETIC:
            return self._same('both given as latitude and longitude')
        if GEODETIC in self._joined:
            return self._through_earth(frame, body, truth_frame, stamp)
        if frame is None or truth_frame is None:
            return self._same('taken to be the same, since a text file names none')
        if frame == truth_frame:
            return self._same('the same by name')
        found = self._through_tf(truth_frame, frame, body, stamp)
        if found is None:
            raise NotYetError(
                Skip.FRAME_MISMATCH,
                f'the estimate {_placed(frame)}, the truth {_placed(truth_frame)}',
            )
        return found

    def to_body(self, truth: Pose, body: str) -> Pose:
        """Move the truth to the estimate's body, where TF mounts one on the other."""
        mount = self.mount(truth, body) if truth.orientation else None
        if mount is None:
            return truth
        position, orientation = Transform.of(truth).compose(mount)
        return truth._replace(position=position, orientation=orientation)

    def mount(self, truth: Pose, body: str) -> Transform | None:
        """The estimate's body in the truth's, unless lever_arm says how they are mounted."""
        if self._settings.lever_arm or not truth.child_frame:
            return None
        route = self.tree.route(body, truth.child_frame)
        if route is None or not is_mount(route, body, (truth.frame, *self._joined)):
            return None
        edges = route[0] + route[1]
        refuse_two_parents(edges)
        self._mounts_by_tf = not all(edge.static for edge in edges)
        return along(route, truth.received if truth.stamp is None else truth.stamp)

    def _same(self, how: str) -> Transform:
        self.how, self._joins_by_tf = how, False
        return IDENTITY

    def _through_earth(
        self, frame: str | None, body: str, truth_frame: str | None, stamp: int
    ) -> Transform:
        """One side is geodetic."""
        reference = self._fixes.reference
        if reference.is_stated:
            return self._same(self._tie)
        plane = reference.free_plane
        if plane and truth_frame == GEODETIC:
            if found := self._through_tf(_EARTH, frame or '', body, stamp):
                return found.compose(plane.in_earth)
        elif plane and (found := self._through_tf(truth_frame or '', _EARTH, body, stamp)):
            return plane.in_earth.inverse().compose(found)
        side = 'truth' if truth_frame == GEODETIC else 'estimate'
        raise NotYetError(Skip.NO_DATUM, f'only the {side} is in latitude and longitude')

    def _through_tf(self, source: str, target: str, body: str, stamp: int) -> Transform | None:
        self.how, self._joins_by_tf = '', True
        route = self.tree.route(source, target)
        if route is None:
            refuse_two_parents(self.tree.upwards(source) + self.tree.upwards(target))
            return None
        edges = route[0] + route[1]
        refuse_two_parents(edges)
        self._refuse_own(edges, target, body)
        self._joins_by_tf = not all(edge.static for edge in edges)
        self.how = f'joined through {"/tf" if self._joins_by_tf else "/tf_static"}'
        return along(route, stamp)

    def _is_tied_to_earth(self) -> bool:
        on_tf = any(_EARTH in (edge.parent, edge.child) for edge in self.tree.edges.values())
        return bool(self._fixes.reference.is_stated or self._fixed or on_tf)

    def _refuse_own(self, edges: list[Edge], frame: str | None, body: str) -> None:
        named = self._settings.localizer_child_frame.lstrip('/')
        for edge in edges:
            if (
                is_localizers(edge, self.tree, frame, body)
                if named == 'auto'
                else edge.child == named
            ):
                raise UnusableError(
                    Skip.CIRCULAR_TRUTH,
                    f'{edge.parent!r} to {edge.child!r}; if another node sends that, set '
                    'localizer_child_frame',
                )


def _placed(frame: str) -> str:
    return f'is in {frame!r}' if frame else 'has no frame'
