"""What is known of a drive, a table of forecasts or a fleet: facts, which report/ puts in words."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from numpy.typing import NDArray

from calib_monitor import conditions
from calib_monitor.settings import Recipe
from calib_monitor.stats.measuring.bounds import Measure, Scale, scales_of
from calib_monitor.stats.status import Moment

AnyResult = TypeVar('AnyResult', bound='Result')


@dataclass(frozen=True, repr=False)
class Result:
    """A figure that does not apply is None.

    A test gives the first part. Its pass says only that it had the data to reject, and `judged`
    then holds it to the conditions.
    """

    verdict: str  # pass, reject or inconclusive; in a fleet, also error
    settings: Recipe  # as used
    pairs: int = 0
    pairs_used: int = 0  # fewer, where a stream was thinned
    coverage: float | None = None  # at the recipe's level
    statistic: float | None = None  # the worst gap between stated and observed probability
    p_value: float | None = None  # corrected for the levels, directions and bins
    band: float | None = None  # ks: the gap that chance explains, with the tolerance
    log_e: float | None = None
    peak_log_e: float | None = None
    first_alarm: Moment | None = None  # its pair counts from 1, among those judged
    evidence: NDArray[Any] | None = field(default=None, compare=False)  # log_e after each pair
    levels: list[dict[str, Any]] = field(default_factory=list)  # each in its worst bin
    bins: list[dict[str, Any]] = field(default_factory=list)

    measures: dict[str, Measure] = field(default_factory=dict)  # by axis
    measured: conditions.Measured | None = None  # None without a pair
    unmet: tuple[str, ...] = ()  # of the conditions for a pass
    suggested_scale: float | None = None  # a factor on the stated standard deviation
    skipped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)  # for the caller of `check`

    # What a fleet asks of each recording, and what it finds.
    lost: bool = False
    strongest_episode: float = -math.inf
    recordings: tuple['Result', ...] = ()
    bad_recordings: dict[str, int] = field(default_factory=dict)  # how many, by fault

    def judged(
        self: AnyResult, measures: dict[str, Measure], measured: conditions.Measured
    ) -> AnyResult:
        verdict = conditions.verdict(self.verdict == 'reject', measured)
        unmet = conditions.unmet(measured)
        return replace(self, verdict=verdict, unmet=unmet, measures=measures, measured=measured)

    @property
    def recipe(self) -> Recipe:
        return self.settings

    @property
    def scales(self) -> dict[str, Scale]:
        """By axis: the RMS of the error over the stated sd, its bounds, coverage and bias."""
        return scales_of(self.measures, self.settings.alpha)

    def __bool__(self) -> bool:
        """So that `assert check(...)` cannot let a rejection through."""
        return self.verdict == 'pass'

    def __repr__(self) -> str:
        names = 'verdict pairs coverage p_value log_e suggested_scale unmet skipped warnings'
        values = {name: getattr(self, name) for name in names.split()}
        shown = (f'{name}={it!r}' for name, it in values.items() if it not in (None, (), [], {}))
        return f'Result({", ".join(shown)})'
