"""Adds up the stretches of a drive: how much was judged, and why the rest was not."""

import math
from collections import Counter, deque
from copy import copy
from typing import NamedTuple

from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Vector
from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.motion import Motion, least_move
from calib_monitor.pairing.accounting.skip_counts import HARMLESS, WITHOUT_TRUTH
from calib_monitor.pairing.accounting.standing import FLICKER, Stretch, UsualStep
from calib_monitor.pairing.rows import BetweenSamplesError, Match, PoseSample
from calib_monitor.pairing.truth.occlusion import LONGEST_HOLD
from calib_monitor.pairing.truth.track import HISTORY
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

STEP = SECOND * 2 // 5  # in which driven time is counted
_LATEST_PAIR = HISTORY + LONGEST_HOLD  # behind the newest truth
_SLOWEST = 0.05  # m/s: the time of a slower robot counts only in part
_MOST_GAPS = 50


class Gap(NamedTuple):
    """A stretch of the drive that was not judged."""

    start: int  # stamps
    end: int
    cause: Skip | None  # the commonest; None: the localizer was silent
    positions: tuple[Vector, ...]  # a few along the way, in the estimate's frame


class Absence(NamedTuple):
    """The robot has left the last estimate, and no new one has come."""

    seconds: float
    metres: float  # 0 if there was no truth at the time of that estimate
    is_carry: bool  # it stood before or after it left. Otherwise the localizer only stopped


class Coverage(NamedTuple):
    """Seconds of the drive."""

    judged: float
    unjudged: Counter[Skip | None]  # by cause; None: the localizer was silent
    gaps: list[Gap]  # the longest, in order of time

    def plus(self, stretch: Stretch, silence: Skip | None = None) -> 'Coverage':
        judged, gaps = self.judged + stretch.driven + stretch.silent, self.gaps
        if not (stretch.skips or stretch.silent):
            return Coverage(judged, self.unjudged, gaps)
        lost = stretch.unjudged(silence)
        if lost.total() >= FLICKER / 2:
            first = stretch.pair and stretch.pair.estimate
            path = [first.position] if first else []
            path += [position for _, position in stretch.path]
            gaps = [*gaps, Gap(stretch.start, stretch.clock, lost.most_common()[0][0], tuple(path))]
            longest = sorted(gaps, key=lambda gap: gap.start - gap.end)[:_MOST_GAPS]
            gaps = sorted(longest, key=lambda gap: gap.start)
        return Coverage(max(judged - lost.total(), 0.0), self.unjudged + lost, gaps)


