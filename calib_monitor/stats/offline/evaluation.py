"""Runs a recipe on a sample."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtr

from calib_monitor import conditions
from calib_monitor.settings import SEQUENTIAL_TESTS, Recipe
from calib_monitor.stats.monitor import Monitor
from calib_monitor.stats.offline.batch import decide
from calib_monitor.stats.offline.binning import bin_edges
from calib_monitor.stats.offline.combinations import resolve
from calib_monitor.stats.offline.inflation import passing_scale
from calib_monitor.stats.offline.measuring import measure
from calib_monitor.stats.offline.outcome import Outcome
from calib_monitor.stats.offline.samples import Sample
from calib_monitor.stats.offline.sequential import Sequential
from calib_monitor.stats.status import Moment

_NOTABLE_CORRELATION = 0.3
_CLEAR_SHORTFALL = 0.001  # p-value

Progress = Callable[[int, int | None], None]  # of the work done, and its total


def no_progress(done: int, total: int | None) -> None:
    """For callers that show none."""


def evaluate(
    sample: Sample,
    recipe: Recipe,
    stamps: NDArray[Any] | None = None,
    progress: Progress = no_progress,
) -> Outcome:
    """Stamps make the sample a stream, whose pairs are not taken to be independent."""
    every_view, recipe = recipe.metric == 'auto', resolve(recipe, sample.kind(recipe))
    pairs, skipped = len(sample.spreads), dict(sample.skipped)
    outcome = Outcome('inconclusive', recipe, 0, 0, unmet=('enough_judged',))
    warnings = []
    if pairs:
        run = Run(sample, recipe, stamps, progress, every_view)
        outcome = run.with_bounds(run.outcome(recipe))
        if outcome.verdict == 'reject':
            outcome = replace(
                outcome, suggested_scale=passing_scale(run.rejects, run.passes, recipe)
            )
        if stamps is None and recipe.test != 'guarded':
            warnings += _dependence_warning(sample.normal_scores(), recipe.test)
        if recipe.test == 'plain' and outcome.verdict != 'reject':
            warnings += _blind_spot_warning(outcome)
        if 0 < len(outcome.bins) < recipe.bins:
            warnings.append(
                f'Equal spreads share a bin, which leaves {len(outcome.bins)} of {recipe.bins}.'
            )
    if 'enough_judged' in outcome.unmet:
        warnings.append(
            f'Only {pairs:,} of {pairs + sum(skipped.values()):,} forecasts could be judged.'
        )
    return replace(outcome, skipped=skipped, warnings=warnings)


class Run:
    """A sample, which can be tested again with wider forecasts."""

    def __init__(
        self,
        sample: Sample,
        recipe: Recipe,
        stamps: NDArray[Any] | None = None,
        progress: Progress = no_progress,
        every_view: bool = False,
    ) -> None:
        self._sample, self._progress, self._times = sample, progress, stamps
        self._every_view = every_view and sample.dim > 1
        self._stamps = [None] * len(sample.spreads) if stamps is None else stamps.tolist()
        self._thinning = 1
        if stamps is not None and recipe.test != 'guarded':
            monitor = Monitor(
                level=recipe.level,
                seed=recipe.seed,
                mixed_units=bool(sample.angles),
                max_correlation_time=recipe.max_correlation_time,
            )
            for (forecast, truth), stamp in zip(sample.pairs(), self._stamps, strict=True):
                monitor.update(forecast, truth, stamp)
            self._thinning = monitor.decorrelation_pairs

    def rejects(self, recipe: Recipe, scale: float) -> bool:
        return self.outcome(recipe, scale, stop_at_alarm=True).verdict == 'reject'

    def passes(self, recipe: Recipe, scale: float) -> bool:
        outcome = self.outcome(recipe, scale, stop_at_alarm=True)
        return bool(outcome) and bool(self.with_bounds(outcome, scale))

    def with_bounds(self, outcome: Outcome, scale: float = 1.0) -> Outcome:
        """The test can only reject. A pass must meet the conditions."""
        sample, recipe = self._sample, outcome.recipe
        measures, measured = measure(sample, recipe, self._times, scale)
        measured = measured._replace(
            judged_share=len(sample.spreads) / (len(sample.spreads) + sample.skipped.total()),
            max_unjudged=recipe.max_unjudged,
            test_had_data=outcome.verdict != 'inconclusive',
        )
        verdict = conditions.verdict(outcome.verdict == 'reject', measured)
        return replace(
            outcome, verdict=verdict, unmet=conditions.unmet(measured), measures=measures
        )

    def outcome(self, recipe: Recipe, scale: float = 1.0, stop_at_alarm: bool = False) -> Outcome:
        self._progress(0, len(self._stamps))
        if recipe.test in SEQUENTIAL_TESTS:
            return self._sequential(recipe, scale, stop_at_alarm)
        scores, step = self._sample.scores(recipe, scale), self._thinning
        decision = decide(scores[::step], self._sample.spreads[::step], recipe)
        folded = np.abs(2 * scores - 1) if recipe.metric == 'pit' else scores
        return Outcome(
            recipe=recipe,
            pairs=len(scores),
            pairs_used=len(scores[::step]),
            coverage=float(np.mean(folded <= recipe.level)),
            **vars(decision),
        )

    def _sequential(self, recipe: Recipe, scale: float, stop_at_alarm: bool) -> Outcome:
        sample = self._sample
        edges = bin_edges(sample.spreads, recipe.bins)
        test = Sequential(recipe, sample.dim, edges, bool(sample.angles), self._every_view)
        if recipe.test == 'plain':
            evidence = test.run_plain(sample.scores(recipe, scale), sample.spreads)
        else:
            evidence = np.zeros(len(sample.spreads))
            rows = zip(sample.pairs(scale), self._stamps, sample.spreads.tolist(), strict=True)
            for index, ((forecast, truth), stamp, spread) in enumerate(rows):
                test.update(forecast, truth, stamp, spread=spread)
                evidence[index] = test.log_e
                self._progress(index, len(evidence))
                if stop_at_alarm and test.first_alarm:
                    break
        alarm = test.first_alarm
        return Outcome(
            verdict=test.verdict(self._thinning),
            recipe=recipe,
            pairs=test.pairs,
            pairs_used=test.pairs,
            coverage=test.coverage,
            log_e=test.log_e,
            first_alarm=Moment(alarm.pair, self._stamps[alarm.pair - 1]) if alarm else None,
            evidence=evidence,
            bins=test.bins(self._thinning) if recipe.bins > 1 else [],
        )


def _blind_spot_warning(outcome: Outcome) -> list[str]:
    recipe, coverage = outcome.recipe, outcome.coverage or 0.0
    lowest = recipe.level - (recipe.tolerance or 0.0)
    if bdtr(round(coverage * outcome.pairs), outcome.pairs, lowest) > _CLEAR_SHORTFALL:
        return []
    return [
        f'Coverage is clearly below {lowest:g}, but not by as much as the plain test bets on. '
        f'To catch such a shortfall, raise p_alt to {coverage:.3f} or use another test.'
    ]


def _dependence_warning(normal_scores: NDArray[Any], test: str) -> list[str]:
    centred = np.clip(normal_scores, -5, 5)
    centred -= centred.mean()
    variance = float(centred @ centred)
    correlation = float(centred[1:] @ centred[:-1]) / variance if variance else 0.0
    if correlation < max(_NOTABLE_CORRELATION, 3 / math.sqrt(len(centred))):
        return []
    return [
        f'Neighbouring errors are correlated ({correlation:.2f}), and the {test} test assumes that '
        'they are not, so its error rates do not hold. The guarded test allows for this.'
    ]
