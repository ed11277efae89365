"""The scale of the errors on each axis, its bounds, and the pass that rests on them."""

import numpy as np
import pytest
from scipy import stats

from calib_monitor import CalibMonitorError, Gaussian, Interval, Monitor, Particles, check
from calib_monitor.stats.measuring.bounds import Measure
from calib_monitor.stats.monitor import tracker_of

from .feeding import UNIT, drive, feed, noise

COV = np.array([[0.04, 0.015], [0.015, 0.02]])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_scales_are_the_rms_of_the_error_over_the_stated_sd():
    errors = (noise(600) * [0.7, 0.9] + [0.3, 0]) @ np.linalg.cholesky(COV).T
    forward = np.array([np.cos(0.4), np.sin(0.4)])
    scales = feed(errors, forecast=Gaussian([0, 0], COV), heading=0.4)[-1].scales
    directions = {'x': [1, 0], 'y': [0, 1], 'along': forward, 'across': [-forward[1], forward[0]]}
    assert list(scales) == list(directions)
    for name, direction in directions.items():
        z = errors @ direction / np.sqrt(direction @ COV @ direction)
        scale = scales[name]
        assert (scale['estimate'], scale['bias']) == pytest.approx((rms(z), z.mean()))
        assert scale.coverage == np.mean(np.abs(z) <= stats.norm.ppf(0.95))
        assert scale.low < scale.estimate < scale.high


def test_a_bound_is_the_chi_square_one_on_the_independent_errors():
    scale = Measure(1000, 100, 0, 4.0, 0.6).scale(0.05)
    expected = 2 * np.sqrt(100 / stats.chi2.ppf([0.95, 0.05], 100))
    assert (scale.low, scale.high) == pytest.approx(expected)


@pytest.mark.parametrize('correlation', [5, 20])
def test_correlated_errors_are_worth_fewer_and_never_more_than_they_are(correlation):
    z, forecast = noise(4000, correlation=correlation, dim=6), Gaussian(np.zeros(6), np.eye(6))
    measures = feed(z, forecast=forecast, period=0.01)[-1].readings.measures.values()
    assert 0.5 < np.median([each.independent for each in measures]) * correlation / 4000 < 1
    lasts = np.median([each.correlation_time for each in measures])
    assert lasts == pytest.approx(correlation / 100, rel=0.2)


def test_a_pass_has_every_upper_bound_below_the_margin():
    statuses = feed(noise(1500, correlation=5), heading=1.0)
    highs = {each.verdict: [] for each in statuses}
    for status in statuses:
        highs[status.verdict].append(max(scale.high for scale in status.scales.values()))
    assert max(highs['pass']) < 1.5 < max(highs['inconclusive'])


def test_the_margin_sets_what_a_pass_shows():
    assert feed(noise(100), period=1)[-1].verdict == 'pass'
    assert feed(noise(100), Monitor(margin=1.05), period=1)[-1].verdict == 'inconclusive'
    assert check(stats.norm(), noise(100)[:, 0], margin=1.05).verdict == 'inconclusive'


def test_a_fault_between_the_axes_denies_the_pass():
    diagonals = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    last = feed(noise(1000) * [1.6, 0.3] @ diagonals, Monitor(test='plain', p_alt=0.1))[-1]
    assert max(scale.high for scale in last.scales.values()) < 1.5
    assert last.readings.measures['worst'].estimate == pytest.approx(1.6, rel=0.1)
    assert last.verdict == 'inconclusive'


@pytest.mark.parametrize(
    ('dim', 'mixed', 'names'),
    [(1, False, 'x'), (3, False, 'x y z'), (3, True, 'x y yaw'), (6, True, 'x y z roll pitch yaw')],
)
def test_the_axes_are_named(dim, mixed, names):
    status = Monitor(mixed_units=mixed).update(Gaussian(np.zeros(dim), np.eye(dim)), np.ones(dim))
    assert list(status.scales) == names.split()


def test_the_truths_noise_is_taken_out_of_the_scale():
    errors = 0.8 * noise(3000) + noise(3000, 1)
    assert feed(errors, truth_cov=np.eye(2))[-1].scales['x'].estimate == pytest.approx(
        0.8, abs=0.07
    )


def test_an_axis_without_error_does_not_hold_up_the_pass():
    assert feed(noise(900) * [1, 0] + [0, 1e-4])[-1].verdict == 'pass'


def test_a_small_steady_bias_passes_once_the_robot_has_driven_long_enough():
    statuses = drive(0.01 * noise(2000) + np.array([0.3, 0]), Monitor())
    assert (statuses[300].verdict, statuses[-1].verdict) == ('inconclusive', 'pass')


def test_a_filter_that_never_moves_earns_no_pass_by_waiting():
    monitor = Monitor()
    for pair, jitter in enumerate(0.01 * noise(3000)):
        status = monitor.update(Gaussian(jitter, np.eye(2)), [0.3, 0], pair / 10)
    assert status.verdict == 'inconclusive'


def test_a_robot_that_stands_on_an_unlucky_error_gathers_nothing_against_itself():
    monitor = Monitor()
    drive(noise(2000, correlation=20), monitor)
    for pair, jitter in enumerate(0.01 * noise(3000), 2000):
        place = np.array([600, 0]) + jitter
        status = monitor.update(Gaussian(place, np.eye(2)), [602, 0], pair / 10)
    measured = tracker_of(monitor).measured
    assert not (status.alarm or status.warning or measured.has_episode)
    assert measured.pairs < 2100  # it takes some seconds to see that the robot stands


def test_an_intervals_scale_is_that_of_the_gaussian_with_its_coverage():
    outcome = check(Interval(-1, 1), np.random.default_rng(0).standard_cauchy(400) / 4)
    expected = stats.norm.ppf(0.95) / stats.norm.ppf((1 + outcome.coverage) / 2)
    assert outcome.scales['x'].estimate == pytest.approx(expected)


def test_one_narrow_axis_among_six_raises_the_alarm():
    forecast, errors = Gaussian(np.zeros(6), np.eye(6)), noise(3000, dim=6) * [1.8, *[0.3] * 5]
    last = feed(errors[:, ::-1], forecast=forecast)[-1]
    assert last.alarm
    assert last.fault_start.pair < last.first_alarm.pair


def test_a_masked_value_is_no_outcome():
    observed = np.ma.masked_greater(np.append(noise(300)[:, 0], [1e6] * 5), 100)
    outcome = check(stats.norm(), observed)
    assert (outcome.pairs, outcome.skipped) == (300, {'bad_truth': 5})
    sigmas = np.ma.masked_array(np.ones(305), observed.mask)
    assert check(stats.norm(0, sigmas), observed.data).pairs == 300
    with pytest.raises(CalibMonitorError, match='not finite'):
        Monitor().update(UNIT, np.ma.masked_array([0, 0], [False, True]))


def test_a_forecast_cannot_be_changed_unnoticed():
    points = noise(50)
    gaussian, cloud = Gaussian([0, 0], COV), Particles(points)
    points += 100
    assert cloud.points.mean(axis=0) == pytest.approx(cloud.mean)
    for forecast, name in [
        (gaussian, 'mean'),
        (gaussian, 'cov'),
        (cloud, 'points'),
        (cloud, 'weights'),
    ]:
        with pytest.raises(ValueError, match='read-only'):
            getattr(forecast, name)[0] = 1
        with pytest.raises(AttributeError):
            setattr(forecast, name, 1)


def test_a_family_of_distributions_is_refused_with_our_own_error():
    with pytest.raises(CalibMonitorError, match=r'scipy.stats.t\(df'):
        check(stats.t, [0.0, 1.0])
