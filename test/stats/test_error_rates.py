"""False alarms and power of every recipe, by simulation."""

from bisect import bisect_left

import numpy as np
import pytest
from scipy import stats

from calib_monitor import Gaussian, Interval, Particles, check
from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.combinations import resolve
from calib_monitor.stats.offline.evaluation import Run
from calib_monitor.stats.offline.families import LocationScale
from calib_monitor.stats.offline.samples import ScalarSample, VectorSample
from calib_monitor.stats.scalar_forecasts import Distribution

ALPHA = 0.05
GRID = (0.5, 0.7, 0.9, 0.95)
SCALAR_RECIPES = [
    *(
        {'metric': metric, 'test': test, 'sides': sides}
        for metric, test in [
            *(('coverage', test) for test in ('bonferroni', 'holm', 'plain')),
            *(('pit', test) for test in ('bonferroni', 'ks')),
            ('folded-pit', 'ks'),
        ]
        for sides in ('one', 'two')
    ),
    {'test': 'plain', 'levels': GRID},
    {'test': 'plain', 'levels': GRID, 'sides': 'two', 'bins': 2},
    {'test': 'bonferroni', 'bins': 3},
    {'test': 'ks', 'bins': 3},
]
SKEWED = stats.gamma(2)
COV = np.array([[4.0, 1.5], [1.5, 1.0]])
ROOT = np.linalg.cholesky(COV)


def name(recipe):
    return '-'.join(map(str, recipe.values())) if isinstance(recipe, dict) else None


def verdicts(draw, runs, recipe, *arguments):
    rng, recipe = np.random.default_rng(0), Recipe(**recipe)
    found = []
    for _ in range(runs):
        sample = draw(rng, *arguments)
        resolved = resolve(recipe, sample.kind(recipe))
        run = Run(sample, resolved)
        found.append(run.judged(run.test(resolved)).verdict)
    return found


def keeps_alpha(found):
    """At most what a true rate of alpha gives, 999 times in 1,000."""
    return found.count('reject') <= stats.binom.ppf(0.999, len(found), ALPHA)


def can_pass(pairs, recipe):
    ideal = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(pairs) + 0.5) / pairs))
    return (
        check(LocationScale(0.0, np.linspace(1, 1.001, pairs)), ideal, **recipe).verdict == 'pass'
    )


def gaussians(rng, pairs, factor=1.0, bias=0.0):
    sigmas = rng.uniform(0.5, 2, pairs)
    observed = sigmas * (bias + factor * rng.standard_normal(pairs))
    return ScalarSample(Distribution(LocationScale(np.zeros(pairs), sigmas)), observed)


def skewed(rng, pairs, factor=1.0):
    median = SKEWED.median()
    return ScalarSample(Distribution(SKEWED), median + factor * (rng.gamma(2, size=pairs) - median))


def intervals(rng, pairs, factor=1.0):
    bound = np.log(10)  # holds 90% of a Laplace distribution
    return ScalarSample(Interval(-bound, bound), factor * rng.laplace(size=pairs))


def ellipses(rng, pairs, factor=1.0):
    return VectorSample(
        [Gaussian([0, 0], COV)] * pairs, factor * rng.normal(size=(pairs, 2)) @ ROOT.T
    )


def clouds(rng, pairs, factor=1.0):
    """Sixty unevenly weighted particles in two peaks."""
    points = rng.normal(size=(pairs, 61, 2))
    points[..., 0] += rng.choice([-2, 2], (pairs, 61))
    forecasts = [Particles(each[1:], rng.exponential(size=60)) for each in points]
    return VectorSample(forecasts, factor * points[:, 0])


@pytest.mark.parametrize('recipe', SCALAR_RECIPES, ids=name)
def test_a_calibrated_forecaster_passes_and_a_doubled_error_is_rejected(recipe):
    calibrated = verdicts(gaussians, 150, recipe, 500)
    assert keeps_alpha(calibrated)
    assert 'inconclusive' not in calibrated
    assert set(verdicts(gaussians, 10, recipe, 500, 2.0)) == {'reject'}


@pytest.mark.parametrize('recipe', SCALAR_RECIPES, ids=name)
def test_caution_is_rejected_by_two_sides_only(recipe):
    found = verdicts(gaussians, 10, recipe, 500, 0.5)
    assert found.count('reject') == 10 if recipe.get('sides') == 'two' else keeps_alpha(found)


@pytest.mark.parametrize('recipe', SCALAR_RECIPES, ids=name)
def test_a_doubled_error_seldom_passes_however_few_the_pairs(recipe):
    pairs = 1 + bisect_left(range(1, 256), True, key=lambda count: can_pass(count, recipe))
    assert pairs > 10
    assert verdicts(gaussians, 60, recipe, pairs, 2.0).count('pass') <= stats.binom.ppf(
        0.999, 60, 0.1
    )


@pytest.mark.parametrize('test', ['bonferroni', 'ks', 'plain'])
def test_a_large_bias_is_rejected_after_folding_too(test):
    assert set(verdicts(gaussians, 10, {'metric': 'folded-pit', 'test': test}, 300, 1, 1.5)) == {
        'reject'
    }


@pytest.mark.parametrize('test', ['bonferroni', 'ks', 'plain'])
def test_tolerance_accepts_a_slight_fault_that_much_data_would_reject(test):
    recipe = {'test': test, 'p_alt': 0.88} if test == 'plain' else {'test': test}
    assert set(verdicts(gaussians, 3, recipe, 50_000, 1.04)) == {'reject'}
    recipe |= {'tolerance': 0.02, 'p_alt': 0.86}
    assert keeps_alpha(verdicts(gaussians, 10, recipe, 50_000, 1.04))


@pytest.mark.parametrize(
    ('draw', 'runs', 'recipe'),
    [
        (skewed, 100, {'metric': 'folded-pit'}),
        (skewed, 100, {'metric': 'coverage'}),
        (intervals, 200, {'test': 'holm'}),
        (intervals, 200, {'test': 'plain'}),
        (intervals, 20, {'test': 'guarded'}),
        (gaussians, 20, {'test': 'guarded', 'bins': 2}),
        (ellipses, 40, {'metric': 'mahalanobis', 'test': 'ks'}),
        (ellipses, 40, {'metric': 'half-plane', 'test': 'bonferroni', 'sides': 'two'}),
        (ellipses, 20, {'directions': 20, 'test': 'holm'}),
        (ellipses, 20, {'directions': 20, 'test': 'plain', 'levels': GRID}),
        (ellipses, 8, {'directions': 3, 'test': 'guarded'}),
        (clouds, 12, {'test': 'ks'}),
        (clouds, 12, {'directions': 10, 'test': 'bonferroni'}),
    ],
    ids=name,
)
def test_other_forecasts(draw, runs, recipe):
    calibrated = verdicts(draw, runs, recipe, 200)
    assert keeps_alpha(calibrated)
    assert calibrated.count('pass') > runs / 2
    assert set(verdicts(draw, 3, recipe, 200, 2.0)) == {'reject'}
