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
            monitor = Monitor(test=test, metric=metric, max_correlation_time=1)
            last = feed(factor * noise(150, dim=dim), monitor, forecast=forecast)[-1]
            assert (last.verdict, last.metric) == (verdict, metric)


def test_the_forecast_chooses_the_metric():
    assert Monitor().update(UNIT, [0, 0]).metric == 'mahalanobis'
    assert Monitor().update(CLOUD, [0, 0]).metric == 'half-plane'
    assert Monitor().update(Interval(-1, 1), 0).metric == 'coverage'


@pytest.mark.parametrize('forecast', [stats.t(3), Interval(*stats.t(3).interval(0.9))])
def test_distributions_and_intervals_can_be_watched(forecast):
    truths = np.random.default_rng(0).standard_t(3, 250)
    assert feed(truths, forecast=forecast, period=1)[-1].verdict == 'pass'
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
    assert feed(0.05 * noise(750))[-1].verdict == 'inconclusive'  # too short to show a slow part
    assert feed(noise(100), Monitor(max_correlation_time=0.1))[-1].verdict == 'pass'
    assert feed(noise(1000))[-1].verdict == 'pass'
    assert feed(0.05 * noise(1000))[-1].verdict == 'pass'
    assert feed(noise(1000, correlation=500), period=0.01)[-1].verdict == 'inconclusive'


@pytest.mark.parametrize('correlation', [0, 5])
def test_twofold_errors_do_not_pass_on_their_way_to_the_alarm(correlation):
    for seed in range(10):
        verdicts = {status.verdict for status in feed(2 * noise(300, seed, correlation), period=1)}
        assert verdicts == {'inconclusive', 'reject'}


@pytest.mark.parametrize('forecast', [UNIT, CLOUD], ids=['gaussian', 'cloud'])
def test_the_truths_noise_is_allowed_for(forecast):
    errors = noise(900) + noise(900, 1)
    assert feed(errors, forecast=forecast)[-1].verdict == 'reject'
    assert feed(errors, forecast=forecast, truth_cov=np.eye(2))[-1].verdict == 'pass'


@pytest.mark.parametrize(
    ('real', 'verdict'), [(0.3, 'inconclusive'), (0.6, 'inconclusive'), (1, 'pass')]
)
def test_a_truth_cannot_be_noisier_than_the_errors(real, verdict):
    """The localizer is very cautious, so the errors are nearly all the truth's."""
    statuses = feed(0.05 * noise(1000) + 0.5 * real * noise(1000, 1), truth_cov=0.25 * np.eye(2))
    assert {status.verdict for status in statuses} == {'inconclusive', verdict}
    assert statuses[-1].truth_too_noisy == (verdict != 'pass')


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


def wrap(angles):
    return np.angle(np.exp(1j * angles))


@pytest.mark.parametrize('order', [[0, 1, 2], [2, 0, 1]], ids=['yaw last', 'yaw first'])
def test_an_angle_is_wrapped_and_named_and_the_heading_turns_only_the_position(order):
    deviations, z = np.array([0.1, 0.1, 0.05]), noise(300, dim=3) * [1, 3, 0.7]
    monitor = Monitor(angles=[order.index(2)])
    for step, error in enumerate(z * deviations):
        mean = np.array([step / 10, 0, 3.1])
        truth = np.append(mean[:2] + error[:2], wrap(mean[2] + error[2]))
        forecast = Gaussian(mean[order], np.diag(deviations[order] ** 2))
        status = monitor.update(forecast, truth[order], step / 10, heading=np.pi / 2)
    x, y, yaw = np.sqrt(np.mean(z**2, axis=0))
    found = {name: scale.estimate for name, scale in status.scales.items()}
    assert found == pytest.approx({'x': x, 'y': y, 'yaw': yaw, 'along': y, 'across': x}, rel=0.1)
    assert found['yaw'] == pytest.approx(yaw, rel=0.02)
    assert status.alarm and abs(status.worst_direction_body[0]) > 0.95


@pytest.mark.parametrize('test', ['guarded', 'plain'])
def test_angles_judge_a_cloud_across_pi_as_mixed_units_judge_it_unwrapped(test):
    rng = np.random.default_rng(0)
    monitor, unwrapped = Monitor(test=test, angles=[2]), Monitor(test=test, mixed_units=True)
    for _ in range(40):
        points = rng.normal([0, 0, np.pi], [1, 1, 0.1], (101, 3))
        stated = np.column_stack([points[:, :2], wrap(points[:, 2])])
        status = monitor.update(Particles(stated[1:]), stated[0])
        expected = unwrapped.update(Particles(points[1:]), points[0])
        assert (status.score, status.log_e) == pytest.approx((expected.score, expected.log_e))
    assert status.scales['yaw'] == pytest.approx(expected.scales['yaw'])


def test_a_wrong_angle_is_refused_and_changes_nothing():
    with pytest.raises(CalibMonitorError, match='counted from 0'):
        Monitor(angles='yaw')
    monitor = Monitor(angles=[2])
    with pytest.raises(CalibMonitorError, match='last axis of the forecast is 1'):
        monitor.update(UNIT, [0, 0])
    assert monitor.status == Monitor().status
