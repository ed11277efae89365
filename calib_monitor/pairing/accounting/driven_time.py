"""Accounts for the time in which the robot drove: how much was judged, and why the rest was not.

The time from one pair to the next is a stretch. What was driven in it is shared evenly among the
estimates that it holds, paired or skipped, except for the part in which the localizer owed an
estimate and sent none.
"""

import heapq
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from calib_monitor.columns import Floats
from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Transform, Vector
from calib_monitor.messages.records import JUMP, SECOND
from calib_monitor.pairing.accounting.skip_counts import HARMLESS, WITHOUT_TRUTH
from calib_monitor.pairing.rows import (
    BetweenSamplesError,
    Outcome,
    PoseSample,
    Truths,
)
from calib_monitor.pairing.truth.occlusion import LONGEST_HOLD
from calib_monitor.pairing.truth.track import HISTORY
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

STEP = SECOND * 2 // 5  # in which driven time is counted
_LEAST_MOVE = 0.1  # m and rad: more than a parked truth jitters
_NOISE = 6  # stated standard deviations that a parked robot never seems to move
_MOST_NOISE = 1.0  # m: however wide the stated spread, this is a move
_SLOWEST = 0.05  # m/s: the time of a slower robot counts only in part
# Without pairs for so many seconds, a truth still covers the drive: one that flickers is no
# worse than one of 1 Hz, and one that is merely slow meets an estimate by chance, now and then.
_FLICKER, _CHANCE_MEETING = 1.25, 10.0
_MOST_GAPS, _MOST_POSITIONS = 50, 32


class _Step(NamedTuple):
    """From one pair to the next."""

    seconds: float
    metres: float
    radians: float


# A localizer may take twice its usual step before it counts as silent, within these limits. The
# lower is twice what Nav2's AMCL lets the robot move before it speaks again.
_ALWAYS_ALLOWED, _NEVER_ALLOWED = _Step(0.5, 0.5, 0.4), _Step(5.0, 3.0, 2.5)


class Gap(NamedTuple):
    """A stretch of the drive that was not judged."""

    start: int  # stamps
    end: int
    cause: Skip | None  # the commonest; None: the localizer was silent
    positions: tuple[Vector, ...]  # a few along the way, in the estimate's frame


class _Motion:
    """Whether one source shows the robot driving."""

    def __init__(self) -> None:
        self.last: PoseSample | None = None
        self._rest: PoseSample | None = None

    def drives_until(self, sample: PoseSample) -> int:
        """A move counts for as long as the slowest robot would take over the next."""
        self.last, rest = sample, self._rest or sample
        least = max(_LEAST_MOVE, _noise(sample))
        has_moved = rest.distance_to(sample) > least or rest.angle_to(sample) > least
        self._rest = sample if has_moved else rest
        return sample.stamp + round(least / _SLOWEST * SECOND) if has_moved else 0


@dataclass
class _Stretch:
    start: int | None = None
    truth: PoseSample | None = None  # at the start
    estimate: Outcome | None = None  # of the pair at the start
    pairs: int = 0
    skips: dict[Skip, int] = field(default_factory=dict)
    between_samples: int = 0  # of the skips for a gap in the truth
    refusals: dict[Skip, int] = field(default_factory=dict)  # of truth samples
    driven: float = 0.0
    overdue: float = 0.0  # of the driven seconds, those beyond the allowed step
    left_at: int | None = None  # when the robot went beyond the allowed step
    path: list[tuple[int, Vector]] = field(default_factory=list)
    path_spacing: int = STEP

    def mark(self, stamp: int, position: Vector) -> None:
        if not self.path or stamp - self.path[-1][0] >= self.path_spacing:
            self.path.append((stamp, position))
            if len(self.path) > _MOST_POSITIONS:
                self.path, self.path_spacing = self.path[::2], 2 * self.path_spacing


