import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from calib_monitor import CalibMonitorError, Gaussian, Interval, Monitor, Particles

from .feeding import UNIT, feed, noise

CLOUD = Particles(noise(300, 9))


@pytest.mark.parametrize('test', ['guarded', 'plain'])
@pytest.mark.parametrize('metric', ['half-plane', 'mahalanobis'])
@pytest.mark.parametrize('dim', [1, 3, 6])
def test_the_slots_combine_freely(test, metric, dim):
    for forecast in (Gaussian(np.zeros(dim), np.eye(dim)), Particles(noise(500, 9, dim=dim))):
        for factor, verdict in ((0.8, 'pass'), (2.0, 'reject')):
            monitor = Monitor(test=test, metric=metric)
            last = feed(factor * noise(150, dim=dim), monitor, forecast=forecast)[-1]
            assert (last.verdict, last.metric) == (verdict, metric)


def test_the_forecast_chooses_the_metric():
    assert Monitor().update(UNIT, [0, 0]).metric == 'mahalanobis'
    assert Monitor().update(CLOUD, [0, 0]).metric == 'half-plane'
    assert Monitor().update(Interval(-1, 1), 0).metric == 'coverage'


@pytest.mark.parametrize('forecast', [stats.t(3), Interval(*stats.t(3).interval(0.9))])
def test_distributions_and_intervals_can_be_watched(forecast):
    truths = np.random.default_rng(0).standard_t(3, 250)
    assert feed(truths, forecast=forecast)[-1].verdict == 'pass'
    assert feed(3 * truths[:100], forecast=forecast)[-1].verdict == 'reject'


def test_a_seed_and_a_reset_repeat_a_run():
    errors, monitor = 1.5 * noise(100), Monitor(seed=3)
    first = feed(errors, monitor, forecast=CLOUD)[-1]
    monitor.reset()
    assert monitor.status == Monitor().status
    assert feed(errors, monitor, forecast=CLOUD)[-1] == first
    assert feed(errors, Monitor(seed=4), forecast=CLOUD)[-1] != first


def test_a_pass_takes_enough_independent_data():
    assert feed(0.05 * noise(29))[-1].verdict == 'inconclusive'
    assert feed(noise(1000))[-1].verdict == 'pass'
    assert feed(0.05 * noise(1000))[-1].verdict == 'pass'
    assert feed(noise(1000, correlation=500), period=0.01)[-1].verdict == 'inconclusive'


@pytest.mark.parametrize('correlation', [0, 5])
def test_twofold_errors_do_not_pass_on_their_way_to_the_alarm(correlation):
    for seed in range(20):
        verdicts = {status.verdict for status in feed(2 * noise(200, seed, correlation))}
        assert verdicts == {'inconclusive', 'reject'}


@pytest.mark.parametrize('forecast', [UNIT, CLOUD], ids=['gaussian', 'cloud'])
def test_the_truths_noise_is_allowed_for(forecast):
    errors = noise(400) + noise(400, 1)
    assert feed(errors, forecast=forecast)[-1].verdict == 'reject'
    assert feed(errors, forecast=forecast, truth_cov=np.eye(2))[-1].verdict == 'pass'


def test_a_truth_that_would_hide_a_fault_earns_no_pass():
    last = feed(2 * noise(1000) + 10 * noise(1000, 1), truth_cov=100 * np.eye(2))[-1]
    assert last.verdict == 'inconclusive'
    assert last.truth_too_noisy


@pytest.mark.parametrize(
    ('pair', 'words'),
    [
        ({'truth': [np.nan, 0]}, 'not finite'),
        ({'truth': [0, 0, 0]}, 'has 3 axes'),
        ({'truth': 'here'}, 'numbers'),
        ({'forecast': Gaussian(0, 1), 'truth': 0}, 'earlier ones'),
        ({'forecast': 'cloud'}, 'must be a Gaussian'),
        ({'stamp': np.inf}, 'stamp'),
        ({'heading': 'north'}, 'heading'),
        ({'position': [0, np.nan]}, 'position'),
        ({'truth_cov': np.eye(3)}, 'truth_cov'),
        ({'truth_cov': -0.1 * np.eye(2)}, 'covariance is not valid'),
    ],
)
def test_a_bad_pair_is_refused_and_changes_nothing(pair, words):
    monitor, untouched = Monitor(), Monitor()
    for each in (monitor, untouched):
        feed(noise(10), each, forecast=CLOUD)
    with pytest.raises(CalibMonitorError, match=words):
        monitor.update(**{'forecast': CLOUD, 'truth': [0, 0], **pair})
    first, second = (feed(noise(10), each, forecast=CLOUD)[-1] for each in (monitor, untouched))
    assert first == second


@pytest.mark.parametrize(
    ('settings', 'forecast', 'words'),
    [
        ({'alpha': 1}, UNIT, 'alpha must be'),
        ({'test': 'ks'}, UNIT, 'guarded or plain'),
        ({'sides': 'two'}, UNIT, 'one-sided'),
        ({'metric': 'pit'}, UNIT, 'no region'),
        ({'metric': 'coverage'}, UNIT, 'one number'),
        ({'level': 0.3, 'tolerance': 0.4}, UNIT, 'below level'),
        ({}, Interval(0, 1, level=0.8), 'same level'),
        ({'metric': 'folded-pit'}, Interval(0, 1), 'no PIT'),
    ],
)
def test_a_senseless_combination_is_refused_with_the_reason(settings, forecast, words):
    with pytest.raises(CalibMonitorError, match=words):
        Monitor(**settings).update(forecast, [0, 0] if forecast is UNIT else 0)


def test_a_planar_monitor_does_not_wait_for_scipy():
    script = (
        'import sys; from calib_monitor import Gaussian, Monitor;'
        'Monitor().update(Gaussian([0, 0], [[1, 0], [0, 1]]), [1, 1]).suggested_scale;'
        'sys.exit("scipy" in sys.modules)'
    )
    subprocess.run([sys.executable, '-c', script], check=True)
