"""Gives each cloud the time of the pose that the localizer sent with it.

Localizers stamp a cloud when they send it, and the pose with the time of the scan. Some send the
cloud just before the pose, some after it, and some redraw an old cloud on a timer.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from calib_monitor.messages.records import SECOND, Cloud, Pose
from calib_monitor.skips import Skip

_WINDOW = SECOND // 2
_MAX_WAITING = 32
_TOGETHER = SECOND // 50  # between two messages that were sent one after the other
_HABIT = 8  # clouds in a row that came with their pose, after which the next need no checking
_MOST_BETWEEN_POSES = 4  # new clouds: AMCL sends a pose only when it resamples
_SAMPLE = 2048  # particles
_JITTER = 2.5  # standard errors, which one draw in 80 exceeds at most


@dataclass
class _Offer:
    pose: Pose
    taken: bool = False


class CompanionMatcher:
    """Each cloud goes to `on_cloud` with its pose, or its reason for having none to `on_skip`."""

    def __init__(
        self, on_cloud: Callable[[Cloud, Pose], None], on_skip: Callable[[Skip], None]
    ) -> None:
        self._on_cloud, self._on_skip = on_cloud, on_skip
        self.clouds: deque[Cloud] = deque()
        self._offers: deque[_Offer] = deque(maxlen=_MAX_WAITING)
        self._last_timed: _Centre | None = None
        self._new_without_pose = 0  # in a row
        self._habit = deque([0] * _HABIT, maxlen=_HABIT)  # the last clouds' `_order`

    def add_pose(self, pose: Pose) -> None:
        if self._offers and pose.received < self._offers[-1].pose.received - _WINDOW:
            self._offers.clear()
        self._offers.append(_Offer(pose))

    def add_cloud(self, cloud: Cloud) -> None:
        self.clouds.append(cloud)

    def advance(self, now: int | None) -> None:
        while self.clouds and (now is None or self._can_decide(self.clouds[0], now)):
            cloud = self.clouds.popleft()
            centre = _Centre(cloud)
            offer = self._best_offer(cloud, centre)
            if offer and not offer.taken and not self._is_for_later_cloud(offer.pose, cloud):
                offer.taken, self._last_timed, self._new_without_pose = True, centre, 0
                self._habit.append(_order(cloud, offer.pose))
                self._on_cloud(cloud, offer.pose)
                continue
            self._habit.append(0)
            if self._last_timed and centre.is_redrawn(self._last_timed):
                self._on_skip(Skip.CLOUD_BETWEEN_POSES)
            else:
                self._new_without_pose += 1
                is_silent = self._new_without_pose > _MOST_BETWEEN_POSES
                self._on_skip(Skip.NO_COMPANION if is_silent else Skip.CLOUD_BETWEEN_POSES)

    def _can_decide(self, cloud: Cloud, now: int) -> bool:
        if abs(now - cloud.received) > 2 * _WINDOW or len(self.clouds) > _MAX_WAITING:
            return True
        if self._offers and _same_stamp(cloud, self._offers[-1].pose):
            return True
        later = (o.pose.received - cloud.received for o in self._offers)
        lag = min((lag for lag in later if 0 < lag <= _WINDOW), default=None)
        if lag is None:
            return abs(now - cloud.received) > _WINDOW
        # By then, any cloud that is nearer to that pose has come too.
        return lag <= _TOGETHER or now - cloud.received > 2 * lag

    def _is_for_later_cloud(self, pose: Pose, cloud: Cloud) -> bool:
        lag = pose.received - cloud.received
        return not _same_stamp(cloud, pose) and any(
            _same_stamp(later, pose) or abs(later.received - pose.received) < lag
            for later in self.clouds
        )

    def _best_offer(self, cloud: Cloud, centre: '_Centre') -> _Offer | None:
        for offer in reversed(self._offers):
            if _same_stamp(cloud, offer.pose):
                return offer
        near = [o for o in self._offers if abs(o.pose.received - cloud.received) <= _WINDOW]
        if not near:
            return None
        soonest = min(near, key=lambda offer: abs(offer.pose.received - cloud.received))
        order = _order(cloud, soonest.pose)
        if order and self._habit.count(order) == _HABIT:
            return soonest
        # The pose before the window competes too, since a redrawn cloud still belongs to it.
        older = [o for o in self._offers if o.pose.received < cloud.received - _WINDOW][-1:]
        rivals = [offer for offer in near + older if offer is not soonest]
        if not rivals or not len(cloud.positions):
            return soonest
        closest = min(rivals, key=lambda offer: centre.distance_to(offer.pose))
        distance = centre.distance_to(closest.pose)
        # A lost AMCL states its best cluster, which lies anywhere in the cloud. So a pose that came
        # with the cloud yields only to the cloud's very centre, or to a belief that is drawn again.
        if order:
            if closest.taken and not (self._last_timed and centre.is_redrawn(self._last_timed)):
                return soonest
            if distance > centre.jitter:
                return soonest
        if not distance < centre.distance_to(soonest.pose) / 2:
            return soonest
        return None if older and closest is older[0] else closest


def _same_stamp(cloud: Cloud, pose: Pose) -> bool:
    return cloud.stamp == pose.stamp != 0


def _order(cloud: Cloud, pose: Pose) -> int:
    """1: the pose came right after the cloud. -1: right before it. 0: they came apart."""
    lag = pose.received - cloud.received
    return 0 if abs(lag) > _TOGETHER else 1 if lag > 0 else -1


class _Centre:
    """A cloud's mean in x, y and heading, with a radian counted as a metre."""

    def __init__(self, cloud: Cloud) -> None:
        self._cloud = cloud

    @cached_property
    def _moments(self) -> tuple[list[float], float, float]:
        """The mean, the spread, and the number of particles that they rest on."""
        cloud = self._cloud
        sample = slice(None, None, len(cloud.positions) // _SAMPLE + 1)
        rows = np.zeros((4, len(cloud.positions[sample])))
        with np.errstate(all='ignore'):
            rows[:2] = cloud.positions[sample, :2].T
            if cloud.orientations is not None:
                rows[2:] = _forward(cloud.orientations[sample, 2], cloud.orientations[sample, 3])
            weights = np.ones(rows.shape[1]) if cloud.weights is None else cloud.weights[sample]
            shares = weights / weights.sum()
            mean = rows @ shares
            rows -= mean[:, None]
            spread = np.sqrt(((rows * rows) @ shares).sum())
            return mean.tolist(), float(spread), float(1 / (shares @ shares))

    @property
    def jitter(self) -> float:
        """How far the mean of another draw from the same belief may lie."""
        _, spread, count = self._moments
        return _JITTER * spread / math.sqrt(count) if count > 0 else 0.0

    def distance_to(self, pose: Pose) -> float:
        _, _, z, w = pose.orientation or (0, 0, 0, 1)
        heading = (0, 0) if self._cloud.orientations is None else _forward(z, w)
        return math.dist(self._moments[0], (*pose.position[:2], *heading))

    def is_redrawn(self, other: '_Centre') -> bool:
        return math.dist(self._moments[0], other._moments[0]) <= self.jitter + other.jitter


def _forward(z: Any, w: Any) -> tuple[Any, Any]:
    return 1 - 2 * z * z, 2 * w * z
