import numpy as np
import pytest
from scipy import stats

from calib_monitor import Gaussian, Particles
from calib_monitor.settings import Recipe
from calib_monitor.stats.scoring.scorer import Scorer

METRICS = ('half-plane', 'mahalanobis')
COV = np.array([[4.0, 1.5, 0.0], [1.5, 1.0, 0.1], [0.0, 0.1, 0.2]])


def scored(scorer, *pair):
    return scorer.score(scorer.observe(*pair))


def gaussian(rng):
    return Gaussian([1, 2, 3], COV), [1, 2, 3] + np.linalg.cholesky(COV) @ rng.normal(size=3), None


def few_particles(rng):
    return Particles(rng.normal(size=(25, 2))), rng.normal(size=2), None


def resampled(rng):
    return Particles(rng.normal(size=(25, 2))[rng.integers(25, size=300)]), rng.normal(size=2), None


def uneven(rng):
    return Particles(rng.normal(size=(100, 2)), rng.lognormal(0, 1, 100)), rng.normal(size=2), None


def light_peak(rng):
    points = rng.normal(size=(201, 2)) + np.outer(rng.random(201) < 0.05, [20, 0])
    return Particles(points[1:]), points[0], None


def noisy_truth(rng):
    truth = rng.normal(size=2) + np.array([2 * rng.normal(), 0])
    return Particles(rng.normal(size=(100, 2))), truth, np.diag([4.0, 0.0])


@pytest.mark.parametrize(
    'draw', [gaussian, few_particles, resampled, uneven, light_peak, noisy_truth]
)
def test_a_calibrated_forecast_misses_no_more_than_it_says(draw):
    rng, count = np.random.default_rng(0), 1500
    scorers = [Scorer(Recipe(metric=metric), ranked=True) for metric in METRICS]
    scorers.append(Scorer(Recipe(metric='half-plane'), ranked=True, whitened=True))
    pairs = (draw(rng) for _ in range(count))
    levels = np.array([[scored(scorer, *pair).level for scorer in scorers] for pair in pairs])
    for level in (0.9, 0.97, 0.99):
        assert (levels > level).sum(axis=0).max() <= stats.binom.isf(1e-3, count, 1 - level)
    assert (levels > 0.9).mean(axis=0).min() > 0.06


def test_the_mahalanobis_score_is_the_chi_square_level_unfolded():
    error = np.array([1.0, -0.5, 0.3])
    scorer = Scorer(Recipe(), ranked=True)
    distance2 = error @ np.linalg.solve(COV, error)
    score = scored(scorer, Gaussian(np.zeros(3), COV), error)
    assert score.level == pytest.approx(stats.chi2.cdf(distance2, 3))
    assert scored(scorer, Gaussian(np.zeros(3), COV), np.zeros(3)).level == 0


@pytest.mark.parametrize('metric', METRICS)
@pytest.mark.parametrize('truth_cov', [None, 0.5 * np.eye(2)])
def test_the_needed_scale_just_covers_the_truth(metric, truth_cov):
    def score(forecast):
        return scored(Scorer(Recipe(metric=metric), ranked=True), forecast, [5, -9], truth_cov)

    forecast = Gaussian([0, 0], np.eye(2))
    assert score(forecast.scaled(score(forecast).needed_scale)).level == pytest.approx(0.9)


def test_mixed_units_keep_metres_from_hiding_radians():
    forecast = Gaussian([0, 0, 0], np.diag([1, 1, 1e-4]))

    def coverage(mixed_units):
        scorer = Scorer(Recipe(metric='half-plane'), True, mixed_units)
        return np.mean([scored(scorer, forecast, [0, 0, 0.05]).in_region for _ in range(300)])

    assert coverage(mixed_units=False) > 0.95
    assert coverage(mixed_units=True) == pytest.approx(1.645 / 5, abs=0.08)
