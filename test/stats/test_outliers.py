import numpy as np
import pytest

from calib_monitor import Gaussian, Monitor, Particles

from .feeding import UNIT, feed, noise

POINTS = noise(500, 5)
SECOND_PEAK = np.outer(np.arange(500) % 2, [1, 0])
FORECASTS = {
    'gaussian': UNIT,
    'cloud': Particles(POINTS),
    '60 particles': Particles(POINTS[:60]),
    'resampled': Particles(np.repeat(POINTS[:50], 10, axis=0)),
    'weighted': Particles(3 * POINTS, np.exp(-4 * (POINTS**2).sum(axis=1))),
    'two peaks': Particles(POINTS + 20 * SECOND_PEAK),
}


@pytest.mark.parametrize('metric', ['half-plane', 'mahalanobis'])
@pytest.mark.parametrize('name', FORECASTS)
def test_a_lost_robot_alarms_within_ten_pairs_in_any_direction(name, metric):
    for turn in range(8):
        monitor, forecast = Monitor(metric=metric), FORECASTS[name]
        feed(0.1 * noise(5 * turn, turn), monitor, forecast=forecast)
        jump = 10 * np.array([np.cos(turn * np.pi / 4), np.sin(turn * np.pi / 4)])
        last = feed(jump + 0.1 * noise(10), monitor, forecast=forecast)[-1]
        assert last.alarm
        assert last.lost


def test_a_jump_along_one_of_six_axes_is_caught():
    forecast = Gaussian(np.zeros(6), np.diag([1, 1, 1, 1e-4, 1e-4, 1e-4]))
    assert feed([[0, 0, 0, 0, 0, 0.1]] * 10, forecast=forecast)[-1].lost


def test_a_truth_in_a_light_and_distant_peak_is_not_lost():
    cloud = Particles(POINTS + np.outer(np.arange(500) < 5, [50, 0]))
    assert not feed(noise(20) + np.array([50, 0]), forecast=cloud)[-1].lost


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize('size', [20, 1e6, 1e300])
@pytest.mark.parametrize('starts', [(0, 8), (300, 306)])
@pytest.mark.parametrize('name', ['gaussian', 'cloud'])
def test_two_wild_truths_leave_no_trace(size, starts, name):
    errors = noise(400, correlation=3)
    clean = feed(errors, forecast=FORECASTS[name], period=0.3)[-1]
    for start in starts:
        errors[start : start + 5, 0] += size * np.array([1, 2, 3, 2, 1]) / 3
    last = feed(errors, forecast=FORECASTS[name], period=0.3)[-1]
    assert last.verdict == 'pass'
    assert last.correlation_time == pytest.approx(clean.correlation_time, rel=0.3)
    assert last.suggested_scale == pytest.approx(clean.suggested_scale, rel=0.1)


def test_wild_values_that_keep_coming_are_a_fault():
    errors = noise(600)
    errors[::5] += 1000
    last = feed(errors)[-1]
    assert last.alarm
    assert not last.lost


def test_the_alarm_is_the_evidence_crossing_its_threshold():
    statuses = feed(np.vstack([noise(50), [[0, 7]] * 10, noise(50)]), Monitor(alpha=0.01))
    assert [each.alarm for each in statuses] == [each.log_e > np.log(100) for each in statuses]
    assert statuses[-1].first_alarm.pair == 58
    assert statuses[55].warning


@pytest.mark.parametrize('speed', [0.3, 200])
@pytest.mark.parametrize('size', [15, 50])
def test_only_a_jump_of_the_truth_is_excused(speed, size):
    def last(whose):
        monitor = Monitor()
        for pair, error in enumerate(0.8 * noise(1200)):
            both = {
                'truth': np.array([speed * pair, 0]),
                'estimate': np.array([speed * pair, 0]) - error,
            }
            both[whose] = both[whose] + [0, size * (500 <= pair < 503)]
            status = monitor.update(Gaussian(both['estimate'], np.eye(2)), both['truth'], pair / 10)
        return status

    wild_truth, leap = last('truth'), last('estimate')
    assert (wild_truth.verdict, leap.verdict != 'pass') == ('pass', True)
    assert wild_truth.scales['y'].estimate == pytest.approx(0.8, rel=0.05)
    assert leap.scales['y'].estimate == pytest.approx(np.sqrt(0.64 + 3 * size**2 / 1200), rel=0.1)
