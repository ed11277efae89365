"""Turns whatever a block holds into two tables: the truths and the estimates."""

from typing import TypeVar

import numpy as np

from calib_monitor.columns import concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.blocks import Block
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER, SECOND, Cloud, Fix, PathPoses, Pose, Record, Role
from calib_monitor.pairing.estimates import clouds, gaussians
from calib_monitor.pairing.estimates.companion import CompanionMatcher
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.notes import Notes
from calib_monitor.pairing.rows import Estimates, Loss, PoseSample
from calib_monitor.pairing.timeline import Span
from calib_monitor.pairing.truth.screen import TruthScreen
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NO_POSES = Poses.of([], [])
_UNSTAMPED = UnusableError(Skip.ZERO_STAMP, 'in the estimate')
_REPEATED = UnusableError(Skip.REPEATED_MESSAGE, 'in the estimate')
_Table = TypeVar('_Table', Poses, Estimates)


class Intake:
    """Arrivals count on from block to block. What is left out goes to `losses`."""

    def __init__(self, settings: Settings, frames: Frames, losses: list[Loss]) -> None:
        self._settings, self._frames, self._losses = settings, frames, losses
        self.screen, self.notes = TruthScreen(settings, losses), Notes(settings)
        self.no_truths = self.screen.clean(_NO_POSES)
        self.no_estimates = gaussians.estimates_of(_NO_POSES, settings)
        self.estimates = 0
        self._companion = CompanionMatcher(
            lambda cloud, pose: self._clouds.append(clouds.TimedCloud(self._heard, cloud, pose)),
            lambda reason: losses.append(Loss(self._heard, UnusableError(reason))),
        )
        self._last: PoseSample | None = None  # of the estimates
        self._last_repeat = -NEVER  # the stamp of the last estimate that came twice
        self._block = Block(np.zeros(0, np.int64), {}, [])
        # Arrivals: the block's first, the first that is not taken, the next for the companion.
        self.start = self._taken = self._heard = 0
        self._poses: dict[Role, list[tuple[int, Pose]]] = {Role.TRUTH: [], Role.ESTIMATE: []}
        self._clouds: list[clouds.TimedCloud] = []

    def begin(self, block: Block) -> None:
        self.start = self._taken = self._heard = self.start + len(self._block.received)
        self._block = block
        del self.screen.interruptions[:-1]  # all that are left lie in one gap
        self.estimates += len(block.poses.get(Role.ESTIMATE, ()))
        for poses in block.poses.values():
            poses.arrival += self.start

    def add(
        self, arrival: int, role: Role, record: Record | UnusableError, uses_companion: bool
    ) -> None:
        """One of the block's records, other than a transform for the tree."""
        self._match_companions(arrival)
        try:
            record = self._frames.locate(role, record) if isinstance(record, Fix) else record
        except UnusableError as error:
            record = error.with_traceback(None)
        self.estimates += role is Role.ESTIMATE and not isinstance(record, UnusableError)
        if isinstance(record, UnusableError):
            self._losses.append(Loss(arrival, record, role))
            if role is Role.TRUTH:
                self.screen.interruptions.append(arrival)
        elif isinstance(record, PathPoses):
            self._poses[role] += [(arrival, pose) for pose in record]
        elif isinstance(record, list):
            self._pick_truth(arrival, record)
        elif isinstance(record, Cloud) and uses_companion:
            self._companion.add_cloud(record)
        elif isinstance(record, Cloud):
            self._clouds.append(clouds.TimedCloud(arrival, record, None))
        elif role is Role.COMPANION:
            self._companion.add_pose(record)
        else:
            self._poses[role].append((arrival, record))

    def has_estimates(self, end: int) -> bool:
        """Whether any that came before this arrival have not been taken."""
        arrivals = self._block.poses.get(Role.ESTIMATE, _NO_POSES).arrival
        is_held = self._poses[Role.ESTIMATE] or self._clouds or self._companion.clouds
        return bool(is_held or (len(arrivals) and arrivals[0] < end))

    def take(self, end: int, is_last: bool) -> Span:
        """All that came before this arrival."""
        self._match_companions(end - is_last)
        if is_last:
            self._companion.advance(None)
        truths, estimates = self.no_truths, [self.no_estimates]
        timed, self._clouds = self._clouds, []
        if poses := self._take_poses(Role.TRUTH, end):
            is_first, truths = not self.screen.count, self.screen.clean(poses)
            if is_first and truths:
                self.notes.see_first_truth(truths.body[0])
        if poses := self._take_poses(Role.ESTIMATE, end):
            estimates.append(self._screened(gaussians.estimates_of(poses, self._settings), True))
        if timed:
            found = clouds.estimates_of(timed, self._settings)
            estimates.append(self._screened(found, has_poses=bool(timed[0].companion)))
        start, self._taken = self._taken, end
        received = self._block.received[start - self.start : end - self.start]
        return Span(start, received, truths, _in_order(estimates))

    def _pick_truth(self, arrival: int, transforms: list[Pose]) -> None:
        try:
            if transforms and (truth := self._frames.tf_truth.pick(transforms)):
                self._poses[Role.TRUTH].append((arrival, truth))
        except UnusableError as error:
            # On /tf most messages are about other frames, so these are not losses.
            self._losses.append(Loss(arrival, error.with_traceback(None), messages=0))
            self.screen.inspect_unpicked(arrival, transforms[0].stamp, transforms[0].frame)

    def _match_companions(self, end: int) -> None:
        """Each message up to this arrival tells the time to the clouds that wait for a pose."""
        while self._companion.clouds and self._heard < end:
            self._companion.advance(self._block.received.item(self._heard - self.start))
            self._heard += 1
        self._heard = end

    def _take_poses(self, role: Role, end: int) -> Poses:
        parts = [self._block.poses.pop(role, _NO_POSES)]
        if (count := parts[0].arrival.searchsorted(end)) < len(parts[0]):
            self._block.poses[role] = parts[0].take(slice(count, None))
            parts = [parts[0].take(slice(count))]
        if records := self._poses[role]:
            parts.append(Poses.of(*zip(*records, strict=True)))
            records.clear()
        return _in_order(parts)

    def _screened(self, estimates: Estimates, has_poses: bool) -> Estimates:
        """On the truth's clock, and without those that have no stamp or came twice."""
        if len(rows := (estimates.stamp == NEVER).nonzero()[0]):
            for row in rows.tolist():
                arrival, estimate = estimates.arrival.item(row), estimates.take(slice(row, row + 1))
                self._losses.append(Loss(arrival, _UNSTAMPED, Role.ESTIMATE, estimate=estimate))
            estimates = estimates.take(estimates.stamp < NEVER)
        if offset := round(self._settings.time_offset * SECOND):
            estimates.stamp = (estimates.stamp + offset).clip(1 - NEVER, NEVER - 1)
        if estimates and (repeats := self._first_repeats(estimates)):
            self._losses += [
                Loss(arrival, _REPEATED) for arrival in estimates.arrival[repeats].tolist()
            ]
            estimates = estimates.take(np.delete(np.arange(len(estimates)), repeats))
        self.notes.see_estimates(estimates, has_poses)
        return estimates

    def _first_repeats(self, estimates: Estimates) -> list[int]:
        """A latched or relayed message may come twice. One that keeps coming is a fault."""
        last, stamps, found = self._last, estimates.stamp, []
        self._last = estimates.sample(len(stamps) - 1)
        before = np.concatenate([[last.stamp if last else NEVER], stamps[:-1]])
        for row in (stamps == before).nonzero()[0].tolist():
            estimate = estimates.sample(row)
            is_copy = estimate == (estimates.sample(row - 1) if row else last)
            if is_copy and estimate.stamp != self._last_repeat:
                self._last_repeat = estimate.stamp
                found.append(row)
        return found


def _in_order(parts: list[_Table]) -> _Table:
    whole = concatenate(parts)
    is_one = any(whole is part for part in parts)
    return whole if is_one else whole.take(whole.arrival.argsort(kind='stable'))
