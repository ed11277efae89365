"""The rule for judged time, applied to the stretch from one pair to the next.

A localizer's last estimate stands until its next. Once the next is overdue, time is judged only
while the robot stays as near as that localizer's usual step and its stated uncertainty allow. Any
other time that the robot drove is shared evenly among the stretch's estimates, paired or skipped.
"""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

from calib_monitor.geometry import Transform, Vector
from calib_monitor.messages.records import NEVER, SECOND
from calib_monitor.motion import MOST_NOISE
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH
from calib_monitor.pairing.rows import Match, PoseSample
from calib_monitor.skips import Skip

# Without pairs for so many seconds, a truth still covers the drive: one that flickers is no
# worse than one of 1 Hz, and one that is merely slow meets an estimate by chance, now and then.
FLICKER, _CHANCE_MEETING = 1.25, 10.0
_SOONEST, _LATEST = 0.5, 5.0  # s after which an estimate is overdue
_LONGEST_STEP = 2.0  # m and rad
_STEPS, _STATED = 1.3, 4  # usual steps, and standard deviations, that count as near
# Not every middleware can tell how many it lost, and a frozen stamp does not tell the time.
_EXPLAIN_SILENCE = Skip.LOST_MESSAGE, Skip.OUT_OF_ORDER
_MOST_POSITIONS = 32


