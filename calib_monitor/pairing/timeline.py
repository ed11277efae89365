"""Holds each estimate until the truth for its time has come, and follows jumps in time."""

from collections import deque
from collections.abc import Callable

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import JUMP, SECOND, Cloud, Pose
from calib_monitor.pairing.estimate import Estimate
from calib_monitor.pairing.occlusion import OcclusionDetector
from calib_monitor.pairing.truth_track import HISTORY, Interpolated, TruthTrack
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_OTHER_CLOCK = 10 * SECOND
_OTHER_EPOCH = 100_000_000 * SECOND  # too old even for a latched message
_HOUR, _FARTHEST_ZONE = 3600 * SECOND, 14
_MAX_WAITING = 5_000
_MAX_WAITING_PARTICLES = 3_000_000


class NotYetError(UnusableError):
    """What is missing may still arrive, so the estimate keeps waiting."""


class Timeline:
    """The truth defines the segments: an estimate that jumps back waits for it to jump too."""

    def __init__(
        self,
        settings: Settings,
        on_match: Callable[[Estimate, Interpolated], None],
        on_skip: Callable[[UnusableError, Estimate], None],
        on_hidden: Callable[[int], None],
        on_segment: Callable[[], None],
    ) -> None:
        self._on_hidden = on_hidden  # with the number of truth samples
        self._on_segment = on_segment
        self.held = OcclusionDetector(settings)
        self._on_match = on_match
        self._on_skip = on_skip
        self._max_wait = round(settings.max_wait * SECOND)
        self._offset = settings.time_offset
        self.track = TruthTrack(settings.max_gap)
        self.waiting: deque[Estimate] = deque()
        self._waiting_particles = 0
        self._last_matched: int | None = None
        self._segment_end: int | None = None  # of the one before, while stragglers may come
        self._jumped_at = self._truth_received = 0
        self._too_old_for: int | None = None  # the truth's stamp at the last such estimate
        self.segments = 1

    def add_truth(self, stamp: int, received: int, pose: Pose | None) -> bool:
        """False when the stamp is a repeat."""
        stamps = self.track.stamps
        if stamps and stamp < stamps[-1] - JUMP:
            self._start_segment(received)
        self._truth_received = received
        if not self.track.add(stamp, pose):
            return False
        if pose and (hidden := self.held.add_truth(stamp, pose)):
            self._on_hidden(self.track.remove(*hidden))
        return True

    def add_estimate(self, estimate: Estimate) -> None:
        stamp = estimate.stamp
        if self._is_straggler(stamp, estimate.record.received):
            self._on_skip(UnusableError(Skip.TIME_JUMP), estimate)
            return
        last = self._last_matched
        estimate.for_next_segment = last is not None and stamp < last - JUMP
        self.held.add_estimate(estimate)
        self._push(estimate)
        while len(self.waiting) > _MAX_WAITING or self._waiting_particles > _MAX_WAITING_PARTICLES:
            first = self._pop()
            self._on_skip(first.obstacle or UnusableError(Skip.OVERFLOW), first)

    def advance(self, now: int | None) -> None:
        """Match what can be matched, in order of arrival. None: nothing more will come."""
        while self.waiting:
            first = self.waiting[0]
            if now is not None and self.held.delays(first, now):
                self.track.keep_from = first.stamp
                return
            try:
                if not self._match(first):
                    waited = None if now is None else now - first.record.received
                    if waited is not None and -JUMP <= waited <= self._max_wait:
                        self.track.keep_from = None
                        return
                    raise first.obstacle or self._why_unmatched(first)
            except UnusableError as error:
                self._on_skip(error, first)
            except Exception:
                self._pop()  # or it would block the queue for good
                raise
            self._pop()
        self.track.keep_from = None

    def _match(self, waiting: Estimate) -> bool:
        stamps, stamp = self.track.stamps, waiting.stamp
        if waiting.for_next_segment or not stamps or stamp > stamps[-1]:
            return False
        oldest = stamps[-1] - HISTORY if self.track.keep_from is None else stamps[0]
        if stamp < stamps[0] or (stamp < oldest and not self._in_last_gap(stamp)):
            raise self._why_unmatched(waiting)
        if self._last_matched is not None and stamp <= self._last_matched:
            raise UnusableError(Skip.OUT_OF_ORDER, 'in the estimate')
        self._too_old_for = None
        try:
            self._on_match(waiting, self.track.at(stamp, self._last_matched))
        except NotYetError as error:
            waiting.obstacle = error.with_traceback(None)
            return False
        self._last_matched = stamp
        return True

    def _in_last_gap(self, stamp: int) -> bool:
        return stamp >= self.track.stamps[-2]

    def _why_unmatched(self, waiting: Estimate) -> UnusableError:
        if not self.track.stamps:
            return UnusableError(Skip.NO_TRUTH, 'none has arrived')
        latest = self.track.stamps[-1]
        ahead = waiting.stamp - latest
        stamps = f'stamps near {waiting.stamp / SECOND:.0f} s against {latest / SECOND:.0f} s'
        hours = round(ahead / _HOUR)
        is_zone = 0 < abs(hours) <= _FARTHEST_ZONE and abs(ahead - hours * _HOUR) < _HOUR / 4
        if is_zone:
            stamps += f'; if one is on local time, try time_offset {self._offset - 3600 * hours:g}'
        mismatch = UnusableError(Skip.CLOCK_MISMATCH, stamps)
        if abs(ahead) > _OTHER_EPOCH:
            return mismatch
        if ahead <= 0:
            # One such estimate is latched, and a truth that stands still only starts later.
            is_far = -ahead > _OTHER_CLOCK
            runs_ahead = is_far and self._too_old_for not in (None, latest)
            self._too_old_for = latest if is_far else None
            if runs_ahead:
                return mismatch
            return UnusableError(Skip.OLD_ESTIMATE, stamps if is_far else '')
        truth_flows = self._truth_received >= waiting.record.received - SECOND
        if ahead > _OTHER_CLOCK and (truth_flows or (is_zone and self._last_matched is None)):
            return mismatch
        return UnusableError(Skip.NO_TRUTH, f'the last is {ahead / SECOND:.2f} s older')

    def _start_segment(self, received: int) -> None:
        self.segments += 1
        self._segment_end, self._jumped_at = self.track.stamps[-1], received
        self._last_matched = None
        self.track.clear()
        self.held.clear()
        for _ in range(len(self.waiting)):
            waiting = self._pop()
            if waiting.for_next_segment:
                waiting.for_next_segment = False
                self._push(waiting)
            else:
                self._on_skip(UnusableError(Skip.TIME_JUMP), waiting)
        self._on_segment()

    def _is_straggler(self, stamp: int, received: int) -> bool:
        if self._segment_end is None or abs(received - self._jumped_at) > self._max_wait:
            return False
        return abs(stamp - self._segment_end) < abs(stamp - self.track.stamps[-1])

    def _push(self, waiting: Estimate) -> None:
        self.waiting.append(waiting)
        if type(waiting.record) is Cloud:
            self._waiting_particles += len(waiting.record.positions)

    def _pop(self) -> Estimate:
        first = self.waiting.popleft()
        if type(first.record) is Cloud:
            self._waiting_particles -= len(first.record.positions)
        return first
