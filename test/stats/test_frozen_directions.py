import numpy as np
import pytest
from scipy import stats

from calib_monitor import Gaussian, Particles
from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.scoring import PairScorer

COV = np.array([[4.0, 1.5], [1.5, 1.0]])


def test_a_gaussian_is_scored_by_its_projections_with_the_truths_noise():
    frozen = PairScorer(Recipe(metric='pit', directions=5, seed=1), 2)
    vectors = frozen.directions(Gaussian([1, 2], COV))
    spreads = [np.sqrt(along @ (COV + np.eye(2)) @ along) for along in vectors]
    expected = stats.norm(vectors @ [1, 2], spreads).cdf(vectors @ [3, 1])
    assert frozen.scores(Gaussian([1, 2], COV), [3, 1], np.eye(2)) == pytest.approx(expected)


def test_a_large_cloud_scores_as_the_gaussian_it_was_drawn_from():
    points = np.random.default_rng(0).multivariate_normal([1, 2], COV, 100_000)
    frozen = PairScorer(Recipe(directions=25), 2)
    expected = frozen.scores(Gaussian([1, 2], COV), [3, 1])
    assert frozen.scores(Particles(points), [3, 1]) == pytest.approx(expected, abs=0.01)


def test_a_small_cloud_gives_a_uniform_rank():
    rng, frozen = np.random.default_rng(0), PairScorer(Recipe(metric='pit'), 2)
    ranks = [
        frozen.scores(Particles(each[1:]), each[0])[0] for each in rng.normal(size=(2000, 6, 2))
    ]
    assert stats.kstest(ranks, 'uniform').pvalue > 0.001


def test_mixed_units_make_the_unit_of_an_axis_irrelevant():
    frozen, unit = PairScorer(Recipe(directions=5), 2, mixed_units=True), np.array([1, 1000])
    rescaled = frozen.scores(Gaussian([0, 0], COV * np.outer(unit, unit)), unit * [1, -1])
    assert rescaled == pytest.approx(frozen.scores(Gaussian([0, 0], COV), [1, -1]))