class UsualStep:
    """The median of the localizer's recent steps. Until it shows its own, those of Nav2's AMCL."""

    def __init__(self) -> None:
        self.seconds, self.metres, self.radians = first = 1.0, 0.25, 0.2
        self._recent = [deque([each] * 3, maxlen=7) for each in first]

    def learn(self, start: PoseSample, end: PoseSample, steps: int) -> None:
        """A step that is mostly a turn says nothing of the distance, and the reverse."""
        metres, radians = start.distance_to(end) / steps, start.angle_to(end) / steps
        self._recent[0].append(min((end.stamp - start.stamp) / SECOND / steps, _LATEST))
        self._recent[1 if metres >= radians else 2].append(min(max(metres, radians), _LONGEST_STEP))
        self.seconds, self.metres, self.radians = [sorted(r)[len(r) // 2] for r in self._recent]

    def is_exceeded(self, start: PoseSample, now: PoseSample, estimate: PoseSample) -> bool:
        """Whether the robot has gone further than the estimate can stand for."""

        def near(step: float, *sd: float) -> float:
            return math.hypot(_STEPS * step, min(_STATED * math.hypot(*sd), MOST_NOISE))

        # A straight drive does not show AMCL's update_min_a, which may be twice its update_min_d.
        turn = near(max(self.radians, 2 * self.metres), estimate.yaw_sd, now.yaw_sd)
        has_turned = estimate.yaw_sd > 0 and start.angle_to(now) > turn
        return has_turned or start.distance_to(now) > near(self.metres, estimate.sd, now.sd)


@dataclass
class Stretch:
    """Stamps are in ns, and durations in seconds."""

    usual: UsualStep
    start: int = NEVER
    clock: int = NEVER  # time is counted up to here
    moves_until: float = -math.inf
    pair: Match | None = None  # the last
    standing: Match | None = None  # the last estimate whose stamp can be trusted
    truth: PoseSample | None = None  # at the time of a standing estimate that has no pair
    unplaced: int = 0  # estimates since then, of unknown time
    pairs: int = 0
    skips: dict[Skip, int] = field(default_factory=dict)
    between_samples: int = 0  # of the skips for a gap in the truth
    refusals: dict[Skip, int] = field(default_factory=dict)  # of truth samples
    driven: float = 0.0
    silent: float = 0.0  # no estimate stood for the robot's place
    away: float = 0.0  # the same, less the time since then in which one did
    has_parked: bool = False
    path: tuple[tuple[int, Vector], ...] = ()  # where there was no pair, in the estimate's frame

    @property
    def truth_then(self) -> PoseSample | None:
        """At the time of the standing estimate."""
        return self.pair.truth if self.pair and self.pair is self.standing else self.truth

    @property
    def unplaced_seconds(self) -> float:
        """The most that those estimates account for. Intervals vary widely."""
        return 3 * self.usual.seconds * self.unplaced

    def see_truth(self, sample: PoseSample, moves_until: float) -> None:
        standing, due = self.standing, self._due
        if standing and not self.truth and 0 <= sample.stamp - standing.stamp <= _LATEST * SECOND:
            self.truth = sample
        is_away = sample.stamp > due and self._has_left(self.truth_then, sample)
        if is_away and self.pair:
            join = self.pair.pairs.from_truth_frame[:, self.pair.row].tolist()
            self._mark(sample.stamp, Transform.from_components(join).apply(sample.position))
        # A truth that is noisier than it states never seems to stop, but it stays near.
        has_stayed = not is_away and sample.stamp > due + _LATEST * SECOND
        self.has_parked |= has_stayed or sample.stamp > moves_until
        self._pass_time(sample.stamp, is_away, moves_until)

    def see_estimate(self, match: Match, sample: PoseSample | None, moves_until: float) -> None:
        """One that found no truth: it shows the drive in the truth's place."""
        is_away = False
        if sample:
            self._mark(match.stamp, sample.position)
            if self.standing and match.stamp > self._due:
                is_away = self._has_left(self.standing.estimate, sample)
        else:  # nothing shows that the robot stood still
            self.moves_until = max(self.moves_until, match.stamp)
        self._pass_time(match.stamp, is_away, moves_until)
        self.standing, self.truth, self.unplaced, self.away = match, None, 0, 0.0
        self.has_parked = False

    def unjudged(self, silence: Skip | None) -> Counter[Skip | None]:
        """Seconds by cause. `silence` is the cause of the silent ones, if that is known."""
        counts, seconds = dict(self.skips), (self.clock - self.start) / SECOND
        silent = max(self.silent - self.unplaced_seconds, 0.0)
        each = (self.driven + self.silent - silent) / max(sum(counts.values()) + self.pairs, 1)
        if self.pair and seconds <= FLICKER:
            counts = {reason: n for reason, n in counts.items() if reason not in WITHOUT_TRUTH}
        elif self.pair and seconds <= _CHANCE_MEETING and self.between_samples:
            counts[Skip.TRUTH_GAP] -= self.between_samples
        silence = next((reason for reason in _EXPLAIN_SILENCE if reason in counts), silence)
        found: Counter[Skip | None] = Counter()
        losses = [(silence, silent), *((reason, each * n) for reason, n in counts.items())]
        refusal = max(self.refusals, key=self.refusals.__getitem__, default=None)
        for reason, lost in losses:
            found.update({refusal if refusal and reason in WITHOUT_TRUTH else reason: lost})
        return +found

    @property
    def _due(self) -> float:
        """The stamp at which the next estimate is overdue."""
        patience = min(max(2 * self.usual.seconds, _SOONEST), _LATEST) if self.standing else 0
        since = self.standing.stamp if self.standing else self.start
        return since + round(patience * SECOND)

    def _has_left(self, start: PoseSample | None, now: PoseSample) -> bool:
        is_driving = now.stamp <= self.moves_until
        if not self.standing:  # before the first estimate, only driving counts
            return is_driving
        if is_driving and self.away > FLICKER:  # to drive past the old place is no return
            return True
        estimate = self.standing.estimate
        return not (start and estimate) or self.usual.is_exceeded(start, now, estimate)

    def _pass_time(self, now: int, is_away: bool, moves_until: float) -> None:
        self.start, then = min(self.start, now), min(self.clock, now)
        self.clock = now if self.clock == NEVER else max(self.clock, now)
        silent = (now - max(then, self._due)) / SECOND if is_away else 0.0
        driven = max(min(now, self.moves_until) - then, 0) / SECOND
        self.driven += min(driven, (now - then) / SECOND - silent)
        self.silent += silent
        self.away = self.away + silent if is_away else max(self.away - (now - then) / SECOND, 0.0)
        self.moves_until = max(self.moves_until, moves_until)

    def _mark(self, stamp: int, position: Vector) -> None:
        path = self.path[::2] if len(self.path) > _MOST_POSITIONS else self.path
        if not path or (stamp - path[-1][0]) * _MOST_POSITIONS >= stamp - path[0][0]:
            self.path = (*path, (stamp, position))
