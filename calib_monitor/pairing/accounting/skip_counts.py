"""Counts what was left out, and keeps an example of each reason."""

from collections import Counter

from calib_monitor.skips import Skip

# The localizer spoke, but said nothing that can be held against it.
LOCALIZER_FAULTS = frozenset(
    {
        Skip.NO_UNCERTAINTY,
        Skip.BAD_ESTIMATE,
        Skip.BAD_WEIGHTS,
        Skip.EMPTY_CLOUD,
        Skip.LOCALIZER_LOST,
    }
)
# A healthy stack causes these too, and they leave nothing unjudged.
HARMLESS = frozenset(
    {
        Skip.CLOUD_BETWEEN_POSES,
        Skip.REPEATED_MESSAGE,
        Skip.LATCHED_ESTIMATE,
        Skip.SAME_VISIT,
        Skip.TIME_JUMP,
    }
)
# Nothing is known against the estimate, but there was no truth for its time.
WITHOUT_TRUTH = frozenset({Skip.NO_TRUTH, Skip.TRUTH_GAP, Skip.OLD_ESTIMATE, Skip.TRUTH_OUTAGE})
# Above this share of such estimates, the rest say too little of the localizer.
MOST_UNUSABLE = 0.2
# Estimates that the robot acts on, but that escape the test although there is a truth.
UNUSABLE = LOCALIZER_FAULTS | {Skip.OUT_OF_ORDER, Skip.LOST_MESSAGE}
_MEMORY = 0.98  # per estimate: the last fifty count
_FAULTS_IN_A_ROW = 5
_RARE = 0.02  # of the commonest serious reason
# Without a datum even the best fix gives no pair; a lack of truth follows from other reasons.
_RANKS = {Skip.NO_DATUM: -1, Skip.NO_TRUTH: 1, Skip.TRUTH_OUTAGE: 1}
_LONGEST_DETAIL = 300


class SkipCounts:
    def __init__(self) -> None:
        self.counts: Counter[Skip] = Counter()
        self.details: dict[Skip, str] = {}
        self.since_last_pair: Counter[Skip] = Counter()
        self.recently_unusable = 0.0  # moving share of the estimates
        self.last_unusable: Skip | None = None

    def skip(
        self, reason: Skip, detail: str = '', count: int = 1, is_estimate: bool = False
    ) -> None:
        """A count of 0 notes a further cause for a message that is counted already."""
        self.counts[reason] += count
        self.since_last_pair[reason] += count
        self.details[reason] = detail[:_LONGEST_DETAIL]
        if is_estimate and reason in UNUSABLE:
            self.recently_unusable = 1 - (1 - self.recently_unusable) * _MEMORY**count
            self.last_unusable = reason

    def uncount(self, reason: Skip) -> None:
        """An estimate that was given up has found a truth after all."""
        self.counts[reason] = max(self.counts[reason] - 1, 0)

    def withdraw(self, reason: Skip) -> None:
        """A cause that was only noted has gone."""
        if reason in self.details and not self.counts[reason]:
            del self.details[reason], self.counts[reason], self.since_last_pair[reason]

    def paired(self, count: int) -> None:
        self.since_last_pair.clear()
        self.recently_unusable *= _MEMORY**count

    @property
    def faults_in_a_row(self) -> int:
        return sum(self.since_last_pair[reason] for reason in LOCALIZER_FAULTS)

    @property
    def localizer_fails(self) -> bool:
        return self.faults_in_a_row >= _FAULTS_IN_A_ROW

    def by_key(self) -> dict[str, int]:
        totals: Counter[str] = Counter()
        for reason, count in self.counts.items():
            totals[reason.key] += count
        return {key: count for key, count in totals.most_common() if count}

    def explain(self, reason: Skip) -> str:
        return reason.explain(self.details[reason])

    def obstacles(self) -> list[Skip]:
        """What has kept pairs from forming since the last one, the most telling first."""
        ranked = self.since_last_pair.most_common()
        most = next((count for reason, count in ranked if reason not in HARMLESS), 0)
        notable = [r for r, n in ranked if not n or n > _RARE * most or r is Skip.NO_DATUM]
        if self.counts[Skip.NO_DATUM] and Skip.NO_DATUM in notable and Skip.NO_TRUTH in notable:
            notable.remove(Skip.NO_TRUTH)
        return sorted(notable, key=lambda reason: (reason in HARMLESS, _RANKS.get(reason, 0)))
