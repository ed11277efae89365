"""What `audit` and `check` found, ready for the terminal, the JSON and the report."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from calib_monitor.conditions import Measured
from calib_monitor.diagnosis.trace import Trace
from calib_monitor.files.provenance import Source
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.stats.bounds import Measure

FORMAT_VERSION = 1


class ForFleet(NamedTuple):
    """The few facts of a run that are pooled with those of others."""

    measures: dict[str, Measure]
    measured: Measured
    strongest_episode: float


@dataclass
class Summary:
    verdict: str  # pass, reject or inconclusive
    headline: str  # the verdict in plain words
    why: list[str]
    advice: list[str]
    pairs: int
    coverage: float | None
    settings: dict[str, Any]  # as used: no 'auto' metric or test, no unset tolerance
    skipped: dict[str, int] = field(default_factory=dict)
    skipped_why: dict[str, str] = field(default_factory=dict)
    # Further top-level keys of the JSON, where they apply: rmse, log_e, first_alarm, statistic,
    # p_value, suggested_scale, pairs_used, bins, ...
    figures: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    inputs: list[Source] = field(default_factory=list)
    command: str = ''
    trace: Trace | None = None
    gaps: list[Gap] = field(default_factory=list)  # unjudged stretches, to draw
    for_fleet: ForFleet | None = None
