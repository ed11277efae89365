"""Turns whatever a block holds into two tables: the truth's poses, and the estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import Ints, T, concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.blocks import Block
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.records import NEVER, SECOND, Cloud, Fix, PathPoses, Pose, Record, Role
from calib_monitor.pairing.estimates import clouds, gaussians
from calib_monitor.pairing.estimates.clouds import TimedCloud
from calib_monitor.pairing.estimates.columns import Estimates
from calib_monitor.pairing.estimates.companion import CompanionMatcher
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.notes import Notes
from calib_monitor.pairing.outcome import Loss, Outcome
from calib_monitor.pairing.times import times_of
from calib_monitor.pairing.truth.screen import Truths, TruthScreen
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_NO_POSES = Poses.of([], [])
_UNSTAMPED = UnusableError(Skip.ZERO_STAMP, 'in the estimate')
_REPEATED = UnusableError(Skip.REPEATED_MESSAGE, 'in the estimate')


class Intake:
    """Arrivals count on from block to block. What is left out goes to `losses`."""

    def __init__(self, settings: Settings, frames: Frames, losses: list[Loss]) -> None:
        self._settings, self._frames, self._losses = settings, frames, losses
        self._offset = round(settings.time_offset * SECOND)
        self.screen, self.notes = TruthScreen(settings, losses), Notes(settings)
        self._uses_companion = False
        self.estimates = 0
        self._companion = CompanionMatcher(self._add_cloud, self._skip_cloud)
        self._no_truths = self.screen.clean(_NO_POSES)[0]
        self._no_estimates = gaussians.estimates_of(_NO_POSES, settings)
        self._last, self._repeats = Outcome(NEVER, 0, self._no_estimates), 0
        # Of the present block:
        self._received: Ints = np.zeros(0, np.int64)
        self.start = self._heard = 0  # its first arrival, and the next that the companion hears
        self._columns: list[tuple[Role, Poses]] = []
        self._poses: dict[Role, list[tuple[int, Pose]]] = {Role.TRUTH: [], Role.ESTIMATE: []}
        self._clouds: list[TimedCloud] = []
        self._interruptions: list[int] = []

    def begin(self, block: Block, uses_companion: bool) -> None:
        self._uses_companion = uses_companion
        self.start = self._heard = self.start + len(self._received)
        self._received = block.received
        self._columns = [
            (role, replace(poses, arrival=poses.arrival + self.start))
            for role, poses in block.poses
        ]
        self.estimates += sum(len(poses) for role, poses in block.poses if role is Role.ESTIMATE)

    def add(self, arrival: int, role: Role, record: Record | UnusableError) -> None:
        self._match_companions(arrival)
        try:
            if isinstance(record, Fix):
                record = self._frames.locate(role, record)
        except UnusableError as error:
            record = error.with_traceback(None)
        if isinstance(record, UnusableError):
            self._losses.append(Loss(arrival, record, role))
            self._interruptions += [arrival] * (role is Role.TRUTH)
        elif isinstance(record, PathPoses):
            self._poses[role] += [(arrival, pose) for pose in record]
        elif isinstance(record, list):
            self._pick_truth(arrival, record)
        elif isinstance(record, Cloud):
            self.estimates += 1
            if self._uses_companion:
                self._companion.add_cloud(record)
            else:
                self._clouds.append(TimedCloud(arrival, record, None))
        elif role is Role.COMPANION:
            self._companion.add_pose(record)
        else:
            self.estimates += role is Role.ESTIMATE
            self._poses[role].append((arrival, record))

    def has_estimates(self, end: int) -> bool:
        """Whether any that came before this arrival have not been taken."""
        firsts = (
            poses.arrival[0] for role, poses in self._columns if role is Role.ESTIMATE and poses
        )
        is_held = self._poses[Role.ESTIMATE] or self._clouds or self._companion.clouds
        return bool(is_held) or any(first < end for first in firsts)

    def take(self, end: int, is_last: bool = False) -> tuple[Truths, list[int], Estimates]:
        """Up to that arrival: the truths, the arrivals at which one was lost, and the estimates."""
        self._match_companions(end - is_last)
        if is_last:
            self._companion.advance(None)
        truths, interruptions, self._interruptions = self._no_truths, self._interruptions, []
        if poses := self._take_poses(Role.TRUTH, end):
            is_first = not self.screen.count
            truths, unclear = self.screen.clean(poses)
            interruptions += unclear
            if is_first and truths:
                self.notes.see_first_truth(truths.child_frame[0])
        parts = [self._of_poses(self._take_poses(Role.ESTIMATE, end)), self._of_clouds()]
        return truths, interruptions, _in_order(parts)

    def _pick_truth(self, arrival: int, transforms: list[Pose]) -> None:
        try:
            if transforms and (truth := self._frames.tf_truth.pick(transforms)):
                self._poses[Role.TRUTH].append((arrival, truth))
        except UnusableError as error:
            # On /tf most messages are about other frames, so these are not losses.
            self._losses.append(Loss(arrival, error.with_traceback(None), count=0))
            self.screen.inspect_unpicked(arrival, transforms[0])

    def _match_companions(self, end: int) -> None:
        """Each message up to this arrival tells the time to the clouds that wait for a pose."""
        while self._companion.clouds and self._heard < end:
            self._companion.advance(self._received.item(self._heard - self.start))
            self._heard += 1
        self._heard = end

    def _add_cloud(self, cloud: Cloud, companion: Pose) -> None:
        self._clouds.append(TimedCloud(self._heard, cloud, companion))

    def _skip_cloud(self, reason: Skip) -> None:
        self._losses.append(Loss(self._heard, UnusableError(reason)))

    def _take_poses(self, role: Role, end: int) -> Poses:
        parts = [_NO_POSES]
        for index, (own, poses) in enumerate(self._columns):
            if own is role and poses and poses.arrival[-1] < end:
                parts.append(poses)
                self._columns[index] = role, _NO_POSES
            elif own is role:
                count = poses.arrival.searchsorted(end)
                parts.append(poses.take(slice(count)))
                self._columns[index] = role, poses.take(slice(count, None))
        if records := self._poses[role]:
            parts.append(Poses.of(*zip(*records, strict=True)))
            records.clear()
        return _in_order(parts)

    def _of_poses(self, poses: Poses) -> Estimates:
        if not poses:
            return self._no_estimates
        return self._screened(gaussians.estimates_of(poses, self._settings), poses, True)

    def _of_clouds(self) -> Estimates:
        timed, self._clouds = self._clouds, []
        if not timed:
            return self._no_estimates
        estimates = clouds.estimates_of(timed, AXES[self._settings.axes])
        timers = [
            companion or Pose(*cloud[:3], (np.nan, np.nan, np.nan), None)
            for _, cloud, companion in timed
        ]
        if not all(each.companion for each in timed):
            self.notes.see_cloud_without_pose()
        has_poses = any(each.companion for each in timed)
        return self._screened(estimates, Poses.of(estimates.arrival.tolist(), timers), has_poses)

    def _screened(self, estimates: Estimates, timers: Poses, has_poses: bool) -> Estimates:
        """With their times on the truth's clock, which `timers` give."""
        times, is_dropped = times_of(timers, self._settings)
        estimates.stamp = (times + self._offset).clip(1 - NEVER, NEVER - 1)
        for row in is_dropped.nonzero()[0].tolist():
            outcome = Outcome.of(estimates, row)
            self._losses.append(
                Loss(timers.arrival.item(row), _UNSTAMPED, Role.ESTIMATE, 1, outcome)
            )
        is_dropped[self._first_repeats(estimates, (~is_dropped).nonzero()[0])] = True
        if is_dropped.any():
            estimates, timers = estimates.take(~is_dropped), timers.take(~is_dropped)
        if has_poses:
            self.notes.see_estimates(estimates.stamp, timers)
        return estimates

    def _first_repeats(self, estimates: Estimates, rows: Ints) -> list[int]:
        """A latched or relayed message may come twice. One that keeps coming is a fault."""
        stamps, found = estimates.stamp[rows], []
        is_again = stamps == np.concatenate([[self._last.stamp], stamps[:-1]])
        counts = {-1: self._repeats}
        for index in is_again.nonzero()[0].tolist():
            before = Outcome.of(estimates, rows.item(index - 1)) if index else self._last
            if Outcome.of(estimates, row := rows.item(index)).sample == before.sample:
                counts[index] = counts.get(index - 1, 0) + 1
                if counts[index] == 1:
                    found.append(row)
                    self._losses.append(Loss(estimates.arrival.item(row), _REPEATED))
        if len(rows):
            self._last = Outcome.of(estimates, rows.item(-1))
            self._repeats = counts.get(len(rows) - 1, 0)
        return found


def _in_order(parts: Sequence[T]) -> T:
    whole = concatenate(parts)
    if sum(map(bool, parts)) > 1:
        return whole.take(vars(whole)['arrival'].argsort(kind='stable'))
    return whole
