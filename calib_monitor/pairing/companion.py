"""Gives each cloud the time of the pose that the localizer sent with it.

Localizers stamp a cloud when they send it, and the pose with the time of the scan. Some send the
cloud just before the pose, some after it, and some redraw an old cloud on a timer.
"""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calib_monitor.messages.readers import POSE_WITH_COVARIANCE
from calib_monitor.messages.records import SECOND, Cloud, Pose

_USUAL_NAMES = ('amcl_pose', 'mcl_pose', 'pose')
_WINDOW = SECOND // 2
_MAX_WAITING = 32
_SAMPLE = 256


def find_companion(setting: str, cloud_topic: str, topics: Mapping[str, str]) -> str | None:
    """`topics` maps names to types, and must leave out the truth."""
    if setting.lower() in ('none', ''):
        return None
    namespace = cloud_topic.rpartition('/')[0]
    if setting.lower() != 'auto':
        if setting.startswith('/'):
            return setting
        beside = f'{namespace}/{setting}'
        return f'/{setting}' if beside not in topics and f'/{setting}' in topics else beside
    usual = (f'{namespace}/{name}' for name in _USUAL_NAMES)
    return next((topic for topic in usual if topics.get(topic) == POSE_WITH_COVARIANCE), None)


@dataclass
class _Offer:
    pose: Pose
    taken: bool = False


class CompanionMatcher:
    def __init__(self, on_cloud: Callable[[Cloud, Pose | None], None]) -> None:
        self._on_cloud = on_cloud
        self.clouds: deque[Cloud] = deque()
        self._offers: deque[_Offer] = deque(maxlen=_MAX_WAITING)

    def add_pose(self, pose: Pose) -> None:
        if self._offers and pose.received < self._offers[-1].pose.received - _WINDOW:
            self._offers.clear()
        self._offers.append(_Offer(pose))

    def add_cloud(self, cloud: Cloud) -> None:
        self.clouds.append(cloud)

    def advance(self, now: int | None) -> None:
        while self.clouds and (now is None or self._can_decide(self.clouds[0], now)):
            cloud = self.clouds.popleft()
            offer = self._best_offer(cloud)
            if offer is None or offer.taken:
                self._on_cloud(cloud, None)
            else:
                offer.taken = True
                self._on_cloud(cloud, offer.pose)

    def _can_decide(self, cloud: Cloud, now: int) -> bool:
        if abs(now - cloud.received) > _WINDOW or len(self.clouds) > _MAX_WAITING:
            return True
        newest = self._offers[-1].pose if self._offers else None
        return newest is not None and (
            newest.received > cloud.received or _same_stamp(cloud, newest)
        )

    def _best_offer(self, cloud: Cloud) -> _Offer | None:
        for offer in reversed(self._offers):
            if _same_stamp(cloud, offer.pose):
                return offer
        near = [o for o in self._offers if abs(o.pose.received - cloud.received) <= _WINDOW]
        if not near:
            return None
        soonest = min(near, key=lambda offer: abs(offer.pose.received - cloud.received))
        # The pose before the window competes too, since a redrawn cloud still belongs to it.
        older = [o for o in self._offers if o.pose.received < cloud.received - _WINDOW][-1:]
        rivals = [soonest, *(offer for offer in near + older if offer is not soonest)]
        if len(rivals) == 1 or not len(cloud.positions):
            return soonest
        distances = _distances(cloud, [offer.pose for offer in rivals])
        closest = int(np.argmin(distances))
        if not distances[closest] < distances[0] / 2:
            return soonest
        return None if older and rivals[closest] is older[0] else rivals[closest]


def _same_stamp(cloud: Cloud, pose: Pose) -> bool:
    return cloud.stamp == pose.stamp != 0


def _distances(cloud: Cloud, poses: list[Pose]) -> NDArray[np.float64]:
    """From the cloud's centre to each pose, with a radian of heading counted as a metre."""
    sample = slice(None, None, len(cloud.positions) // _SAMPLE + 1)
    with np.errstate(all='ignore'):
        particles = np.asarray(cloud.positions[sample, :2], float)
        targets = np.array([pose.position[:2] for pose in poses])
        if cloud.orientations is not None:
            orientations = np.array([pose.orientation or (0, 0, 0, 1) for pose in poses])
            particles = np.hstack([particles, _forward(cloud.orientations[sample])])
            targets = np.hstack([targets, _forward(orientations)])
        weights = np.ones(len(particles)) if cloud.weights is None else cloud.weights[sample]
        return np.asarray(np.linalg.norm(targets - weights @ particles / weights.sum(), axis=1))


def _forward(quaternions: NDArray[np.float64]) -> NDArray[np.float64]:
    z, w = quaternions[:, 2], quaternions[:, 3]
    return np.column_stack([1 - 2 * z * z, 2 * w * z])
