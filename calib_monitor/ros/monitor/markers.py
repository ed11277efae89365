"""Draws the last pair, the trail of hits and misses, and the state, for RViz."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, rows_of
from calib_monitor.covariances import Vector
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.errors import printable
from calib_monitor.report.live_words import State
from calib_monitor.settings import Settings
from calib_monitor.stats import chi_square

# From Okabe and Ito's palette for colour-blind readers. Hits and misses differ in shape as well.
_Colour = tuple[int, int, int]
_BLUE, _VERMILION, _YELLOW = (86, 180, 233), (213, 94, 0), (240, 228, 66)
_WHITE, _GREY = (255, 255, 255), (170, 170, 170)
_LABEL_COLOURS = {State.OK: _BLUE, State.SUSPICIOUS: _YELLOW, State.OVERCONFIDENT: _VERMILION}

_TRAIL = 300
_LARGEST_VARIANCE = 1e12  # m^2; some localizers state 1.8e308 for "unknown"
_RING = np.array([np.cos(np.linspace(0, math.tau, 49)), np.sin(np.linspace(0, math.tau, 49))])
_LINE, _DOT, _TEXT = 0.02, 0.06, 0.3  # m


class Markers:
    """`add` only remembers; all the work is in `draw`."""

    def __init__(self, settings: Settings) -> None:
        self._level = settings.level
        self._positions = AXES[settings.axes].positions
        self._trail: deque[tuple[Vector, bool]] = deque(maxlen=_TRAIL)
        self._last: JudgedPairs | None = None
        self._frame = 'map'

    def add(self, pairs: JudgedPairs) -> None:
        self._last = pairs
        for frame, truth, covered in rows_of([pairs.frame, pairs.truth, pairs.covered]):
            if frame and frame != self._frame:
                self._frame = frame
                self._trail.clear()
            self._trail.append((truth, covered))

    def clear(self) -> None:
        self._last = None
        self._trail.clear()

    def draw(self, state: State) -> MarkerArray:
        """Always the same six markers, so that each replaces or deletes the one before."""
        region, truth, error = [], [], []
        if last := self._last:
            truth = [last.truth[:, -1]]
            # On an axis that is not tested, the estimate is drawn where the truth is.
            estimate = np.append(last.estimate[: self._positions, -1], truth[0][self._positions :])
            region, error = self._region(estimate, last.cov[..., -1]), [estimate, *truth]
        hits, misses = ([p for p, hit in self._trail if hit == kind] for kind in (True, False))
        label = self._marker(
            'status', Marker.TEXT_VIEW_FACING, _LABEL_COLOURS.get(state, _GREY), _TEXT
        )
        label.text = state.value
        x, y, z = truth[0] if truth else (0.0, 0.0, 0.0)
        label.pose.position = _point((x, y + 2 * _TEXT, z + 2 * _TEXT))
        return MarkerArray(
            markers=[
                self._points('region', Marker.LINE_LIST, _YELLOW, _LINE, region),
                self._points('truth', Marker.SPHERE_LIST, _WHITE, 2 * _DOT, truth),
                self._points('error', Marker.LINE_LIST, _WHITE, _LINE, error),
                self._points('hits', Marker.SPHERE_LIST, _BLUE, _DOT, hits),
                self._points('misses', Marker.CUBE_LIST, _VERMILION, 1.25 * _DOT, misses),
                label,
            ]
        )

    def _region(self, estimate: Floats, cov: Floats) -> list[Vector]:
        """The ellipse that holds `level` of the stated position, or its ellipsoid's three rings."""
        count = self._positions
        variances, axes = np.linalg.eigh(cov[:count, :count])
        variances = variances.clip(0, _LARGEST_VARIANCE)
        semi_axes = np.zeros((3, count))
        semi_axes[:count] = axes * np.sqrt(variances * chi_square.quantile(count, self._level))
        ends = []
        for plane in [[0, 1]] if count == 2 else [[0, 1], [0, 2], [1, 2]]:
            ring = (semi_axes[:, plane] @ _RING).T + estimate
            ends += np.repeat(ring, 2, axis=0)[1:-1].tolist()
        return ends

    def _points(
        self, name: str, kind: int, colour: _Colour, size: float, points: Sequence[Vector]
    ) -> Marker:
        marker = self._marker(name, kind, colour, size)
        marker.points = [_point(point) for point in points]
        if not points:  # RViz reports an empty list as an error
            marker.action = Marker.DELETE
        return marker

    def _marker(self, name: str, kind: int, colour: _Colour, size: float) -> Marker:
        red, green, blue = (part / 255 for part in colour)
        marker = Marker(ns=name, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=1.0))
        marker.header.frame_id = printable(self._frame)  # with a stamp of 0: the latest transform
        marker.scale = Vector3(
            x=0.0 if kind == Marker.TEXT_VIEW_FACING else size,
            y=size if kind in (Marker.SPHERE_LIST, Marker.CUBE_LIST) else 0.0,
            z=0.0 if kind == Marker.LINE_LIST else size,
        )
        return marker


def _point(position: Vector) -> Point:
    x, y, z = map(float, position)
    return Point(x=x, y=y, z=z)
