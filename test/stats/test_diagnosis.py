import numpy as np
import pytest

from calib_monitor import Gaussian, Monitor, Particles

from .feeding import UNIT, feed, noise


def test_a_bias_is_dated_and_pointed_out():
    errors = noise(1400)
    errors[600:] += [-1.8, 2.4]
    statuses = feed(errors, heading=np.pi / 2)
    assert (statuses[590].fault_start, statuses[590].error_kind) == (None, None)
    last = statuses[-1]
    assert last.fault_start.pair == pytest.approx(601, abs=15)
    assert last.fault_start.stamp == pytest.approx((last.fault_start.pair - 1) / 10)
    assert last.error_kind == 'bias'
    assert last.worst_direction == pytest.approx((-0.6, 0.8), abs=0.07)
    assert last.worst_direction_body == pytest.approx((0.8, 0.6), abs=0.07)
    assert last.recent_coverage < 0.3 < 0.45 < last.coverage


def test_the_worst_spread_is_measured_against_what_was_stated():
    forecast = Gaussian([0, 0], np.diag([100, 0.01]))
    last = feed(noise(400) * [10, 0.3], forecast=forecast)[-1]
    assert last.error_kind == 'spread'
    assert last.worst_direction == pytest.approx((0, 1), abs=0.05)
    assert last.worst_direction_body is None


def test_a_bias_that_turns_with_the_robot_is_a_bias():
    monitor = Monitor()
    for pair, error in enumerate(noise(400)):
        heading = pair / 10
        left = np.array([-np.sin(heading), np.cos(heading)])
        last = monitor.update(UNIT, error + 3 * left, pair / 10, heading=heading)
    assert last.error_kind == 'bias'
    assert last.worst_direction_body == pytest.approx((0, 1), abs=0.07)


@pytest.mark.parametrize('metric', ['half-plane', 'mahalanobis'])
@pytest.mark.parametrize('forecast', [UNIT, Particles(noise(2000, 9))], ids=['gaussian', 'cloud'])
def test_the_suggested_scale_restores_coverage(forecast, metric):
    monitor, fault = Monitor(metric=metric), 2 * noise(500, 1)
    last = feed(np.vstack([noise(300), fault]), monitor, forecast=forecast)[-1]
    assert last.suggested_scale == pytest.approx(2, rel=0.12)
    mended = feed(fault, Monitor(metric=metric), forecast=forecast.scaled(last.suggested_scale))
    assert mended[-1].coverage == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize(('pairs', 'period'), [(3, 1.0), (10, 0.1), (20, 0.01)])
def test_the_correlation_time_is_estimated_in_seconds(pairs, period):
    statuses = feed(noise(3000, correlation=pairs), period=period)
    typical = np.median([status.correlation_time for status in statuses[1000:]])
    assert typical == pytest.approx(pairs * period, rel=0.35)
    assert 3000 / (6 * pairs) < statuses[-1].independent_looks < 3000 / pairs


def test_a_warning_comes_first_and_the_alarm_outlasts_a_recovery():
    monitor = Monitor()
    assert not feed(noise(1000), monitor)[-1].warning
    fault = feed(1.6 * noise(300, 1), monitor)
    assert any(status.warning and not status.alarm for status in fault)
    assert fault[-1].alarm
    assert not fault[-1].recovered

    healed = feed(0.9 * noise(400, 2), monitor)[-1]
    assert (healed.verdict, healed.recovered, healed.warning) == ('reject', True, False)
    assert healed.first_alarm == fault[-1].first_alarm
    assert healed.suggested_scale == pytest.approx(1.6, rel=0.12)

    relapsed = feed(noise(100, 3) + np.array([0, -4]), monitor)[-1]
    assert not relapsed.recovered
    assert relapsed.fault_start == healed.fault_start  # it belongs to the first alarm
    assert 980 < relapsed.fault_start.pair < relapsed.first_alarm.pair


def test_a_status_is_not_changed_by_later_pairs():
    errors = np.vstack([noise(100) + np.array([4, 0]), noise(2500) + np.array([0, 9])])
    assert feed(errors)[99] == feed(errors[:100])[-1]


@pytest.mark.filterwarnings('error')
def test_absurd_variances_do_not_break_the_diagnosis():
    monitor = Monitor()
    feed(2 * noise(50), monitor, heading=1.0)
    for variances in ([1e-300, 1e-300], [1.7e308, 1.7e308], [1e-300, 1.7e308]):
        feed(noise(1), monitor, forecast=Gaussian([0, 0], np.diag(variances)), heading=1.0)
    last = feed(2 * noise(50, 1), monitor, heading=1.0)[-1]
    assert np.linalg.norm(last.worst_direction) == pytest.approx(1)
    assert np.linalg.norm(last.worst_direction_body) == pytest.approx(1)
    assert last.suggested_scale == pytest.approx(2, rel=0.25)
