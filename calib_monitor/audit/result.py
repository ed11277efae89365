"""What `audit` and `check` found, ready for the terminal, the JSON and the report."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:
    from calib_monitor.stats.offline.sequential import Sequential
    from calib_monitor.stats.status import Status

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Source:
    """One input file."""

    path: str
    size: int
    sha256: str | None


@dataclass(frozen=True)
class Trace:
    """What the report draws: one row per pair, of an even sample where there are many."""

    pairs: NDArray[Any]  # counted from 1
    seconds: NDArray[Any] | None  # since the first pair; None for a table
    log_e: NDArray[Any] | None  # None when the test is not sequential
    covered: NDArray[Any]
    scores: NDArray[Any] | None  # level of the smallest region that holds the truth
    pit: NDArray[Any] | None  # unfolded, for forecasts of one number
    spreads: NDArray[Any]  # stated standard deviation, or an interval's half width
    axes: tuple[str, ...]  # names with units, such as 'x (m)'
    errors: NDArray[Any]  # (n, axes): truth less estimate
    lower: NDArray[Any]  # (n, axes): stated bounds on the error at the level
    upper: NDArray[Any]
    path: NDArray[Any] | None  # (n, 2): the truth in the estimate's frame
    independent: float  # about how many independent pairs these rows are worth


@dataclass
class Result:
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
