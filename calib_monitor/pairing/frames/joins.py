"""Finds the transform that takes the truth into the estimate's frame."""

from itertools import groupby

import numpy as np

from calib_monitor import geometry
from calib_monitor.axes import AXES
from calib_monitor.columns import Ints
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.geometry import IDENTITY, Transform
from calib_monitor.gnss.fix_locator import GEODETIC, FixLocator
from calib_monitor.messages.records import Fix, Pose, Role
from calib_monitor.pairing.frames import notes as frame_notes
from calib_monitor.pairing.frames.tf_roles import is_localizers, is_mount
from calib_monitor.pairing.frames.tf_tree import (
    CACHE_TIME,
    Edge,
    Route,
    TfTree,
    chain,
    refuse_two_parents,
)
from calib_monitor.pairing.frames.tf_truth import TfTruth
from calib_monitor.pairing.rows import Estimates, Located, NotYetError, Placements
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_EARTH = 'earth'  # REP 105
_BASE = 'base_link'  # what a pose with no child frame locates


class Frames:
    def __init__(self, settings: Settings) -> None:
        if settings.truth_origin and settings.align != 'none':
            raise CalibMonitorError('truth_origin and align both place the truth. Give only one.')
        self._settings = settings
        self.tree = TfTree()
        self.tf_truth = TfTruth(settings.truth_body, self.tree)
        self.how = ''  # in words, once a pair has been joined
        self.fixes = FixLocator(settings)
        self._tie = frame_notes.tie(settings)
        self._fixed: Transform | None = None
        if settings.truth_origin:
            self._fixed = Transform.from_numbers(settings.truth_origin).inverse()
        self._joined: tuple[str | None, ...] = ()  # the two frames, as last asked for
        self._joins_by_tf = not settings.truth_origin and settings.align != 'first'
        self._first_joined: int | None = None
        self._mount_may_come = not settings.lever_arm
        self._mounts_by_tf = False
        self._moves: bool | None = None  # an edge of TF in use; None until an estimate shows it

    @property
    def needs_alignment(self) -> bool:
        return self._settings.align == 'first' and self._fixed is None

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self._joins_by_tf or self._mounts_by_tf or self._mount_may_come

    def uses(self, static: bool) -> bool:
        """Whether such transforms go into the tree."""
        return static or self.needs_tf or self.tf_truth.taken is not None

    @property
    def notes(self) -> list[str]:
        """Sentences for the user, as things stand: on a setting that did nothing, and the like."""
        settings, fixes = self._settings, self.fixes
        if self._joined:
            return frame_notes.on_gnss(settings, fixes, self._fixed)
        if fixes.roles == {Role.TRUTH} and not self._is_tied_to_earth():
            return [frame_notes.UNTIED]  # no fix has been good enough to get as far as a join
        return []

    def align(self, estimate: Transform, truth: Transform) -> Transform:
        if AXES[self._settings.axes].positions == 2:
            # A planar localizer knows nothing of the tilt that the truth may show.
            estimate, truth = (
                Transform(position, geometry.from_angles(0, 0, geometry.yaw_of(orientation)))
                for position, orientation in (estimate, truth)
            )
        self._fixed, self.how = estimate.compose(truth.inverse()), 'aligned on the first pair'
        return self._fixed

    def locate(self, role: Role, fix: Fix) -> Pose:
        """A geodetic position as a pose in metres. Raises UnusableError."""
        if role is Role.TRUTH and self._settings.truth_scale != 1:
            raise UnusableError(Skip.BAD_TRUTH, 'a latitude and longitude take no truth_scale')
        return self.fixes.locate(role, fix)

    def is_changed_by(self, transforms: list[Pose], static: bool) -> bool:
        """Whether an estimate could be placed otherwise with these than without them."""
        return self._moves is not False or static or any(map(self.tree.is_changed_by, transforms))

    def add(self, transform: Pose, static: bool) -> None:
        """Raises UnusableError."""
        if static or self.tree.is_changed_by(transform):
            self._moves = None
        self.tree.add(transform, static)

    def place(self, estimates: Estimates, truths: Located, beside: Ints, rows: Ints) -> Placements:
        """For those rows of the estimates, each against the row of the truths `beside` it."""
        join, mount = np.full((2, 7, len(estimates)), np.nan)
        faults, near = np.empty(len(estimates), object), beside[rows]
        names = estimates.frame[rows], estimates.body[rows], truths.frame[near], truths.body[near]
        for (frame, body, truth_frame, marker), run in groupby(zip(*names, strict=True)):
            count, self._moves = len(list(run)), bool(self._moves)
            alike, rows = rows[:count], rows[count:]
            self._follow_time(body, estimates.stamp[alike])
            while len(alike):  # all at once, unless an edge of TF moves
                stamp, fault, found = estimates.stamp.item(alike[0]), None, [None, IDENTITY]
                try:
                    found[0] = self._mount(frame, body, truth_frame, marker, stamp)
                    found[1] = self.join(frame, body, truth_frame, stamp)
                except UnusableError as error:
                    fault = error.with_traceback(None)
                same, alike = (alike[:1], alike[1:]) if self._moves else (alike, alike[:0])
                faults[same] = fault
                for column, transform in zip((mount, join), found, strict=True):
                    if transform:
                        column.T[same] = transform.translation + transform.rotation
        return Placements(join, mount, faults)

    def join(self, frame: str | None, body: str, truth_frame: str | None, stamp: int) -> Transform:
        """The truth's frame in the estimate's `frame`, which locates `body`."""
        self._joined = frame, truth_frame
        if self.tf_truth.edges:
            self._refuse_own(list(self.tf_truth.edges.values()), frame, body)
        if self.needs_alignment:
            return IDENTITY
        if self._fixed:
            self.how = self.how or 'placed by truth_origin'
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

    def _follow_time(self, body: str, stamps: Ints) -> None:
        """Reading /tf is slow, and a mount that tf2 could use comes within its cache time."""
        if self._mount_may_come:
            if self._first_joined is None:
                self._first_joined = stamps.item(0)
            self._mount_may_come = (
                bool(body) and abs(stamps - self._first_joined).max() < CACHE_TIME
            )

    def _mount(
        self, frame: str | None, body: str, truth_frame: str | None, marker: str, stamp: int
    ) -> Transform | None:
        """The estimate's body in the truth's, unless lever_arm says how they are mounted."""
        body = body or (_BASE if truth_frame == GEODETIC else '')
        if self._settings.lever_arm or not (body and marker) or body == marker:
            return None
        route = self.tree.route(body, marker)
        if route is None or not is_mount(route, body, (frame, truth_frame)):
            return None
        edges = route[0] + route[1]
        refuse_two_parents(edges)
        self._mounts_by_tf = not all(edge.static for edge in edges)
        return self._along(route, stamp)

    def _along(self, route: Route, stamp: int) -> Transform:
        """The route's source frame in its target frame."""
        self._moves = self._moves or any(edge.moves for edge in route[0] + route[1])
        return chain(route[1], stamp).inverse().compose(chain(route[0], stamp))

    def _same(self, how: str) -> Transform:
        self.how, self._joins_by_tf = how, False
        return IDENTITY

    def _through_earth(
        self, frame: str | None, body: str, truth_frame: str | None, stamp: int
    ) -> Transform:
        """One side is geodetic."""
        reference = self.fixes.reference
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
        return self._along(route, stamp)

    def _is_tied_to_earth(self) -> bool:
        on_tf = any(_EARTH in (edge.parent, edge.child) for edge in self.tree.edges.values())
        return bool(self.fixes.reference.is_stated or self._fixed or on_tf)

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
