"""The test slot of a monitor: `plain` and `guarded` with the same methods."""

import math
from collections.abc import Sequence

from calib_monitor.covariances import Vector
from calib_monitor.stats.episodes import EpisodeFinder
from calib_monitor.stats.guarded.bets import MissBets
from calib_monitor.stats.guarded.outliers import LOST_AFTER
from calib_monitor.stats.guarded.single_axes import SingleAxes
from calib_monitor.stats.guarded.views import Views
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import Plain, log_sum

SINGLE_AXES, HEADING, COMPANION = 'single axes', 'heading', 'companion'
# Weights in the mixture. They leave what the fast paths of the heading and the companion take.
_WEIGHTS = {
    'mahalanobis': 0.3,
    'half-plane': 0.2,
    SINGLE_AXES: 0.16,
    HEADING: 0.11,
    COMPANION: 0.11,
}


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
        self._views, self._threshold = views, hypothesis.threshold
        beside = {HEADING: views.heading, COMPANION: views.companion}
        self._view_of = dict.fromkeys(metrics, views.main) | beside
        self._bets: dict[str, MissBets | SingleAxes] = {
            **dict(zip(metrics, views.main.bets, strict=True)),
            **{name: view.bets[0] for name, view in beside.items()},
            **({SINGLE_AXES: views.single_axes} if len(metrics) > 1 else {}),
        }
        self._weights, self._deciding = {metrics[0]: 1.0}, [views.main]
        if every_view and len(metrics) > 1:
            self._weights, self._deciding = _WEIGHTS, [views.main, *beside.values()]
        self._terms = [(self._bets[name], math.log(share)) for name, share in self._weights.items()]
        self.warning = False
        self.lost = False  # at some time, the truth has stayed far outside the forecast
        self._mix()

    def update(self, covered: Vector) -> None:
        """Call after the views have taken a pair."""
        has_news, is_unusual = self._views.has_news, False
        for view in self._deciding:
            if view.outliers.warning:
                is_unusual = True
                if view.outliers.run == LOST_AFTER:
                    has_news = self.lost = True
        if has_news:
            self._mix()
        self.warning = self._is_rising or is_unusual

    def evidence(self) -> dict[str, float]:
        """By view, whether or not it can raise the alarm."""
        unused = [name for name, view in self._view_of.items() if not view.outliers.pairs]
        return {name: bets.log_e for name, bets in self._bets.items() if name not in unused}

    def alarm_views(self) -> list[str]:
        return [name for name in self.evidence() if name in self._weights]

    def leader(self) -> EpisodeFinder:
        """The trouble of the view that has the most to say."""
        for view in self._deciding:
            if view.outliers.warning:
                return view.trouble
        name = max(self.alarm_views(), key=self.evidence().__getitem__)
        return self._view_of.get(name, self._views.single_axes).trouble

    def _mix(self) -> None:
        terms, is_rising = [], False
        for bets, log_weight in self._terms:
            terms.append(bets.log_e + log_weight)
            is_rising = is_rising or bets.is_rising
        if self.lost:
            terms += [view.outliers.log_e for view in self._deciding]
        self.log_e = log_sum(terms)
        self._is_rising = is_rising or self.log_e > self._threshold / 2
