"""One forecast and its truth in, a status out."""

import math

from numpy.typing import ArrayLike

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.diagnosis import Moment, Record
from calib_monitor.stats.fault import Fault
from calib_monitor.stats.forecasts import as_floats
from calib_monitor.stats.guarded.assurance import Assurance
from calib_monitor.stats.guarded.bets import Guarded, tested_levels
from calib_monitor.stats.guarded.looks import Looks
from calib_monitor.stats.guarded.outliers import LOST_AFTER, Outliers
from calib_monitor.stats.hypothesis import Hypothesis, default_tolerance
from calib_monitor.stats.plain import Plain, log_add
from calib_monitor.stats.scorer import Scorer
from calib_monitor.stats.status import Status

_TIME_REFRESH = 16  # pairs between estimates of the correlation time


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
        )
        test = 'guarded' if recipe.test == 'auto' else recipe.test
        if test not in SEQUENTIAL_TESTS:
            raise CalibMonitorError(
                f'the {test} test needs all the data at once. A monitor runs guarded or plain.'
            )
        self._is_guarded = test == 'guarded'
        self.tolerance = (
            default_tolerance(test, recipe.level) if recipe.tolerance is None else recipe.tolerance
        )
        self._hypothesis = Hypothesis(
            recipe.level, self.tolerance, recipe.sides == 'two', recipe.alpha
        )
        self._threshold = self._hypothesis.threshold
        self._mixed_units = mixed_units
        self.reset()

    def reset(self) -> None:
        """Forget everything, the alarm included. Each reset spends alpha anew."""
        recipe, hypothesis = self._recipe, self._hypothesis
        self._scorer = Scorer(recipe, self._is_guarded, self._mixed_units)
        self._test = Guarded(hypothesis) if self._is_guarded else Plain(hypothesis, recipe.p_alt)
        self._outliers = Outliers(recipe.alpha)
        self._looks = Looks(tested_levels(recipe.level))
        self._assurance = Assurance(self._threshold)
        self._coverage = Coverage(hypothesis)
        self._fault = Fault(recipe.level)
        self.status = Status.before_any_pair(recipe.metric, self._fault.diagnosis)

    @property
    def decorrelation_pairs(self) -> int:
        """The step at which the pairs so far are about independent: a mean look, less one."""
        return max(1, round(self.status.pairs / max(1, self._looks.count)) - 1)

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
        stamp, heading = _number(stamp, 'stamp'), _number(heading, 'heading')
        place = None if position is None else as_floats(position, 'position')
        if place and not all(map(math.isfinite, place)):
            raise CalibMonitorError(f'position must be finite, not {place}.')
        seen, score, covered = self._scorer.score(forecast, truth, truth_cov)
        before, looks, outliers, test = self.status, self._looks, self._outliers, self._test
        pair = before.pairs + 1

        if self._is_guarded:
            outliers.update(seen, self._scorer.has_tails)
        look = None
        if not outliers.excused:
            look = looks.add(seen, score.level, stamp, place or self._scorer.centre)
        if look:
            self._assurance.update(look)
        if isinstance(test, Plain):
            test.update(covered)
            log_e, warning, is_lost = test.log_e, test.warning, False
        else:
            if look:
                test.update(look)
            is_lost = outliers.run >= LOST_AFTER
            log_e = log_add(test.log_e, outliers.log_e) if is_lost or before.lost else test.log_e
            warning = test.warning or outliers.warning

        coverage = self._coverage
        coverage.add(covered, looks.length)
        first_alarm = before.first_alarm
        if first_alarm or log_e > self._threshold:
            coverage.follow_alarm(is_lost or not first_alarm)
            first_alarm = first_alarm or Moment(pair, stamp)
        warning = (warning or (coverage.is_poor and not looks.parked)) and not coverage.recovered

        fault = self._fault
        if outliers.run or pair >= fault.next_pair:
            record = Record(
                pair, stamp, seen.error, seen.forecast.spread, heading, score.needed_scale
            )
            fault.add(record, outliers, looks.length)
        if before.alarm:
            fault.follow(log_e, coverage)
        else:
            fault.watch(warning or first_alarm is not None)

        correlation_time = before.correlation_time
        if pair % _TIME_REFRESH == 0:
            correlation_time = looks.correlation.time() * looks.period
        passed = self._assurance.earned and not warning
        self.status = Status(
            first_alarm is not None,
            warning,
            coverage.recovered,
            is_lost or before.lost,
            'reject' if first_alarm else 'pass' if passed else 'inconclusive',
            log_e,
            max(log_e, before.peak_log_e),
            pair,
            first_alarm,
            self._scorer.name,
            covered,
            score.level,
            score.needed_scale,
            coverage.hits / pair,
            coverage.recent,
            correlation_time,
            looks.count,
            self._assurance.truth_too_noisy,
            looks.parked,
            outliers.run,
            fault.diagnosis,
        )
        return self.status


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
