"""Finds the stretches of a run in which the errors were clearly larger than stated."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from calib_monitor.stats.scored_pair import Moment, ScoredPair

# The log likelihood ratio, counted per look, that makes a stretch an episode. The log of the number
# of looks is added to it, so that a long run is hardly likelier to have one by chance.
_CLEAR = 3.0
_MOST_KEPT = 100


class Worst(NamedTuple):
    error: float  # of the position, in the forecast's unit
    heading_error: float  # rad; 0 where there is none
    sigmas: float  # Mahalanobis distance

    def or_worse(self, other: 'Worst') -> 'Worst':
        return Worst(*map(max, self, other))


class Episode(NamedTuple):
    start: Moment
    end: Moment
    worst: Worst
    strength: float  # log likelihood ratio beyond what makes an episode; inf for a run of far pairs


_Size = tuple[float, float, float]  # as Worst


class EpisodeFinder:
    """Page's CUSUM: a stretch starts where the sum leaves 0, and ends where the sum peaked."""

    def __init__(self) -> None:
        self.sum = 0.0
        self.has_any = False  # episode
        self._past: list[Episode] = []
        # Of the open stretch, or else the last one:
        self._start: ScoredPair | None = None
        self._end: ScoredPair | None = None
        self._peak, self._strength = 0.0, -math.inf
        self._worst = self._worst_since = (0.0, 0.0, 0.0)  # up to the peak, and up to now

    @property
    def latest(self) -> Episode | None:
        """The open stretch or else the last one, whether or not it is an episode."""
        if self._start is None or self._end is None:
            return None
        return Episode(self._start.moment, self._end.moment, Worst(*self._worst), self._strength)

    @property
    def episodes(self) -> list[Episode]:
        latest = self.latest
        return [*self._past, latest] if latest and latest.strength >= 0 else [*self._past]

    def was_prolonged(self, pair: ScoredPair) -> bool:
        return self._end is pair and self._strength >= 0

    def add(
        self,
        surprise: float,
        first: ScoredPair,
        last: ScoredPair,
        size: _Size,
        looks: int = 0,
        patience: float = math.inf,
    ) -> None:
        """Call while `sum` or the surprise is above 0. Patience: pairs without news that end it."""
        if self.sum:
            old = self._worst_since
            self._worst_since = max(old[0], size[0]), max(old[1], size[1]), max(old[2], size[2])
        else:
            self._open(first, size)
        self.sum = total = self.sum + surprise
        if total <= 0:
            self.sum = 0.0
        elif total >= self._peak:
            self._peak, self._end, self._worst = total, last, self._worst_since
            if total > _CLEAR:
                self.confirm(total - _CLEAR - math.log1p(looks))
        elif self._strength >= 0:
            assert self._end
            if self._peak - total > _CLEAR or last.number - self._end.number > patience:
                self.sum = 0.0

    def confirm(self, strength: float) -> None:
        """From a strength of 0 on, the latest stretch is an episode."""
        if self._end and strength > self._strength:
            self._strength = strength
            self.has_any = self.has_any or strength >= 0

    def _open(self, start: ScoredPair, size: _Size) -> None:
        if self._strength >= 0:
            self._past = self.episodes
            if len(self._past) > _MOST_KEPT:  # the first stays, since the alarm is dated by it
                self._past.remove(min(self._past[1:], key=lambda episode: episode.worst.sigmas))
        self._start, self._peak, self._strength, self._worst_since = start, 0.0, -math.inf, size


def merged(sharp: Iterable[Episode], rough: Iterable[Episode]) -> list[Episode]:
    """In order, with overlapping ones joined. A roughly dated one counts only where it is news."""
    sharp = list(sharp)
    news = [each for each in rough if not any(_overlap(each, other) for other in sharp)]
    found: list[Episode] = []
    for each in sorted(sharp + news, key=lambda episode: episode.start.pair):
        if found and _overlap(found[-1], each):
            start, end, worst, strength = found.pop()
            end = max(end, each.end, key=lambda moment: moment.pair)
            each = Episode(start, end, worst.or_worse(each.worst), max(strength, each.strength))
        found.append(each)
    return found


def _overlap(first: Episode, second: Episode) -> bool:
    return first.start.pair <= second.end.pair and second.start.pair <= first.end.pair
