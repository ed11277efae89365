"""All that is known of a run: facts, and no sentences."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Protocol

from calib_monitor.columns import Floats, Mask
from calib_monitor.conditions import Measured
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.diagnosis.places import Place
from calib_monitor.diagnosis.regimes import Regime
from calib_monitor.diagnosis.setup_hints import Hint
from calib_monitor.pairing.accounting.driven_time import Absence, Gap
from calib_monitor.pairing.table import PairTable
from calib_monitor.settings import SEQUENTIAL_TESTS, Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.accuracy import ErrorSizes, Integrity
from calib_monitor.stats.guarded.episodes import Episode
from calib_monitor.stats.measuring.bounds import Measure
from calib_monitor.stats.result import Result
from calib_monitor.stats.status import Status


class WholeRunTest(Protocol):
    """A test that only an audit can run, since it needs all of the pairs or two passes."""

    def add(self, table: PairTable, counts: Mask) -> Floats:
        """Takes the rows and which are evidence. Returns log E after each, or NaN."""

    def conclude(self, thinning: int) -> Result: ...


@dataclass(frozen=True)
class Pairing:
    """What the way to the pairs left out, and how it went."""

    skipped: dict[Skip, int]  # 0: a further cause for messages that are counted already
    details: dict[Skip, str]
    obstacles: list[Skip]  # since the last pair, the most telling first
    estimates: int
    segments: int
    frames: str  # how they were joined
    notes: list[str]
    mistakes: list[str]  # those of the notes that would explain a fault
    has_spot_truth: bool
    stated_noise_share: float  # of the truth's variance; the rest is a floor under GNSS fixes
    judged_share: float
    unjudged: dict[Skip | None, float]  # seconds by cause, the largest first; None: silence
    gaps: list[Gap]
    absence: Absence | None


@dataclass(frozen=True)
class Findings:
    """What the pairs showed."""

    status: Status
    measured: Measured
    measures: dict[str, Measure]  # by axis, up to the last pair
    no_heading: str  # why it was last left out, where it might have been tested
    heading_share: float  # of the pairs, those in which it was tested
    seconds: float  # that the measures rest on
    usable_share: float  # of the pairs: the truth was fine enough to show a fault
    evidence: dict[str, float]  # log E by view
    alarm_views: list[str]
    coverages: dict[str, float]  # by metric
    episodes: list[Episode]
    place: Place | None
    regimes: dict[str, Regime]
    hints: list[Hint]
    cause: Cause | None
    suggested_scale: float
    suggested_inflate: list[float] | None
    errors: ErrorSizes
    integrity: Integrity | None
    far_pairs: int
    glitches: int  # those of them at which the truth had jumped
    parked_pairs: int
    truth_noise: float  # m: the largest that was a notable part of the spread
    first_stamp: float
    sample: JudgedPairs = field(compare=False, repr=False)  # an even one, for a report to draw

    @property
    def error_kind(self) -> str | None:
        """The cause has seen the whole run, and the status only the first fault."""
        if self.status.error_kind and self.cause in (Cause.BIAS, Cause.SPREAD):
            return str(self.cause.value)
        return self.status.error_kind


@dataclass(frozen=True, repr=False, kw_only=True)
class DriveResult(Result):
    """The Result of pairs of poses, with what only they can show."""

    settings: Settings = field(kw_only=False)
    pairing: Pairing
    findings: Findings | None = None  # None without a pair
    views: dict[str, float] | None = None  # log E of each, where they decide on a rejection


def drive_result(
    settings: Settings, pairing: Pairing, findings: Findings | None, test: Result | None = None
) -> DriveResult:
    """`test` is what a test of the whole run found. Without one, the monitor decides."""
    counts: Counter[str] = Counter()
    for reason, count in pairing.skipped.items():
        counts[reason.key] += count  # several reasons may share a key
    skipped = {key: count for key, count in counts.most_common() if count}
    if findings is None:
        log_e = 0.0 if settings.test in SEQUENTIAL_TESTS else None
        return DriveResult(
            'inconclusive',
            settings,
            log_e=log_e,
            peak_log_e=log_e,
            skipped=skipped,
            pairing=pairing,
        )
    status, views = findings.status, None
    if test is None:
        views = {name: findings.evidence[name] for name in findings.alarm_views}
        test = Result(
            status.verdict,
            settings,
            log_e=status.log_e,
            peak_log_e=status.peak_log_e,
            first_alarm=status.first_alarm,
        )
    return replace(
        DriveResult(**vars(test), pairing=pairing, findings=findings, views=views),
        settings=replace(settings, metric=status.metric),
        pairs=status.pairs,
        coverage=status.coverage,
        suggested_scale=findings.suggested_scale,
        skipped=skipped,
        lost=test.verdict == 'reject' and status.alarm and status.lost,
        strongest_episode=max((each.strength for each in findings.episodes), default=-math.inf),
    ).judged(findings.measures, findings.measured)
