"""What `check` returns."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from calib_monitor.settings import Recipe
from calib_monitor.stats.bounds import Measure, Scale
from calib_monitor.stats.readings import scales_of
from calib_monitor.stats.status import Moment


@dataclass(frozen=True)
class Outcome:
    """A figure that does not apply to the test is None."""

    verdict: str  # pass, reject or inconclusive
    recipe: Recipe = field(repr=False)  # as used
    pairs: int
    pairs_used: int  # fewer, where a stream was thinned
    coverage: float | None = None  # at the recipe's level
    suggested_scale: float | None = None  # after a rejection: the least factor that passes
    statistic: float | None = None
    p_value: float | None = None
    band: float | None = None
    log_e: float | None = None
    first_alarm: Moment | None = None  # its pair counts from 1, among those judged
    evidence: NDArray[Any] | None = field(default=None, repr=False, compare=False)  # each log_e
    levels: list[dict[str, Any]] = field(default_factory=list, repr=False)
    bins: list[dict[str, Any]] = field(default_factory=list, repr=False)
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unmet: tuple[str, ...] = ()  # of the conditions for a pass
    measures: dict[str, Measure] = field(default_factory=dict, repr=False)

    @property
    def scales(self) -> dict[str, Scale]:
        """By axis: the RMS of the error over the stated sd, its bounds, coverage and bias."""
        return scales_of(self.measures, self.recipe.alpha)

    def __bool__(self) -> bool:
        """So that `assert check(...)` cannot let a rejection through."""
        return self.verdict == 'pass'
