"""Fills in a recipe's open choices, and refuses slots that do not fit together."""

from dataclasses import replace
from typing import Literal, TypeVar

from calib_monitor.errors import CalibMonitorError
from calib_monitor.settings import Recipe
from calib_monitor.stats.hypothesis import Hypothesis, default_tolerance

LEVEL_GRID = tuple(step / 20 for step in range(2, 20))
SCALAR_METRICS = ('coverage', 'pit', 'folded-pit')

# gaussian and particles have several axes; a distribution is any forecast of one number with a PIT.
Kind = Literal['gaussian', 'particles', 'distribution', 'interval']
AnyRecipe = TypeVar('AnyRecipe', bound=Recipe)


def resolve(recipe: AnyRecipe, kind: Kind) -> AnyRecipe:
    metric = _default_metric(recipe, kind) if recipe.metric == 'auto' else recipe.metric
    test = recipe.test
    if test == 'auto':
        test = {'coverage': 'bonferroni', 'pit': 'ks', 'folded-pit': 'ks'}.get(metric, 'guarded')
    tolerance = recipe.tolerance
    if tolerance is None:
        tolerance = default_tolerance(recipe, test)
    levels = tuple(sorted(set(recipe.levels)))
    if not levels and test in ('bonferroni', 'holm'):
        levels = (recipe.level,) if kind == 'interval' else LEVEL_GRID
    resolved = replace(recipe, metric=metric, test=test, tolerance=tolerance, levels=levels)
    if reason := _forecast_objection(resolved, kind) or _test_objection(resolved):
        raise CalibMonitorError(reason)
    Hypothesis(max(levels, default=recipe.level), tolerance)  # refuses to tolerate everything
    return resolved


def _default_metric(recipe: Recipe, kind: Kind) -> str:
    if kind == 'interval':
        return 'coverage'
    if kind == 'distribution':
        return 'folded-pit' if recipe.test == 'ks' else 'coverage'
    return 'half-plane' if kind == 'particles' or recipe.directions else 'mahalanobis'


def _forecast_objection(recipe: Recipe, kind: Kind) -> str | None:
    metric = recipe.metric
    if kind in ('gaussian', 'particles') and metric in SCALAR_METRICS:
        return (
            f'the {metric} metric scores one number, and this forecast has several axes. '
            'Choose mahalanobis or half-plane.'
        )
    if kind in ('distribution', 'interval') and metric not in SCALAR_METRICS:
        choices = 'coverage' if kind == 'interval' else 'coverage, pit or folded-pit'
        return (
            f'the {metric} metric is for forecasts with several axes, and this is of one number. '
            f'Choose {choices}.'
        )
    if kind == 'interval' and (metric != 'coverage' or recipe.test == 'ks'):
        needs = 'the ks test' if metric == 'coverage' else f'the {metric} metric'
        return (
            f'{needs} needs a distribution, and an interval has none. Choose the coverage metric '
            'with the test bonferroni, holm, plain or guarded.'
        )
    if kind == 'interval' and recipe.levels not in ((), (recipe.level,)):
        return 'an interval makes a claim at one level only. State it with level, not with levels.'
    return None


def _test_objection(recipe: Recipe) -> str | None:
    if recipe.directions and recipe.metric != 'half-plane':
        return f'directions belong to the half-plane metric, not to {recipe.metric}. Unset them.'
    if recipe.metric == 'pit' and recipe.test in ('plain', 'guarded'):
        return (
            f'the {recipe.test} test bets on misses of a central region, which the raw PIT does '
            'not have. Choose the metric folded-pit or coverage, or the test ks.'
        )
    if recipe.levels and recipe.test in ('ks', 'guarded'):
        how = 'covers every level at once' if recipe.test == 'ks' else 'chooses its own levels'
        return f'the {recipe.test} test {how}. Unset levels, or choose bonferroni, holm or plain.'
    return None
