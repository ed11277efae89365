import numpy as np
import pytest
from scipy import stats

from calib_monitor import CalibMonitorError, Monitor, Particles
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.plain import Plain
from calib_monitor.stats.scoring.metrics import random_stream

from .feeding import feed, noise


def recipe_2(stream, rng, level=0.9, p_alt=0.8, alpha=0.05):
    """The paper's recipe, line by line."""

    def weighted_quantile(values, weights, share):
        order = np.argsort(values)
        return values[order][np.searchsorted(np.cumsum(weights[order]), share - 1e-12)]

    evidence, alarm = 1.0, False
    for points, weights, truth in stream:
        theta = rng.uniform(0, np.pi)
        direction = np.array([np.cos(theta), np.sin(theta)])
        projected, z = points @ direction, truth @ direction
        lo = weighted_quantile(projected, weights, (1 - level) / 2)
        hi = weighted_quantile(projected, weights, (1 + level) / 2)
        k = int(lo <= z <= hi)
        evidence *= (p_alt / level) ** k * ((1 - p_alt) / (1 - level)) ** (1 - k)
        alarm |= evidence > 1 / alpha
        yield k, evidence, alarm


@pytest.mark.parametrize('is_even', [True, False])
@pytest.mark.parametrize('settings', [{}, {'level': 0.8, 'p_alt': 0.5, 'alpha': 0.01}])
def test_plain_is_recipe_2_step_by_step(is_even, settings):
    rng, stream = np.random.default_rng(1), []
    for step in range(300):
        weights = np.ones(40) if is_even else rng.exponential(size=40)
        truth = rng.normal(3, 1 if step < 150 else 2.5, 2)
        stream.append((rng.normal(3, 1, (40, 2)), weights / weights.sum(), truth))
    monitor = Monitor(test='plain', seed=7, **settings)
    expected = recipe_2(stream, random_stream(7, 0), **settings)
    for (points, weights, truth), (k, evidence, alarm) in zip(stream, expected, strict=True):
        status = monitor.update(Particles(points, weights), truth)
        assert (status.covered, status.alarm) == (k, alarm)
        assert status.log_e == pytest.approx(np.log(evidence), abs=1e-9)
    assert status.verdict == 'reject'


def test_plain_keeps_its_false_alarm_rate_on_independent_errors():
    runs = 300  # nearly every false alarm comes early, as the evidence sinks with each pair
    # One monitor scores all runs, since its first pairs are slow. The test above ties it to Plain.
    errors = np.vstack([noise(100, run) for run in range(runs)])
    covered = np.reshape([each.covered for each in feed(errors, Monitor(test='plain'))], (runs, -1))
    peaks = [max(map(Plain(Hypothesis(), 0.8).update, run)) for run in covered.tolist()]
    alarms = sum(peak > Hypothesis().threshold for peak in peaks)
    assert 0 < alarms <= stats.binom.isf(0.01, runs, 0.05)


def test_plain_takes_the_chi_square_region_of_a_clouds_moments():
    cloud, monitor = Particles(noise(30) ** 3), Monitor(test='plain', metric='mahalanobis')
    for truth in 4 * noise(50, 1):
        error = truth - cloud.mean
        inside = error @ np.linalg.solve(cloud.cov, error) <= stats.chi2.ppf(0.9, 2)
        assert monitor.update(cloud, truth).covered == inside


@pytest.mark.parametrize('two_sided', [False, True])
@pytest.mark.parametrize('tolerance', [0, 0.03, 0.12])
def test_each_bet_is_fair_at_the_edge_of_the_hypothesis(two_sided, tolerance):
    hypothesis = Hypothesis(0.9, tolerance, two_sided)
    edges = [hypothesis.lowest, hypothesis.highest][: 1 + two_sided]
    for (miss, hit), coverage in zip(Plain(hypothesis, 0.7).steps, edges, strict=True):
        assert coverage * np.exp(hit) + (1 - coverage) * np.exp(miss) == pytest.approx(1)


def test_only_two_sides_reject_caution():
    cautious = 0.4 * noise(900)
    assert feed(cautious, Monitor(test='plain'))[-1].verdict == 'pass'
    assert feed(cautious, Monitor(test='plain', sides='two'))[-1].verdict == 'reject'


def test_the_evidence_does_not_overflow():
    last = feed(np.full((1500, 2), 50.0), Monitor(test='plain'))[-1]
    assert last.log_e == pytest.approx(1500 * np.log(2))


def test_the_alternative_must_lie_outside_the_tolerance():
    with pytest.raises(CalibMonitorError, match='p_alt must be below'):
        Monitor(test='plain', tolerance=0.1)
