"""The test slot of a monitor: `plain` and `guarded` behind one interface."""

import math
from collections.abc import Sequence
from typing import Protocol

from calib_monitor.covariances import Vector
from calib_monitor.errors import CalibMonitorError
from calib_monitor.stats.episodes import EpisodeFinder
from calib_monitor.stats.guarded.bets import MissBets
from calib_monitor.stats.guarded.outliers import LOST_AFTER
from calib_monitor.stats.guarded.single_axes import SingleAxes
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import Plain, log_sum
from calib_monitor.stats.views import COMPANION, HEADING, Views

SINGLE_AXES = 'single axes'
# Weights in the mixture. They leave what the fast paths of the heading and the companion take.
_WEIGHTS = {
    'mahalanobis': 0.3,
    'half-plane': 0.2,
    SINGLE_AXES: 0.16,
    HEADING: 0.11,
    COMPANION: 0.11,
}


class SequentialTest(Protocol):
    log_e: float
    warning: bool
    lost: bool  # at some time, the truth has stayed far outside the forecast

    def update(self, covered: Vector) -> None:
        """Takes the pair that the views have just seen, and whether each metric covered it."""

    def evidence(self) -> dict[str, float]:
        """By view, whether or not it can raise the alarm."""

    def alarm_views(self) -> list[str]:
        """Those that can."""

    def leader(self) -> EpisodeFinder:
        """The trouble of the view that has the most to say."""


class PlainTest:
    """Recipe 2 on the first metric."""

    def __init__(
        self, hypothesis: Hypothesis, views: Views, metrics: Sequence[str], p_alt: float
    ) -> None:
        self._views = views
        self._bets = {name: Plain(hypothesis, p_alt) for name in metrics}
        self._first = self._bets[metrics[0]]
        self.log_e, self.warning, self.lost = 0.0, False, False

    def update(self, covered: Vector) -> None:
        for bet, is_covered in zip(self._bets.values(), covered, strict=True):
            bet.update(is_covered)
        self.log_e, self.warning = self._first.log_e, self._first.warning

    def evidence(self) -> dict[str, float]:
        return {name: bet.log_e for name, bet in self._bets.items()}

    def alarm_views(self) -> list[str]:
        return list(self._bets)[:1]

    def leader(self) -> EpisodeFinder:
        return self._views.main.trouble


class GuardedTest:
    """A weighted mean of the views' e-values, which is an e-value however alike they are."""

    def __init__(
        self, hypothesis: Hypothesis, views: Views, metrics: Sequence[str], every_view: bool
    ) -> None:
        refuse_two_sides(hypothesis)
        self._views, self._metrics, self._threshold = views, metrics, hypothesis.threshold
        self._weights = _WEIGHTS if every_view and len(metrics) > 1 else {metrics[0]: 1.0}
        self._views_by_name = dict.fromkeys(metrics, views.main)
        self._views_by_name |= {HEADING: views.heading, COMPANION: views.companion}
        self._bets = {name: MissBets(hypothesis) for name in self._views_by_name}
        self._bets_by_view = [
            (views.main, [self._bets[name] for name in metrics]),
            (views.heading, [self._bets[HEADING]]),
            (views.companion, [self._bets[COMPANION]]),
        ]
        self._deciding = [
            view for view, _ in self._bets_by_view[: 3 if len(self._weights) > 1 else 1]
        ]
        sources: dict[str, MissBets | SingleAxes] = {**self._bets, SINGLE_AXES: views.single_axes}
        self._terms = [(sources[name], math.log(weight)) for name, weight in self._weights.items()]
        self.log_e, self.warning, self.lost, self._is_rising = 0.0, False, False, False
        self._mix()

    def update(self, covered: Vector) -> None:
        has_news, is_unusual = self._views.single_axes.log_e != self._axes_log_e, False
        for view, bets in self._bets_by_view:
            if look := view.look:
                has_news = True
                for which, rates in enumerate(look.miss_rates):
                    bets[which].update(rates, look.is_new)
        for view in self._deciding:
            if view.outliers.warning:
                is_unusual = True
                if view.outliers.run == LOST_AFTER:
                    has_news = self.lost = True
        if has_news:
            self._mix()
        self.warning = self._is_rising or is_unusual

    def evidence(self) -> dict[str, float]:
        used = [name for name, view in self._views_by_name.items() if view.outliers.pairs]
        found = {name: self._bets[name].log_e for name in used}
        return found | ({SINGLE_AXES: self._axes_log_e} if len(self._metrics) > 1 else {})

    def alarm_views(self) -> list[str]:
        return [name for name in self.evidence() if name in self._weights]

    def leader(self) -> EpisodeFinder:
        for view in self._deciding:
            if view.outliers.warning:
                return view.trouble
        name = max(self.alarm_views(), key=self.evidence().__getitem__)
        return self._views_by_name.get(name, self._views.single_axes).trouble

    def _mix(self) -> None:
        self._axes_log_e = self._views.single_axes.log_e
        terms, is_rising = [], False
        for source, log_weight in self._terms:
            terms.append(source.log_e + log_weight)
            is_rising = is_rising or source.is_rising
        if self.lost:
            terms += [view.outliers.log_e for view in self._deciding]
        self.log_e = log_sum(terms)
        self._is_rising = is_rising or self.log_e > self._threshold / 2


def refuse_two_sides(hypothesis: Hypothesis) -> None:
    if hypothesis.two_sided:
        raise CalibMonitorError(
            'the guarded test is one-sided: a slow error that happens to stay small cannot be '
            "told from caution. Set sides to 'one', or choose another test."
        )