class DrivenTime:
    """Times are in seconds. Memory is bounded, and to ask changes nothing."""

    def __init__(self, settings: Settings) -> None:
        # The truth may begin and end this much beyond the estimates: they may be late, a
        # recording has ragged ends, and the truth is read past either end of a window.
        self._margin = round((settings.max_wait + settings.max_gap) * SECOND)
        self._past_end = 0 if settings.end is None else self._margin
        self.start = -NEVER  # of the recording. A truth file may begin long before
        self.last_silence: Skip | None = None  # why no estimate follows the last, if that is known
        self._closed = Coverage(0.0, Counter(), [])
        self._pairs = self._skips = self._lateness = 0
        self._stretch = Stretch(UsualStep())
        self._truths: deque[tuple[PoseSample, float]] = deque()  # not yet counted
        self._by_truth, self._by_estimate, self._newest = Motion(), Motion(), -NEVER

    @property
    def coverage(self) -> Coverage:
        stretch = self._until(self._newest - max(self._margin, self._lateness))
        return self._closed.plus(stretch, self.last_silence)

    @property
    def judged_share(self) -> float:
        """Of the driven time; or of the estimates, for a robot that has never moved."""
        judged, unjudged, _ = self.coverage
        if self._pairs and (judged or unjudged):
            return judged / (judged + unjudged.total())
        return self._pairs / max(self._pairs + self._skips, 1)

    @property
    def absence(self) -> Absence | None:
        """At the newest truth, once neither a glitch nor a late estimate explains it."""
        stretch = self._until(self._newest - self._past_end)
        explained = FLICKER + self._lateness / SECOND + stretch.unplaced_seconds
        if not stretch.standing or stretch.away <= explained:
            return None
        then = stretch.truth_then
        metres = then.distance_to(self._truths[-1][0]) if then and self._truths else 0.0
        return Absence(stretch.away, metres, bool(then) and stretch.has_parked)

    def restart(self) -> None:
        """Time has jumped back."""
        self._closed, self._stretch = self.coverage, Stretch(self._stretch.usual)
        self._truths.clear()
        self._by_truth, self._by_estimate = Motion(), Motion()
        self.start = self._newest = -NEVER

    def saw_truth(self, sample: PoseSample) -> None:
        if self._newest == -NEVER:
            self.start = max(self.start, sample.stamp)
        self._newest, moves_until = sample.stamp, _moves_until(self._by_truth, sample)
        if sample.stamp >= self.start + self._margin or self._stretch.standing:
            self._truths.append((sample, moves_until))
        else:
            self._stretch.moves_until = moves_until
        self._count_until(sample.stamp - _LATEST_PAIR)

    def paired(self, match: Match, count: int) -> None:
        """`count` includes the pairs just before it, in the same step, that were not given."""
        stretch, stamp = self._stretch, match.stamp
        self._pairs += count
        stretch.pairs += count
        if stretch.pair and not stretch.skips and stamp // STEP == stretch.pair.stamp // STEP:
            stretch.pair = stretch.standing = match
            return
        self._lateness = min(max(2 * (self._newest - stamp), 0), HISTORY)
        self._count_until(stamp)
        truth = match.truth
        if stretch.standing and stretch.standing is stretch.pair:
            self._learn_step(stretch.standing.truth, truth)
        stretch.see_truth(truth, stretch.moves_until)
        self._closed = self._closed.plus(stretch)
        clock = stretch.clock if stretch.clock < stamp + _LATEST_PAIR else stamp  # a wild stamp
        moves_until = stretch.moves_until if clock == stretch.clock else stamp
        self._stretch = Stretch(stretch.usual, stamp, clock, moves_until, match, match)

    def skipped(self, error: UnusableError, match: Match | None, count: int = 1) -> None:
        """Without a match, the estimates were lost or could not be read."""
        stretch, reason = self._stretch, error.reason
        # Clouds without a pose are not the localizer's word, so their time counts as silence.
        if reason in HARMLESS or reason is Skip.NO_COMPANION:
            return
        is_between = isinstance(error, BetweenSamplesError)
        self._skips += count - is_between
        stretch.between_samples += is_between
        stretch.skips[reason] = stretch.skips.get(reason, 0) + count
        last = stretch.standing
        if match and last and match.stamp <= last.stamp:
            return
        # The very first estimate may be a latched one, from long before.
        if not match or reason not in WITHOUT_TRUTH or self._pairs + self._skips <= 1:
            stretch.unplaced += count
            return
        self._count_until(match.stamp)
        sample, before = match.estimate, last and last.estimate
        if last is stretch.pair:
            self._by_estimate = Motion()
        if sample and before:
            _moves_until(self._by_estimate, before)
            self._learn_step(before, sample)
        moves_until = _moves_until(self._by_estimate, sample) if sample else 0
        # Beside a truth that is only slow, the estimate's noise must not pass for a drive.
        stretch.see_estimate(match, sample, 0 if is_between else moves_until)

    def refused_truth(self, reason: Skip, samples: int = 1) -> None:
        """This names the cause better than that the estimates found no truth."""
        refusals = self._stretch.refusals
        refusals[reason] = refusals.get(reason, 0) + samples

    def missed(self, seconds: float) -> None:
        """Recorded, but lost from the start or the end of a bag. The robot may have driven."""
        if seconds > 0:
            self._closed.unjudged.update({Skip.MISSING_PART: seconds})

    def _learn_step(self, start: PoseSample, end: PoseSample) -> None:
        stretch = self._stretch
        if start.stamp < end.stamp <= stretch.moves_until:
            stretch.usual.learn(start, end, 1 + stretch.unplaced)

    def _count_until(self, stamp: int) -> None:
        while self._truths and self._truths[0][0].stamp <= stamp:
            self._stretch.see_truth(*self._truths.popleft())

    def _until(self, stamp: int) -> Stretch:
        """The open stretch, as it would be if no estimate came up to this time."""
        stretch = copy(self._stretch)
        for sample, moves_until in self._truths:
            if sample.stamp <= stamp:
                stretch.see_truth(sample, moves_until)
        return stretch


def _moves_until(motion: Motion, sample: PoseSample) -> float:
    """A move counts for as long as the slowest robot would take over the next."""
    least = least_move(math.hypot(sample.sd, sample.yaw_sd if sample.orientation else 0))
    motion.is_moving(sample.stamp, sample.place, least, round(least / _SLOWEST * SECOND))
    return motion.until
