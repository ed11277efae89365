"""Follows scored pairs in time: the evidence, the alarm, the scales and the status."""

from copy import copy
from typing import NamedTuple

import numpy as np

from calib_monitor import conditions
from calib_monitor.columns import Floats
from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats.coverage import Coverage
from calib_monitor.stats.driving import LONGEST_PERIOD
from calib_monitor.stats.fault import Diagnosis
from calib_monitor.stats.guarded import bets
from calib_monitor.stats.guarded.episodes import Episodes
from calib_monitor.stats.guarded.far_pairs import FarPairs
from calib_monitor.stats.guarded.ladder import Ladder
from calib_monitor.stats.history import History
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import measured_by, slowest
from calib_monitor.stats.measuring.projections import AxisNames, Projections
from calib_monitor.stats.measuring.readings import Readings
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.scoring.scored import Moment, Scored
from calib_monitor.stats.scoring.scorer import Scorer
from calib_monitor.stats.status import Status

_MOST_ROWS = 512  # at a time, so that the arrays stay in the cache


class Tracked(NamedTuple):
    """What became of each row."""

    log_e: Floats
    recent_coverage: Floats
    axis_z: Floats  # the error over its sd, on each of `axes.names`
    axis_noise: Floats  # the truth's share of that variance


def hypothesis_of(recipe: Recipe) -> Hypothesis:
    """Refuses a recipe that no monitor can run."""
    if recipe.test not in ('auto', *SEQUENTIAL_TESTS):
        raise CalibMonitorError(
            f'the {recipe.test} test needs all the data at once. A monitor runs guarded or plain.'
        )
    hypothesis = Hypothesis.of(recipe, 'plain' if recipe.test == 'plain' else 'guarded')
    if recipe.test == 'plain':
        Plain(hypothesis, recipe.p_alt)  # refuses a senseless bet
    elif recipe.sides == 'two':
        raise CalibMonitorError(
            'the guarded test is one-sided: a slow error that happens to stay small cannot be '
            "told from caution. Set sides to 'one', or choose another test."
        )
    return hypothesis


