"""Remembers when a GNSS truth kept sending, but none of its fixes could be used."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field

from calib_monitor.skips import Skip

REFUSED_FIXES = frozenset(
    {Skip.NO_FIX, Skip.BAD_COORDINATES, Skip.IMPRECISE_FIX, Skip.UNSETTLED_FIX}
)
_MOST_KEPT = 64  # that the truth may be ahead of the estimates


@dataclass
class _Outage:
    start: float  # the stamps of the truths on either side
    end: float = math.inf
    reasons: Counter[Skip] = field(default_factory=Counter)


class Outages:
    def __init__(self) -> None:
        self._recent: deque[_Outage] = deque(maxlen=_MOST_KEPT)
        self.is_on = False

    def refuse(self, reason: Skip, last_truth: int | None) -> None:
        if not self.is_on:
            self._recent.append(_Outage(-math.inf if last_truth is None else last_truth))
        self._recent[-1].reasons[reason] += 1
        self.is_on = True

    def end(self, stamp: int) -> None:
        self._recent[-1].end, self.is_on = stamp, False

    def clear(self) -> None:
        self._recent.clear()
        self.is_on = False

    def cause_at(self, stamp: int) -> Skip | None:
        """The commonest reason in the outage that holds this time."""
        for outage in reversed(self._recent):
            if outage.start < stamp:
                return outage.reasons.most_common(1)[0][0] if stamp < outage.end else None
        return None
