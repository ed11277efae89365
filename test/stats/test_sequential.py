import numpy as np
import pytest
from scipy import stats

from calib_monitor import Gaussian, Monitor, Particles, check
from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.batch import bin_edges
from calib_monitor.stats.offline.combinations import resolve
from calib_monitor.stats.offline.sequential import Sequential

RNG = np.random.default_rng(0)
SIGMAS = RNG.uniform(0.5, 2, 200)
ERRORS = 1.4 * SIGMAS[:, None] * RNG.normal(size=(200, 2))
GAUSSIANS = [Gaussian([0, 0], sigma**2 * np.eye(2)) for sigma in SIGMAS]
CLOUDS = [Particles(sigma * RNG.normal(size=(80, 2))) for sigma in SIGMAS]


def recipe_3(level, p_alt, counted=True):
    lower, upper = stats.norm(0, SIGMAS).interval(level)
    covered = (lower <= ERRORS[:, 0]) & (ERRORS[:, 0] <= upper)
    factors = np.where(covered, p_alt / level, (1 - p_alt) / (1 - level))
    return np.cumprod(np.where(counted, factors, 1))


def evidence(**recipe):
    return np.exp(check(stats.norm(0, SIGMAS), ERRORS[:, 0], test='plain', **recipe).evidence)


def test_plain_is_recipe_3_step_by_step():
    assert evidence() == pytest.approx(recipe_3(0.9, 0.8))


def test_levels_are_averaged_with_the_same_fall_in_the_odds():
    expected = (recipe_3(0.9, 0.8) + recipe_3(0.5, 4 / 13)) / 2
    assert evidence(levels=[0.5, 0.9]) == pytest.approx(expected)


def test_bins_are_averaged():
    low = np.median(SIGMAS) > SIGMAS
    assert evidence(bins=2) == pytest.approx(
        (recipe_3(0.9, 0.8, low) + recipe_3(0.9, 0.8, ~low)) / 2
    )


@pytest.mark.parametrize('forecasts', [GAUSSIANS, CLOUDS], ids=['gaussians', 'clouds'])
@pytest.mark.parametrize(
    'recipe',
    [
        {'test': 'guarded'},
        {'test': 'plain', 'metric': 'half-plane', 'seed': 3},
        {'test': 'plain', 'metric': 'mahalanobis', 'sides': 'two', 'tolerance': 0.02},
    ],
)
def test_check_gives_the_monitors_evidence(forecasts, recipe):
    monitor = Monitor(**recipe)
    expected = [monitor.update(*pair).log_e for pair in zip(forecasts, ERRORS, strict=True)]
    outcome = check(forecasts, ERRORS, **recipe)
    assert outcome.evidence == pytest.approx(expected)
    assert outcome.first_alarm == monitor.status.first_alarm is not None


@pytest.mark.parametrize('directions', [0, 4])
def test_pair_by_pair_is_the_same_as_all_at_once(directions):
    recipe = {'test': 'plain', 'bins': 3, 'levels': (0.7, 0.9), 'directions': directions}
    outcome = check(GAUSSIANS, ERRORS, **recipe)
    stream = Sequential(resolve(Recipe(**recipe), 'gaussian'), 2, bin_edges(SIGMAS, 3))
    for forecast, error, sigma in zip(GAUSSIANS, ERRORS, SIGMAS, strict=True):
        stream.extend([{'forecast': forecast, 'truth': error, 'stamp': None}], np.array([sigma]))
    assert (stream.first_alarm, stream.result().verdict) == (outcome.first_alarm, 'reject')
    assert stream.result().bins == [pytest.approx(row) for row in outcome.bins]
