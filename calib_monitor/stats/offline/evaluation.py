"""Runs a recipe on a sample of forecasts and their outcomes."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.conditions import Measured, most_glitches
from calib_monitor.progress import Progress
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats import chi_square
from calib_monitor.stats.driving import LONGEST_PERIOD, USUAL_PERIOD
from calib_monitor.stats.guarded.ladder import Ladder
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import Measure, measured_by
from calib_monitor.stats.measuring.readings import Readings
from calib_monitor.stats.monitor import Monitor, tracker_of
from calib_monitor.stats.offline.batch import bin_edges, coverage_of, decide
from calib_monitor.stats.offline.combinations import resolve
from calib_monitor.stats.offline.samples import Sample, ScalarSample
from calib_monitor.stats.offline.sequential import Sequential, monitor_of
from calib_monitor.stats.result import Result
from calib_monitor.stats.scoring.clouds import NEAREST_FAR

_BLOCK = 64  # pairs of guarded between a look at the alarm, and a report of progress
_MAX_SCALE = 1e9
_MOST_ROWS = 4096  # of a table, from which its independent errors are counted
# Past the edge of rejection. In a short table the bounds ask for more than the test does.
_STEPS = (1.0, 1.02, 1.04, 1.06, 1.1, 1.2, 1.35, 1.5, 2.0)


class Run:
    """A sample, which can be tested again with its forecasts widened by `scale`.

    Stamps make it a stream, whose pairs are not taken to be independent.
    """

    def __init__(
        self,
        sample: Sample,
        recipe: Recipe,
        stamps: Floats | None = None,
        progress: Progress = lambda done, total: None,
    ) -> None:
        self.recipe = resolve(recipe, sample.kind(recipe))
        self._sample, self._progress, self._times = sample, progress, stamps
        self._every_view = recipe.metric == 'auto' and sample.dim > 1
        self._stamps = [None] * len(sample.spreads) if stamps is None else stamps.tolist()
        self._monitors: dict[float, Monitor] = {}
        self._thinning = 1
        if stamps is not None and self.recipe.test != 'guarded':
            self._thinning = tracker_of(self._monitor(1.0)).readings.independent_step

    def result(self) -> Result:
        result = Result('inconclusive', self.recipe, unmet=('enough_judged',))
        if self._stamps:
            result = self.judged(self.test(self.recipe))
        scale = self._passing_scale() if result.verdict == 'reject' else None
        return replace(result, suggested_scale=scale, skipped=dict(self._sample.skipped))

    def rejects(self, recipe: Recipe, scale: float) -> bool:
        return self.test(recipe, scale, stop_at_alarm=True).verdict == 'reject'

    def test(self, recipe: Recipe, scale: float = 1.0, stop_at_alarm: bool = False) -> Result:
        sample, stamps, step = self._sample, self._stamps, self._thinning
        self._progress(0, len(stamps))
        if recipe.test not in SEQUENTIAL_TESTS:
            scores = sample.scores(recipe, scale)
            result = decide(scores[::step], sample.spreads[::step], recipe)
            return replace(result, pairs=len(scores), coverage=coverage_of(scores, recipe))
        edges = bin_edges(sample.spreads, recipe.bins)
        angles = sample.angles
        test = Sequential(recipe, sample.dim, edges, bool(angles), self._every_view, angles)
        if recipe.test == 'plain':
            evidence = test.extend_rows(sample.scores(recipe, scale), sample.spreads, stamps)
            return replace(test.result(step), evidence=evidence)
        evidence, pairs = np.zeros(len(stamps)), zip(sample.pairs(scale), stamps, strict=True)
        while test.pairs < len(stamps) and not (stop_at_alarm and test.first_alarm):
            part = slice(test.pairs, test.pairs + _BLOCK)
            block = [{'forecast': f, 'truth': y, 'stamp': t} for (f, y), t in islice(pairs, _BLOCK)]
            evidence[part] = test.extend(block, sample.spreads[part])
            self._progress(test.pairs, len(stamps))
        if len(test.monitors) == 1 and not recipe.directions and test.pairs == len(stamps):
            self._monitors = {scale: test.monitors[0]}  # it has measured the errors as well
        return replace(test.result(), evidence=evidence)

    def judged(self, tested: Result, scale: float = 1.0) -> Result:
        """Whichever test decides on a rejection, a pass must bound the errors."""
        sample = self._sample
        measure = self._measure_numbers if isinstance(sample, ScalarSample) else self._measure
        measures, measured = measure(scale)
        measured = measured._replace(
            judged_share=tested.pairs / (tested.pairs + sample.skipped.total()),
            max_unjudged=self.recipe.max_unjudged,
            test_had_data=tested.verdict != 'inconclusive',
        )
        return tested.judged(measures, measured)

    def _passing_scale(self) -> float | None:
        """The least factor above 1, to three digits, with which the sample was seen to pass."""
        # Only the overconfident side relents steadily as the spread grows, so search on that alone.
        recipe = self.recipe
        is_shared = recipe.sides == 'two' and recipe.metric != 'pit'
        one_sided = replace(recipe, sides='one', alpha=recipe.alpha / (2 if is_shared else 1))
        low, high = 1.0, 2.0
        while self.rejects(one_sided, high):
            low, high = high, _three_digits(high * min(high, 16))
            if high > _MAX_SCALE:
                return None
        while (middle := _three_digits(math.sqrt(low * high))) not in (low, high):
            low, high = (middle, high) if self.rejects(one_sided, middle) else (low, middle)
        for scale in (_three_digits(high * step) for step in _STEPS):
            tested = self.test(recipe, scale, stop_at_alarm=True)
            if tested.verdict == 'pass' and self.judged(tested, scale).verdict == 'pass':
                return scale
        return None

    def _monitor(self, scale: float) -> Monitor:
        """One that has seen the whole sample."""
        if scale not in self._monitors:
            recipe = replace(self.recipe, metric='auto', sides='one', tolerance=None)
            self._monitors[scale] = monitor = monitor_of(recipe, False, self._sample.angles)
            for pair, stamp in zip(self._sample.pairs(scale), self._stamps, strict=True):
                monitor.update(*pair, stamp)
        return self._monitors[scale]

    def _measure(self, scale: float) -> tuple[dict[str, Measure], Measured]:
        tracker = tracker_of(self._monitor(scale))
        measures = tracker.readings.measures
        measured = measured_by(measures, tracker.hypothesis, is_stream=self._times is not None)
        return measures, measured._replace(glitches=tracker.far.runs)

    def _measure_numbers(self, scale: float) -> tuple[dict[str, Measure], Measured]:
        """A table may have millions of rows, so it is taken as one block."""
        recipe, z = self.recipe, self._sample.normal_scores(scale).clip(-_MAX_SCALE, _MAX_SCALE)
        hypothesis, is_interval = (
            Hypothesis.of(recipe, recipe.test),
            self._sample.kind(recipe) == 'interval',
        )
        if is_interval:  # how far beyond it the truth lies is no part of its claim
            reach = 1.001 * math.sqrt(chi_square.quantile(1, recipe.level))
            z = z.clip(-reach, reach)
        is_far = z**2 > chi_square.quantile(1, 1 - NEAREST_FAR)
        glitches, period = int(np.count_nonzero(is_far)), USUAL_PERIOD
        if self._times is not None and len(z) > 1:
            period = float(np.clip(np.diff(self._times), 1e-9, LONGEST_PERIOD).mean())
        z = z if glitches > most_glitches(len(z)) else z[~is_far]
        step = 1 + len(z) // _MOST_ROWS
        few = z[::step, None]
        seconds, no_glitch = np.full(few.shape, step * period), np.zeros(len(few), bool)
        readings = Readings(('x',), hypothesis, is_interval)
        counted = readings.extended(few, 0 * few, Ladder(1).add(few), seconds, no_glitch).measures[
            'x'
        ]
        measure = Measure.of(z, counted.independent, recipe.level)
        measures = {
            'x': measure._replace(interval_level=counted.interval_level, provided=counted.provided)
        }
        measured = measured_by(measures, hypothesis, is_stream=self._times is not None)
        return measures, measured._replace(glitches=glitches)


def _three_digits(value: float) -> float:
    return float(f'{value:.3g}')
