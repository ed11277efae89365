"""Knows the visits to an isolated truth, such as a dock or a surveyed point: each is one look."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from calib_monitor.geometry import Vector
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.rows import Match, PoseSample
from calib_monitor.settings import Settings

_SAME_PLACE = 0.5  # m: the size of a spot. A robot that docks still moves inside it
_LONGEST_PASS = 5 * SECOND  # for which a tag is in view as the robot drives by
_RARELY = 4  # such a pass is followed by a gap at least this many times as long
_NEW_ERROR = 6  # stated standard deviations: a change that noise does not make
_MOST_BURSTS = 64  # that the truth may be ahead of the estimates


@dataclass
class _Burst:
    """Truth samples with no gap above max_gap."""

    start: int
    end: int
    place: Vector
    ends_outage: bool  # the source was there before, so this is a piece of a track
    stays: bool = True  # at that place

    @property
    def may_be_visit(self) -> bool:
        return not self.ends_outage and (self.stays or self.end - self.start <= _LONGEST_PASS)


class SpotChecks:
    """The first burst of a truth is taken for the start of a track, until a second one shows more.

    Truths are added as they come, estimates once they are paired or given up.
    """

    def __init__(self, settings: Settings) -> None:
        self.max_gap = round(settings.max_gap * SECOND)
        self._apart = round(settings.max_correlation_time * SECOND)
        self._last_judged: int | None = None
        self._bursts: deque[_Burst] = deque(maxlen=_MOST_BURSTS)
        self._is_visit = False
        self._ended_at: int | None = None  # of a burst that was taken for a visit as it ended
        self._look: Match | None = None  # the last pair
        self._has_left = False

    @property
    def is_visit(self) -> bool:
        """Whether the present burst, or the last one, is a visit."""
        if not (self._is_visit and self._bursts[0].may_be_visit):
            return False
        return self._ended_at in (None, self._bursts[0].end)

    @property
    def is_track(self) -> bool:
        """Whether every pair is judged, at least until the truth has a gap."""
        return len(self._bursts) == 1 and not self._is_visit

    def forget_look(self) -> None:
        self._look = None

    def restart(self) -> None:
        self._bursts.clear()
        self._is_visit, self._look = False, None

    def add_truth(self, sample: PoseSample, starts_burst: bool, ends_outage: bool) -> None:
        if starts_burst:
            self._bursts.append(_Burst(sample.stamp, sample.stamp, sample.position, ends_outage))
        elif math.dist(self._bursts[-1].place, sample.position) > _SAME_PLACE:
            self._bursts[-1].stays = False

    def extend(self, stamp: int) -> None:
        """The last burst goes on up to this sample."""
        self._bursts[-1].end = stamp

    def is_unjudged_visit(self, stamp: int) -> bool:
        """Whether the sample with this stamp ends a visit that has given no pair."""
        self._enter(stamp)
        burst = self._bursts[0]
        return self._look is None and burst.may_be_visit and stamp == burst.end

    def unpaired(self, estimate: Match) -> None:
        if self._look and not self._has_left:
            judged, sample = self._look.estimate, estimate.estimate
            self._has_left = bool(judged and sample and judged.distance_to(sample) > _SAME_PLACE)

    def take(self, pair: Match, ends_visit: bool) -> bool:
        """Whether the pair is to be judged: not if its visit has had one. It marks spots."""
        if len(self._bursts) > 1:
            self._enter(pair.stamp)
        if ends_visit and not self._is_visit:
            self._is_visit, self._ended_at = True, pair.stamp
        if self._is_visit and self.is_visit:
            if self._look is None:
                # Visits in quick succession may share their error, which the test must measure.
                since = math.inf if self._last_judged is None else pair.stamp - self._last_judged
                pair.pairs.is_spot[pair.row] = abs(since) >= self._apart
            elif _has_same_error(self._look, pair):
                return False
            else:  # the localizer drifts or is lost while the robot stands here
                self._is_visit = False
        self._look, self._has_left = pair, False
        self._last_judged = pair.stamp
        return True

    def _enter(self, stamp: int) -> None:
        while len(self._bursts) > 1 and self._bursts[1].start <= stamp:
            was_visit = self.is_visit
            old, new = self._bursts.popleft(), self._bursts[0]
            place = self._look.truth.position if self._look else old.place
            self._ended_at = None
            if self._has_left or math.dist(place, new.place) > _SAME_PLACE:
                is_rare = old.stays or _RARELY * (old.end - old.start) <= new.start - old.end
                self._is_visit = old.may_be_visit and is_rare
                self._look, self._has_left = None, False
            else:  # the truth has only blinked
                self._is_visit = was_visit


def _has_same_error(first: Match, later: Match) -> bool:
    cov = first.pairs.cov[..., first.row] + first.pairs.truth_cov[..., first.row]
    change = later.pairs.error[:, later.row] - first.pairs.error[:, first.row]
    return bool(np.all(abs(change) <= _NEW_ERROR * np.sqrt(2 * cov.diagonal())))