class Tracker:
    """`scorer` has seen the first forecast, and so knows the metrics. Under `plain`, that test
    raises the alarm, and guarded only finds the episodes."""

    def __init__(self, recipe: Recipe, axes: AxisNames, scorer: Scorer) -> None:
        self.hypothesis = hypothesis = hypothesis_of(recipe)
        self.axes, self._metrics = axes, scorer.names
        every_view = recipe.metric == 'auto' and axes.dim > 1
        self._view = bets.EVERY_VIEW if every_view else self._metrics[0]
        names = self._metrics if recipe.test == 'plain' else ()
        self._plain = {name: Plain(hypothesis, recipe.p_alt) for name in names}
        self._history, self._projections = History(), Projections(axes)
        # The ladder's axes: the forecast's, the heading, the companion's, and then `axes.names`.
        own = [axis in axes.angles for axis in range(axes.dim)]
        others = [name == 'yaw' for name in axes.names[axes.dim :]]
        self._is_angle = np.array([*own, True, *own, *own, *others])
        self._ladder = Ladder(len(self._is_angle))
        self._bets = bets.Bets(hypothesis, axes.dim, self._view)
        self._coverage = Coverage(hypothesis)
        self.far = FarPairs(hypothesis.alpha, [*axes.angles, axes.dim], every_view)
        self.episodes = Episodes(self._history, axes.position, hypothesis.independent_after)
        self.readings = Readings(axes.names, hypothesis, is_interval=not scorer.has_tails)
        self.pairs, self._log_e, self._peak_log_e = 0, 0.0, 0.0
        self._first_alarm: Moment | None = None
        self._fault: Diagnosis | None = None  # that raised the first alarm
        self._has_view = np.zeros(2, bool)  # the heading, and a companion

    def add(self, rows: Scored) -> Tracked:
        """Takes at least one row, and marks the glitches. The size of a block changes nothing."""
        parts, start = [], 0
        while start < len(rows):
            # At each power of two, the projections choose their worst direction anew.
            room = min(_MOST_ROWS, (1 << self.pairs.bit_length()) - self.pairs)
            if self.pairs.bit_count() == 1:
                self._projections.renew()
            parts.append(self._add(rows.take(slice(start, start + room))))
            start += room
        return Tracked(*(np.hstack(columns) for columns in zip(*parts, strict=True)))

    def _add(self, rows: Scored) -> Tracked:
        self._last, self.pairs, dim = rows, rows.number.item(-1), self.axes.dim
        self._history.add(rows)
        far_log_e, far_signals = self.far.add(rows, self._history)
        views, (z, noise) = rows.views, self._projections.add(rows)
        self._has_view |= ~np.isnan(views[dim : dim + 2]).all(axis=1)
        errors = np.where(rows.glitch, np.nan, np.vstack([views, z])).T.copy()
        quick, count = self._ladder.add(errors), len(views)

        # To turn on the spot is to drive, for an error of the orientation.
        moved, turned = rows.period * rows.moving, rows.period * (rows.moving | rows.turning)
        driven = np.where(self._is_angle, turned[:, None], moved[:, None])
        period = np.minimum(rows.period, LONGEST_PERIOD)
        timing = bets.Timing(rows.number, period, rows.elapsed, driven[:, :count])
        log_e, signals = self._bets.add(errors[:, :count] ** 2, quick[:, :count], timing)
        log_e = self._plain_log_e(rows) if self._plain else np.logaddexp(log_e, far_log_e)

        self.readings = self.readings.extended(
            z.T, noise.T, quick[:, count:], driven[:, count:], rows.glitch
        )
        too_many = self.far.runs > conditions.most_glitches(self.readings.pairs)
        self.readings.counts_glitches = too_many or self.far.has_lasted
        self._follow_alarm(rows, log_e, np.fmax(signals, far_signals))
        return Tracked(log_e, self._coverage.add(rows), z, noise)

    def _plain_log_e(self, rows: Scored) -> Floats:
        tests = zip(self._plain.values(), rows.covered.tolist(), strict=False)
        return np.array([list(map(test.update, covered)) for test, covered in tests])[0, :]

    def _follow_alarm(self, rows: Scored, log_e: Floats, signals: Floats) -> None:
        self._log_e, self._peak_log_e = log_e.item(-1), max(self._peak_log_e, float(log_e.max()))
        if not self._first_alarm and self._peak_log_e > self.hypothesis.threshold:
            row = int((log_e > self.hypothesis.threshold).argmax())
            self._first_alarm, signals[row] = rows.moment(row), np.fmax(signals[row], 0)
        self.episodes.add(rows, signals)
        if alarm := self._first_alarm:
            start, end, *_ = [
                each for each in self.episodes.found if each.start.pair <= alarm.pair
            ][-1]
            if not self._fault or (self._fault.start == start and self._fault.last != end.pair):
                self._fault = self._diagnosis(start, end.pair)

    def _diagnosis(self, start: Moment | None, last: int) -> Diagnosis:
        return Diagnosis(
            start, last, copy(self._history), self.hypothesis.level, self.axes.position
        )

    @property
    def measured(self) -> conditions.Measured:
        readings, alpha = self.readings, self.hypothesis.alpha
        measures = readings.measures
        return measured_by(measures, self.hypothesis, is_stream=True)._replace(
            judged_share=readings.usable_share,
            noise_excess=max((each.noise_excess(alpha) for each in measures.values()), default=0.0),
            glitches=self.far.runs,
            has_episode=bool(self.episodes.found),
            is_suspicious=self._warning or self.far.run_at(self.pairs) > 0,
        )

    @property
    def _has_recovered(self) -> bool:
        trouble = max(self._coverage.last_bad, self.episodes.open_until)
        return self._first_alarm is not None and self._coverage.last_good > trouble

    @property
    def _warning(self) -> bool:
        is_high = self._log_e > self.hypothesis.threshold / 2
        return self.pairs <= self.episodes.open_until or (is_high and not self._has_recovered)

    def status(self) -> Status:
        last, readings, is_alarmed = self._last, self.readings, self._first_alarm is not None
        is_open = self.pairs <= self.episodes.open_until
        suspected = self.episodes.found[-1].start if is_open else None
        measured, axis = self.measured, slowest(readings.measures)
        return Status(
            alarm=is_alarmed,
            warning=self._warning,
            recovered=self._has_recovered,
            lost=not self._plain and self.far.log_e > -np.inf,
            verdict=conditions.verdict(is_alarmed, measured),
            log_e=self._log_e,
            peak_log_e=self._peak_log_e,
            pairs=self.pairs,
            first_alarm=self._first_alarm,
            metric=self._metrics[0],
            covered=last.covered.item(0, -1),
            score=last.level.item(-1),
            needed_scale=last.needed_scale.item(-1),
            coverage=self._coverage.hits.item(0) / self.pairs,
            recent_coverage=self._coverage.recent,
            correlation_time=axis.correlation_time if axis else 0.0,
            independent_looks=round(axis.independent) if axis else 0,
            truth_too_noisy=readings.usable_share < 1 - conditions.MAX_UNJUDGED
            or measured.noise_excess > conditions.MOST_NOISE_EXCESS,
            parked=last.parked.item(-1),
            far_run=self.far.run_at(self.pairs),
            diagnosis=self._fault or self._diagnosis(suspected, self.pairs),
            readings=readings,
        )

    def evidence(self) -> dict[str, float]:
        """Log E by view, whether or not it can raise the alarm."""
        if self._plain:
            return {name: test.log_e for name, test in self._plain.items()}
        others = (bets.HEADING, bets.COMPANION, bets.SINGLE_AXES)
        has = [*self._has_view, self.axes.dim > 1]
        names = [
            *self._metrics,
            *(name for name, is_there in zip(others, has, strict=True) if is_there),
        ]
        return {name: self._bets.log_e(name) for name in names}

    def alarm_views(self) -> list[str]:
        every_view = self._view == bets.EVERY_VIEW and not self._plain
        return list(self.evidence()) if every_view else self._metrics[:1]

    def coverages(self) -> dict[str, float]:
        """Over the whole run, by metric."""
        return dict(zip(self._metrics, (self._coverage.hits / self.pairs).tolist(), strict=False))
