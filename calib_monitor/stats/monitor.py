"""One forecast and its truth in, a status out."""

import math
from operator import attrgetter

from numpy.typing import ArrayLike

from calib_monitor import conditions
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats.context import Moment, PairContext
from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.diagnosis import Record
from calib_monitor.stats.fault import Fault
from calib_monitor.stats.forecasts import as_floats
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.metrics import Score
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.readings import Readings
from calib_monitor.stats.residual import Residual
from calib_monitor.stats.scorer import Scorer
from calib_monitor.stats.sequential_tests import (
    GuardedTest,
    PlainTest,
    SequentialTest,
    refuse_two_sides,
)
from calib_monitor.stats.status import Status
from calib_monitor.stats.views import Views
from calib_monitor.stats.whitening import Vector

_LEVEL = attrgetter('level')


class Monitor:
    """Watches a stream of forecasts and raises an alarm when they prove overconfident.

    mixed_units says that the axes hold both metres and radians. The other arguments are the
    settings of the same names.
    """

    def __init__(
        self,
        *,
        metric: str = 'auto',
        test: str = 'guarded',
        sides: str = 'one',
        tolerance: float | None = None,
        alpha: float = 0.05,
        level: float = 0.9,
        p_alt: float = 0.8,
        seed: int = 0,
        mixed_units: bool = False,
        margin: float = 1.5,
        max_correlation_time: float = 10.0,
    ) -> None:
        self._recipe = recipe = Recipe(
            metric=metric,
            test=test,
            sides=sides,
            tolerance=tolerance,
            alpha=alpha,
            level=level,
            p_alt=p_alt,
            seed=seed,
            margin=margin,
            max_correlation_time=max_correlation_time,
        )
        if recipe.test not in ('auto', *SEQUENTIAL_TESTS):
            raise CalibMonitorError(
                f'the {recipe.test} test needs all the data at once. A monitor runs guarded or '
                'plain.'
            )
        self._is_guarded = recipe.test != 'plain'
        self._hypothesis = Hypothesis.of(recipe, 'guarded' if self._is_guarded else 'plain')
        if self._is_guarded:
            refuse_two_sides(self._hypothesis)
        else:
            Plain(self._hypothesis, recipe.p_alt)  # refuses a senseless bet before any pair
        self.tolerance = self._hypothesis.tolerance
        self._mixed_units = mixed_units
        self.reset()

    def reset(self) -> None:
        """Forget everything, the alarm included. Each reset spends alpha anew."""
        guarded = self._is_guarded
        self._scorer = Scorer(self._recipe, guarded, self._mixed_units, in_spread_units=guarded)
        self._coverage = Coverage(self._hypothesis)
        self._fault = Fault(self._recipe.level)
        self._peak_log_e = 0.0
        self._first_alarm: Moment | None = None
        self._fault_start: Moment | None = None
        self._status: Status | None = Status.before_any_pair(
            self._recipe.metric, self._fault.since(None)
        )

    def update(
        self,
        forecast: object,
        truth: ArrayLike,
        stamp: float | None = None,
        *,
        truth_cov: ArrayLike | None = None,
        heading: float | None = None,
        position: ArrayLike | None = None,
    ) -> Status:
        """Judge one pair. An unusable one raises CalibMonitorError and changes nothing.

        forecast is a Gaussian, Particles, an Interval or a continuous scipy.stats distribution.
        stamp is in seconds, truth_cov is the truth's own noise and heading is the robot's yaw.
        position is where the estimate is, for a forecast that has been centred on it: it tells a
        parked robot from one that drives with a steady bias.
        """
        at = PairContext(_number(stamp, 'stamp'), _number(heading, 'heading'), _place(position))
        self._take(forecast, truth, truth_cov, at)
        return self.status

    def _take(
        self, forecast: object, truth: ArrayLike, truth_cov: ArrayLike | None, at: PairContext
    ) -> Residual:
        """The four slots in turn: the forecast, the metric, the hypothesis and the test."""
        seen = self._scorer.observe(forecast, truth, truth_cov)
        scores = self._scorer.score_by_each_metric(seen)
        self._hold_against_hypothesis(seen, scores, at)
        self._test.update(scores)
        self._follow_evidence(seen, at)
        return seen

    def _hold_against_hypothesis(
        self, seen: Residual, scores: list[Score], at: PairContext
    ) -> None:
        """Each view counts its misses and measures its errors."""
        coverage = self._coverage
        if not coverage.pairs:
            self._begin(seen)
        self._score, self._status, views = scores[0], None, self._views
        at.pair, at.error = coverage.pairs + 1, seen.error[: views.axes.lengths]
        at.position, at.root = at.position or self._scorer.centre, seen.forecast.root
        views.add(seen, list(map(_LEVEL, scores)), at)
        coverage.add(scores[0].in_region, views.main.looks.length)
        self._other_hits += scores[-1].in_region

    def _begin(self, seen: Residual) -> None:
        """The first forecast tells which axes and metrics there are."""
        hypothesis, recipe, metrics = self._hypothesis, self._recipe, self._scorer.names
        views = Views(hypothesis, len(seen.z), self._mixed_units, self._scorer.has_tails)
        self._views = views
        self._other_hits = 0
        self._grounds: tuple[object, ...] = ()
        self._test: SequentialTest = (
            GuardedTest(hypothesis, views, metrics, every_view=recipe.metric == 'auto')
            if self._is_guarded
            else PlainTest(hypothesis, views, metrics, recipe.p_alt)
        )

    def _follow_evidence(self, seen: Residual, at: PairContext) -> None:
        """Latch the alarm, and keep what a diagnosis needs."""
        log_e, main, fault = self._test.log_e, self._views.main, self._fault
        if main.outliers.run or at.pair >= fault.next_pair:
            spread, scale = seen.forecast.spread, self._score.needed_scale
            record = Record(at.pair, seen.error, spread, at.heading, scale)
            fault.add(record, main.outliers, main.looks.length)
        is_first = False
        if log_e > self._peak_log_e:
            self._peak_log_e = log_e
            if is_first := self._first_alarm is None and log_e > self._hypothesis.threshold:
                self._first_alarm, self._fault_start = at.moment, self._date_fault(at.moment)
        if self._fault_start:
            self._coverage.follow_alarm(is_first or self._views.in_trouble(at))
            fault.follow(self._fault_start, log_e, self._coverage.recovered)

    def _date_fault(self, alarm: Moment) -> Moment:
        leader = self._test.leader()
        if not leader.has_any or leader.sum:
            leader.confirm(0.0)
        episodes = self._views.episodes()
        return episodes[-1].start if episodes else alarm

    @property
    def _warning(self) -> bool:
        coverage = self._coverage
        is_poor = coverage.is_poor and not self._views.main.looks.parked
        return (self._test.warning or is_poor) and not coverage.recovered

    @property
    def status(self) -> Status:
        if self._status is None:
            self._status = self._describe()
        return self._status

    def readings_now(self) -> Readings:
        """Up to the last pair. A status has those of the last round number."""
        return self._views.readings_now()

    def measured(self, readings: Readings) -> conditions.Measured:
        views = self._views
        return readings.measured._replace(
            glitches=views.glitches,
            has_episode=views.has_episode,
            is_suspicious=self._warning or views.far_run > 0,
        )

    def _verdict(self, warning: bool) -> str:
        """Short of an alarm. Most pairs change nothing that it rests on."""
        views = self._views
        grounds = views.readings_at, warning, views.glitches, views.far_run, views.has_episode
        if grounds != self._grounds:
            self._grounds = grounds
            self._is_passed = not conditions.unmet(self.measured(views.readings))
        return 'pass' if self._is_passed else 'inconclusive'

    def _describe(self) -> Status:
        views, coverage, score, warning = self._views, self._coverage, self._score, self._warning
        looks, is_alarmed = views.main.looks, self._first_alarm is not None
        readings = views.readings
        suspected = self._test.leader().latest if warning and not is_alarmed else None
        return Status(
            alarm=is_alarmed,
            warning=warning,
            recovered=coverage.recovered,
            lost=self._test.lost,
            verdict='reject' if is_alarmed else self._verdict(warning),
            log_e=self._test.log_e,
            peak_log_e=self._peak_log_e,
            pairs=coverage.pairs,
            first_alarm=self._first_alarm,
            metric=self._scorer.names[0],
            covered=score.in_region,
            score=score.level,
            needed_scale=score.needed_scale,
            coverage=coverage.hits / coverage.pairs,
            recent_coverage=coverage.recent,
            correlation_time=looks.correlation.time * looks.period,
            independent_looks=looks.count,
            truth_too_noisy=readings.usable_share < 1 - conditions.MAX_UNJUDGED,
            parked=looks.parked,
            far_run=views.far_run,
            diagnosis=self._fault.diagnosis or self._fault.since(suspected and suspected.start),
            readings=readings,
        )

    @property
    def decorrelation_pairs(self) -> int:
        """The step at which the pairs so far are about independent: a mean look, less one."""
        return max(1, round(self.status.pairs / max(1, self.status.independent_looks)) - 1)


def _place(position: ArrayLike | None) -> Vector:
    place = () if position is None else as_floats(position, 'position')
    if place and not all(map(math.isfinite, place)):
        raise CalibMonitorError(f'position must be finite, not {place}.')
    return place


def _number(value: float | None, name: str) -> float | None:
    if value is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise CalibMonitorError(f'{name} must be a finite number or None, not {value!r}.')
    return number
