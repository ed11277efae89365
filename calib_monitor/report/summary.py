"""What `audit` and `check` found, ready for the terminal, the JSON and the report."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from calib_monitor.files.provenance import Source
from calib_monitor.verdict.trace import Trace

if TYPE_CHECKING:
    from calib_monitor.stats.offline.sequential import Sequential
    from calib_monitor.stats.status import Status

FORMAT_VERSION = 1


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


def evidence_figures(test: 'Status | Sequential') -> dict[str, Any]:
    alarm = test.first_alarm and test.first_alarm._asdict()
    return {'log_e': test.log_e, 'peak_log_e': test.peak_log_e, 'first_alarm': alarm}