class DrivenTime:
    """Times are in seconds. Memory is bounded."""

    def __init__(self, settings: Settings) -> None:
        # The truth may begin and end this much beyond the estimates: they may be late, a
        # recording has ragged ends, and the truth is read past either end of a window.
        self._margin = round((settings.max_wait + settings.max_gap) * SECOND)
        self._ahead = self._margin  # of the count: a late localizer is not a silent one
        # A truth file is read from its top, which may lie long before a bag or a window begins.
        self._drops_backlog = bool(settings.estimate) or settings.start is not None
        self._first_received: int | None = None
        self._judged = 0.0
        self._unjudged: dict[Skip | None, float] = {}
        self._pairs = self._skips = 0
        self._gaps: list[tuple[int, int, Gap]] = []  # a heap, the shortest first
        self._steps = deque([_Step(1.0, 0.0, 0.0)] * 3, maxlen=3)
        self._allowed = _allowed_step(self._steps)
        self._interval = 1.0  # between estimates, as a moving mean
        self._from_truth_frame: Floats | None = None
        self._begin()

    def _begin(self) -> None:
        self._stretch = _Stretch()
        self._truths: deque[PoseSample] = deque()  # ahead of the estimates, so not yet counted
        self._by_truth = _Motion()
        self._by_estimate: _Motion | None = None
        self._first_estimate: PoseSample | None = None  # of the stretch
        self._first_truth: int | None = None
        self._clock: int | None = None
        self._newest_truth = self._newest_at_pair = self._drives_until = -(2**63)

    @property
    def judged(self) -> float:
        return self._judged + self._stretch.driven - sum(self._losses().values())

    @property
    def unjudged(self) -> dict[Skip | None, float]:
        """By cause, the largest first. None: the localizer was silent."""
        seconds: Counter[Skip | None] = Counter()
        for part in (self._unjudged, self._losses()):
            seconds.update(part)
        return dict(seconds.most_common())

    @property
    def judged_share(self) -> float:
        """Of the driven time; or of the estimates, for a robot that has never moved."""
        driven = self._judged + sum(self._unjudged.values()) + self._stretch.driven
        if driven and self._pairs:
            return min(max(self.judged / driven, 0.0), 1.0)
        return self._pairs / max(self._pairs + self._skips, 1)

    @property
    def silent_for(self) -> float:
        """Since the robot left the place of the last pair; 0 while it is still there."""
        left_at, start = self._stretch.left_at, self._stretch.truth
        if left_at is None and start:
            left_at = next((s.stamp for s in self._truths if self._is_beyond(start, s)), None)
        if left_at is None:
            return 0.0
        now = max(self._newest_truth, self._clock or 0)
        return max(now - max(left_at, self._newest_at_pair), 0) / SECOND

    @property
    def gaps(self) -> list[Gap]:
        """The longest, in order of time."""
        gaps = [gap for _, _, gap in self._gaps]
        return sorted(filter(None, [*gaps, self._gap(self._losses())]), key=lambda gap: gap.start)

    def saw_truth(self, stamp: int, truths: Truths, row: int, is_awaited: bool) -> None:
        """`is_awaited`: an estimate may yet be paired with an earlier truth."""
        if -JUMP <= stamp - self._newest_truth < STEP:
            return
        if self._first_received is None:
            self._first_received = truths.received.item(row)
        if self._drops_backlog and truths.received.item(row) == self._first_received:
            return
        if stamp < self._newest_truth:  # time jumped back
            self._follow_truth(self._newest_truth - self._margin)
            self._close()
            self._begin()
        if self._first_truth is None:
            self._first_truth = stamp
        self._newest_truth = stamp
        self._truths.append(truths.sample(row))
        self._follow_truth(stamp - self._ahead - (LONGEST_HOLD if is_awaited else 0))

    def paired(self, estimate: Outcome) -> None:
        stretch, stamp = self._stretch, estimate.stamp
        self._pairs += 1
        stretch.pairs += 1
        self._newest_at_pair = self._newest_truth
        if stretch.estimate and not stretch.skips and stamp - stretch.estimate.stamp < STEP:
            return
        self._ahead = max(self._margin, min(2 * (self._newest_truth - stamp), HISTORY))
        self._follow_truth(stamp)
        self._pass_time(stamp)
        assert estimate.pairs is not None
        self._from_truth_frame, sample = (
            estimate.pairs.from_truth_frame[:, estimate.row],
            estimate.truth,
        )
        self._close()
        if stretch.estimate and stretch.truth:
            self._learn_step(stretch, stretch.truth, sample)
        self._stretch, self._by_estimate = _Stretch(stamp, sample, estimate), None

    def skipped(self, error: UnusableError, estimate: Outcome | None) -> None:
        """None: the estimate could not be read."""
        reason = error.reason
        # Clouds without a pose are not the localizer's word, so their time counts as silence.
        if reason in HARMLESS or reason is Skip.NO_COMPANION:
            return
        stretch = self._stretch
        self._skips += 1
        stretch.skips[reason] = stretch.skips.get(reason, 0) + 1
        if isinstance(error, BetweenSamplesError):
            stretch.between_samples += 1
            self._skips -= 1
        # The very first estimate may be a latched one, from long before.
        elif estimate and reason in WITHOUT_TRUTH and self._pairs + self._skips > 1:
            self._follow_estimate(estimate, reason)

    def refused_truth(self, reason: Skip, samples: int = 1) -> None:
        """This names the cause better than that the estimates found no truth."""
        refusals = self._stretch.refusals
        refusals[reason] = refusals.get(reason, 0) + samples

    def missed(self, seconds: float) -> None:
        """Recorded, but lost from the start or the end of a bag. The robot may have driven."""
        if seconds > 0:
            self._unjudged[Skip.MISSING_PART] = self._unjudged.get(Skip.MISSING_PART, 0.0) + seconds

    def _follow_truth(self, until: int) -> None:
        while self._truths and self._truths[0].stamp <= until:
            sample = self._truths.popleft()
            if self._clock is None and sample.stamp < (self._first_truth or 0) + self._margin:
                self._by_truth.drives_until(sample)
                continue
            stretch = self._stretch
            stretch.truth = stretch.truth or sample
            self._follow(self._by_truth, stretch.truth, sample)
            join = self._from_truth_frame
            if stretch.left_at is not None and join is not None and not self._by_estimate:
                stretch.mark(
                    sample.stamp, Transform.from_components(join.tolist()).apply(sample.position)
                )

    def _follow_estimate(self, estimate: Outcome, reason: Skip) -> None:
        stamp, stretch = estimate.stamp, self._stretch
        if self._clock is not None and stamp < self._clock and reason is Skip.OLD_ESTIMATE:
            return
        self._follow_truth(stamp)
        if self._by_estimate is None:
            self._by_estimate = _Motion()
            self._first_estimate = stretch.estimate.sample if stretch.estimate else None
            if self._first_estimate:
                self._by_estimate.drives_until(self._first_estimate)
        if sample := estimate.sample:
            self._first_estimate = self._first_estimate or sample
            self._follow(self._by_estimate, self._first_estimate, sample)
            stretch.mark(stamp, sample.position)
        else:  # nothing shows that the robot stood still
            self._pass_time(stamp, has_driven=True)

    def _follow(self, motion: _Motion, start: PoseSample, sample: PoseSample) -> None:
        if self._stretch.left_at is None and self._is_beyond(start, sample):
            self._stretch.left_at = sample.stamp
        # A robot that turns up somewhere else drove for all the time that it was not seen.
        has_leapt = motion.last is not None and self._is_beyond(motion.last, sample)
        self._pass_time(sample.stamp, has_leapt)
        self._drives_until = max(self._drives_until, motion.drives_until(sample))

    def _pass_time(self, now: int, has_driven: bool = False) -> None:
        stretch, then = self._stretch, self._clock
        if stretch.start is None:
            stretch.start = now
        if then is None or now < then - HISTORY - LONGEST_HOLD:  # a wild stamp led the clock off
            self._clock, self._drives_until = now, min(self._drives_until, now)
        elif now > then:
            self._clock = now
            end = now if has_driven else min(now, self._drives_until)
            stretch.driven += max(end - then, 0) / SECOND
            if stretch.left_at is not None:
                due = stretch.start + (self._allowed.seconds * SECOND if stretch.estimate else 0)
                stretch.overdue += max(end - max(then, due), 0) / SECOND

    def _is_beyond(self, start: PoseSample, sample: PoseSample) -> bool:
        allowed = self._allowed
        return (
            start.distance_to(sample) > max(allowed.metres, _noise(sample))
            or start.angle_to(sample) > allowed.radians
        )

    def _learn_step(self, stretch: _Stretch, start: PoseSample, end: PoseSample) -> None:
        seconds = (end.stamp - start.stamp) / SECOND
        interval = min(seconds / (stretch.pairs + sum(stretch.skips.values())), _NEVER_ALLOWED[0])
        self._interval += (interval - self._interval) / 4
        self._steps.append(_Step(seconds, start.distance_to(end), start.angle_to(end)))
        self._allowed = _allowed_step(self._steps)

    def _losses(self) -> dict[Skip | None, float]:
        """The unjudged seconds of the present stretch."""
        stretch = self._stretch
        if not stretch.driven or not (stretch.skips or stretch.overdue):
            return {}
        skips = sum(stretch.skips.values())
        silent = max(stretch.overdue - 3 * self._interval * skips, 0.0)  # intervals vary widely
        each = (stretch.driven - silent) / max(skips + stretch.pairs, 1)
        counts = dict(stretch.skips)
        if self._pairs and self._seconds <= _FLICKER:
            counts = {reason: n for reason, n in counts.items() if reason not in WITHOUT_TRUTH}
        elif self._pairs and self._seconds <= _CHANCE_MEETING and stretch.between_samples:
            counts[Skip.TRUTH_GAP] -= stretch.between_samples
        losses: dict[Skip | None, float] = {None: silent}
        refusal = max(stretch.refusals, key=stretch.refusals.__getitem__, default=None)
        for reason, count in counts.items():
            cause = refusal if refusal and reason in WITHOUT_TRUTH else reason
            losses[cause] = losses.get(cause, 0.0) + each * count
        return {cause: seconds for cause, seconds in losses.items() if seconds}

    @property
    def _seconds(self) -> float:
        """The length of the present stretch."""
        return ((self._clock or 0) - (self._stretch.start or 0)) / SECOND

    def _gap(self, losses: dict[Skip | None, float]) -> Gap | None:
        stretch = self._stretch
        if stretch.start is None or self._clock is None or sum(losses.values()) < _FLICKER / 2:
            return None
        first = stretch.estimate and stretch.estimate.sample
        path = ([first.position] if first else []) + [position for _, position in stretch.path]
        return Gap(stretch.start, self._clock, max(losses, key=losses.__getitem__), tuple(path))

    def _close(self) -> None:
        losses = self._losses()
        self._judged += self._stretch.driven - sum(losses.values())
        for cause, seconds in losses.items():
            self._unjudged[cause] = self._unjudged.get(cause, 0.0) + seconds
        if losses and (gap := self._gap(losses)):
            heapq.heappush(self._gaps, (gap.end - gap.start, self._pairs + self._skips, gap))
            if len(self._gaps) > _MOST_GAPS:
                heapq.heappop(self._gaps)


def _noise(sample: PoseSample) -> float:
    return min(_NOISE * sample.sd, _MOST_NOISE)


def _allowed_step(steps: deque[_Step]) -> _Step:
    limits = zip(zip(*steps, strict=True), _ALWAYS_ALLOWED, _NEVER_ALLOWED, strict=True)
    return _Step(*[min(max(2 * sorted(three)[1], least), most) for three, least, most in limits])
