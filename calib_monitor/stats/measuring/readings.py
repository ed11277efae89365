"""The errors by axis up to one pair, worked out when first asked for."""

import math
from collections.abc import Mapping
from functools import cached_property

from calib_monitor.conditions import FEWEST_PAIRS, Measured, unmet
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.axis_measures import AxisMeasures
from calib_monitor.stats.measuring.bounds import NARROWEST, WORST, Measure, Scale

_MOST_TIMES = 1000
_NEGLIGIBLE = 0.1**2  # mean square of an axis on which a simulator is exact, or nearly so


class Readings:
    def __init__(self, source: AxisMeasures, with_glitches: bool, hypothesis: Hypothesis) -> None:
        self._source, self._with_glitches, self._hypothesis = source, with_glitches, hypothesis
        self.usable_share = 1 - source.truth_too_noisy / max(source.driven, 1)
        self.seconds = source.own.seconds

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Readings) and self.measures == other.measures

    def __repr__(self) -> str:
        return f'Readings({self.scales})'

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return self._source.measures(self._with_glitches, self._hypothesis.alpha)

    @property
    def scales(self) -> dict[str, Scale]:
        return scales_of(self.measures, self._hypothesis.alpha)

    @cached_property
    def measured(self) -> Measured:
        measures = self.measures if self._source.own.pairs >= FEWEST_PAIRS else {}
        found = measured_by(measures, self._hypothesis.alpha, self._hypothesis.margin)
        return found._replace(pairs=self._source.own.pairs, judged_share=self.usable_share)

    def correlation_time(self) -> float:
        """Of the slowest axis over the whole run."""
        return max((each.correlation_time() for each in self._source.tested), default=0.0)


def scales_of(measures: Mapping[str, Measure], alpha: float) -> dict[str, Scale]:
    """Of the named axes, without the directions that are bounded beside them."""
    named = (name for name in measures if name not in (NARROWEST, WORST))
    return {name: measures[name].scale(alpha) for name in named}


def measured_by(measures: Mapping[str, Measure], alpha: float, margin: float) -> Measured:
    """What the measures alone say to the conditions for a pass."""
    each = measures.values()
    pairs = max((measure.pairs for measure in each), default=0)
    if pairs < FEWEST_PAIRS:  # scipy is slow to import, and not needed yet
        return Measured(pairs, 0.0, math.inf, margin)
    notable = [measure.independent for measure in each if measure.mean_square > _NEGLIGIBLE]
    independent = min(notable, default=max(measure.independent for measure in each))
    return Measured(pairs, independent, max(measure.bound(alpha) for measure in each), margin)


def more_needed(measures: Mapping[str, Measure], alpha: float, margin: float) -> float | None:
    """How many times as much data of this kind would pass; None if no likely amount would."""
    times = 1.0
    while measures and times < _MOST_TIMES:
        times *= 1.15
        more = {name: each.repeated(times) for name, each in measures.items()}
        if not unmet(measured_by(more, alpha, margin)):
            return times
    return None
