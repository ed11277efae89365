"""Follows scored pairs in time: the evidence, the alarm and the status."""

from calib_monitor import conditions
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.fault import Diagnosis, Fault
from calib_monitor.stats.guarded.views import Views
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.projections import AxisNames
from calib_monitor.stats.measuring.readings import Readings
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.scored_pair import Moment, ScoredPair
from calib_monitor.stats.scoring.scorer import Scorer
from calib_monitor.stats.sequential_tests import GuardedTest, PlainTest
from calib_monitor.stats.status import Status


class Tracker:
    """Takes pairs that its `scorer` has scored: singly by a Monitor, in columns by the Judge."""

    def __init__(self, recipe: Recipe, mixed_units: bool, angles: tuple[int, ...] = ()) -> None:
        self._recipe = recipe
        if recipe.test not in ('auto', *SEQUENTIAL_TESTS):
            raise CalibMonitorError(
                f'the {recipe.test} test needs all the data at once. A monitor runs guarded or '
                'plain.'
            )
        self._is_guarded = recipe.test != 'plain'
        self._hypothesis = Hypothesis.of(recipe, 'guarded' if self._is_guarded else 'plain')
        if self._is_guarded and recipe.sides == 'two':
            raise CalibMonitorError(
                'the guarded test is one-sided: a slow error that happens to stay small cannot be '
                "told from caution. Set sides to 'one', or choose another test."
            )
        if not self._is_guarded:
            Plain(self._hypothesis, recipe.p_alt)  # refuses a senseless bet before any pair
        self.tolerance = self._hypothesis.tolerance
        self._mixed_units, self._angles = mixed_units or bool(angles), angles
        self.reset()

    def reset(self) -> None:
        """Forget everything, the alarm included. Each reset spends alpha anew."""
        recipe, guarded = self._recipe, self._is_guarded
        self.scorer = Scorer(recipe, guarded, self._mixed_units, whitened=guarded)
        self._coverage = Coverage(self._hypothesis)
        self._peak_log_e = 0.0
        self._first_alarm: Moment | None = None
        self._fault_start: Moment | None = None
        self._status: Status | None = Status(metric=recipe.metric)

    def add(self, pair: ScoredPair) -> None:
        """Also fills in the pair's last fields."""
        coverage, residual = self._coverage, pair.residual
        if not coverage.pairs:
            self._begin(len(residual.z))
        self._last, self._status, views = pair, None, self.views
        pair.number, pair.error = coverage.pairs + 1, residual.error[: views.axes.position.stop]
        views.add(pair)
        residual.cloud = None  # many pairs are kept for a while, and a cloud is large
        look_length = views.main.looks.length
        coverage.add(pair.covered[0], look_length)
        self._other_hits += pair.covered[-1]
        self._fault.add(pair, views.main.outliers.run, look_length)
        self.test.update(pair.covered)
        pair.log_e, pair.recent_coverage = self.test.log_e, coverage.recent
        self._latch_alarm(pair)

    def _begin(self, dim: int) -> None:
        """The first forecast tells which axes and metrics there are."""
        hypothesis, recipe, metrics = self._hypothesis, self._recipe, self.scorer.names
        axes = AxisNames.of(dim, self._mixed_units, self._angles)
        self.views = Views(hypothesis, axes, len(metrics), self.scorer.has_tails)
        self.test: GuardedTest | PlainTest = (
            GuardedTest(hypothesis, self.views, metrics, every_view=recipe.metric == 'auto')
            if self._is_guarded
            else PlainTest(hypothesis, self.views, metrics, recipe.p_alt)
        )
        self._fault = Fault(recipe.level, axes.position[:2])
        self._other_hits = 0
        self._grounds: tuple[object, ...] = ()

    def _latch_alarm(self, pair: ScoredPair) -> None:
        is_first = False
        if pair.log_e > self._peak_log_e:
            self._peak_log_e = pair.log_e
            if is_first := self._first_alarm is None and pair.log_e > self._hypothesis.threshold:
                self._first_alarm, self._fault_start = pair.moment, self._date_fault(pair.moment)
        if self._fault_start:
            self._coverage.follow_alarm(is_first or self.views.in_trouble(pair))
            self._fault.follow(self._fault_start, pair.log_e, self._coverage.recovered)

    def _date_fault(self, alarm: Moment) -> Moment:
        leader = self.test.leader()
        if not leader.has_any or leader.sum:
            leader.confirm(0.0)
        episodes = self.views.episodes()
        return episodes[-1].start if episodes else alarm

    @property
    def _warning(self) -> bool:
        coverage = self._coverage
        is_poor = coverage.is_poor and not self.views.main.looks.parked
        return (self.test.warning or is_poor) and not coverage.recovered

    @property
    def status(self) -> Status:
        if self._status is None:
            self._status = self._describe()
        return self._status

    def readings_now(self) -> Readings:
        """Up to the last pair. A status has those of the last round number."""
        return self.views.readings_now()

    def measured(self, readings: Readings) -> conditions.Measured:
        views = self.views
        return readings.measured._replace(
            glitches=views.glitches,
            has_episode=views.has_episode,
            is_suspicious=self._warning or views.far_run > 0,
        )

    def _verdict(self, warning: bool) -> str:
        """Short of an alarm. Most pairs change nothing that it rests on."""
        views = self.views
        grounds = views.readings_at, warning, views.glitches, views.far_run, views.has_episode
        if grounds != self._grounds:
            self._grounds = grounds
            self._is_passed = not conditions.unmet(self.measured(views.readings))
        return 'pass' if self._is_passed else 'inconclusive'

    def _describe(self) -> Status:
        views, coverage, last, warning = self.views, self._coverage, self._last, self._warning
        looks, is_alarmed = views.main.looks, self._first_alarm is not None
        readings = views.readings
        suspected = self.test.leader().latest if warning and not is_alarmed else None
        start = suspected.start if suspected else None
        return Status(
            alarm=is_alarmed,
            warning=warning,
            recovered=coverage.recovered,
            lost=self.test.lost,
            verdict='reject' if is_alarmed else self._verdict(warning),
            log_e=self.test.log_e,
            peak_log_e=self._peak_log_e,
            pairs=coverage.pairs,
            first_alarm=self._first_alarm,
            metric=self.scorer.names[0],
            covered=last.covered[0],
            score=last.levels[0],
            needed_scale=last.needed_scale,
            coverage=coverage.hits / coverage.pairs,
            recent_coverage=coverage.recent,
            correlation_time=looks.correlation.time * looks.period,
            independent_looks=looks.count,
            truth_too_noisy=readings.usable_share < 1 - conditions.MAX_UNJUDGED,
            parked=looks.parked,
            far_run=views.far_run,
            diagnosis=self._fault.diagnosis or Diagnosis(self._fault, start),
            readings=readings,
        )

    @property
    def decorrelation_pairs(self) -> int:
        """The step at which the pairs so far are about independent: a mean look, less one."""
        return max(1, round(self.status.pairs / max(1, self.status.independent_looks)) - 1)

    def coverages(self) -> dict[str, float]:
        """Over the whole run, by metric."""
        hits = self._coverage.hits, self._other_hits
        shares = (count / self._coverage.pairs for count in hits)
        return dict(zip(self.scorer.names, shares, strict=False))
