"""All that is known of a run: facts, and no sentences."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from calib_monitor.conditions import Measured
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.places import Place
from calib_monitor.diagnosis.setup_hints import Hint
from calib_monitor.diagnosis.trace import Trace
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.pairing.pair import Pair
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from calib_monitor.stats.accuracy import ErrorSizes, Integrity
from calib_monitor.stats.bounds import Measure
from calib_monitor.stats.episodes import Episode
from calib_monitor.stats.status import Status


class Conclusion(NamedTuple):
    verdict: str  # pass says only that it had the data to reject
    figures: dict[str, Any]


class WholeRunTest(Protocol):
    """A test that only an audit can run, since it needs all of the pairs or two passes."""

    def add(self, pair: Pair, looks_before: int) -> float | None:
        """Returns the evidence so far, if it has such a thing."""

    def conclude(self, thinning: int) -> Conclusion: ...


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
    judged_share: float
    unjudged: dict[Skip | None, float]  # seconds by cause, the largest first; None: silence
    gaps: list[Gap]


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
    hints: list[Hint]
    cause: Cause | None
    correlation_time: float | None  # of the slowest axis; worked out only for a rejection
    suggested_scale: float
    suggested_inflate: list[float] | None
    errors: ErrorSizes
    integrity: Integrity | None
    far_pairs: int
    parked_pairs: int
    truth_noise: float  # m: the largest that was a notable part of the spread
    first_stamp: float
    trace: Trace = field(compare=False, repr=False)

    @property
    def error_kind(self) -> str | None:
        """The cause has seen the whole run, and the status only the first fault."""
        if self.status.error_kind and self.cause in (Cause.BIAS, Cause.SPREAD):
            return str(self.cause.value)
        return self.status.error_kind


@dataclass(frozen=True)
class Result:
    verdict: str  # pass, reject or inconclusive
    unmet: tuple[str, ...]  # of the conditions for a pass
    settings: Settings
    pairing: Pairing
    findings: Findings | None  # None without a pair
    whole_run_test: Conclusion | None = None
