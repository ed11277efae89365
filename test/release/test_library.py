"""Programs written against the library of a release still run."""

import inspect

import numpy as np
import pytest
from scipy import stats

import calib_monitor
from calib_monitor import CalibMonitorError, Gaussian, Interval, Monitor, Particles, check
from calib_monitor.sim import Scene, SimSettings
from test.release import LATEST

STATUS_FIELDS = {  # in order, with their types after an alarm
    'alarm': bool,
    'warning': bool,
    'recovered': bool,
    'lost': bool,
    'verdict': str,
    'log_e': float,
    'peak_log_e': float,
    'pairs': int,
    'first_alarm': tuple,
    'metric': str,
    'covered': bool,
    'score': float,
    'needed_scale': float,
    'coverage': float,
    'recent_coverage': float,
    'correlation_time': float,
    'independent_looks': int,
    'truth_too_noisy': bool,
    'parked': bool,
    'far_run': int,
    'diagnosis': object,
    'readings': object,
}
STATUS_PROPERTIES = {
    'fault_start': tuple,
    'worst_direction': tuple,
    'worst_direction_body': tuple,
    'error_kind': str,
    'suggested_scale': float,
    'scales': dict,
}
MONITOR_KEYWORDS = (
    'metric test sides tolerance alpha level p_alt seed mixed_units margin max_correlation_time'
)
RNG = np.random.default_rng


def assert_scales(scales, axes):
    assert list(scales) == axes
    for scale in scales.values():
        assert scale.low < scale.estimate < scale.high
        assert 0 < scale.coverage < 1
        assert isinstance(scale.bias, float)


@pytest.mark.parametrize(
    ('function', 'positional', 'required', 'keywords'),
    [
        (Gaussian, 'mean cov', 2, ''),
        (Particles, 'points weights', 1, ''),
        (Interval, 'lower upper level', 2, ''),
        (Monitor, '', 0, MONITOR_KEYWORDS),
        (Monitor.update, 'self forecast truth stamp', 3, 'truth_cov heading position'),
        (Monitor.reset, 'self', 1, ''),
        (check, 'forecasts observed', 2, f'stamps directions {" ".join(LATEST.CHECK_SETTINGS)}'),
        (Scene, 'settings', 1, ''),
        (SimSettings, ' '.join(LATEST.SIM_SETTINGS), 0, ''),
    ],
)
def test_arguments_keep_their_names_and_places(function, positional, required, keywords):
    signature, names = inspect.signature(function), positional.split()
    assert dict(signature.bind(*names).arguments) == {name: name for name in names}
    signature.bind(*names[:required])
    signature.bind(**dict.fromkeys(names + keywords.split()))


def test_the_package_exports_its_names():
    names = {'CalibMonitorError', 'Gaussian', 'Interval', 'Monitor', 'Particles', 'check'}
    assert names <= set(calib_monitor.__all__)
    assert isinstance(calib_monitor.__version__, str)
    with pytest.raises(CalibMonitorError):
        Monitor(alpha=2)


def test_forecasts_show_what_they_state():
    gaussian, cloud = Gaussian([1, 2], np.eye(2)), Particles([[0, 0], [4, 0], [0, 4]], [2, 1, 1])
    assert (gaussian.mean.tolist(), gaussian.cov.tolist()) == ([1, 2], [[1, 0], [0, 1]])
    assert gaussian.scaled(2).cov[0, 0] == 4
    assert cloud.points.shape == (3, 2)
    assert (cloud.weights.tolist(), cloud.mean.tolist()) == ([0.5, 0.25, 0.25], [1, 1])
    assert cloud.scaled(2).cov[0, 0] == pytest.approx(4 * cloud.cov[0, 0])
    interval = Interval(1, 2)
    assert (interval.lower, interval.upper, interval.level) == (1, 2, 0.9)


@pytest.mark.parametrize('test', ['guarded', 'plain'])
def test_a_status_keeps_its_fields_in_their_places(test):
    monitor = Monitor(test=test)
    assert (monitor.status.pairs, monitor.status.verdict) == (0, 'inconclusive')
    for step, truth in enumerate(RNG(1).normal(0, 0.25, (200, 2))):
        status = monitor.update(
            Gaussian([0, 0], 0.01 * np.eye(2)),
            truth,
            step / 10,
            truth_cov=1e-6 * np.eye(2),
            heading=0.3,
            position=[step, 0],
        )
    assert status is monitor.status
    assert (status.alarm, status.verdict, status.pairs) == (True, 'reject', 200)
    assert status._fields[: len(STATUS_FIELDS)] == tuple(STATUS_FIELDS)
    assert status[7] == status._asdict()['pairs'] == 200
    for name, kind in (STATUS_FIELDS | STATUS_PROPERTIES).items():
        assert isinstance(getattr(status, name), kind), name
    pair, stamp = status.first_alarm
    assert (status.first_alarm.pair, status.first_alarm.stamp) == (pair, stamp)
    assert stamp == (pair - 1) / 10
    assert_scales(status.scales, ['x', 'y', 'along', 'across'])
    assert monitor.tolerance >= 0
    assert monitor.decorrelation_pairs >= 1
    monitor.reset()
    assert (monitor.status.alarm, monitor.status.first_alarm) == (False, None)


@pytest.mark.parametrize(
    ('forecast', 'truth'),
    [
        (Gaussian(0, 1), 0.1),
        (Particles(np.linspace(-1, 1, 50)), 0.1),
        (Particles(RNG(0).normal(size=(50, 2))), [0.1, 0]),
        (Interval(-1, 1), 0.1),
        (stats.t(5), 0.1),
    ],
)
def test_a_monitor_takes_every_kind_of_forecast(forecast, truth):
    assert Monitor().update(forecast, truth).pairs == 1


def test_the_outcome_of_check_keeps_its_attributes():
    errors = RNG(0).normal(size=300)
    passed = check(stats.norm(), 0.8 * errors, metric='folded-pit', tolerance=0.02)
    assert passed
    assert (passed.verdict, passed.pairs, passed.pairs_used) == ('pass', 300, 300)
    assert (passed.recipe.metric, passed.recipe.test) == ('folded-pit', 'ks')
    assert all(isinstance(n, float) for n in (passed.statistic, passed.p_value, passed.band))
    assert (passed.skipped, passed.warnings, passed.suggested_scale) == ({}, [], None)
    assert (passed.unmet, list(passed.measures)) == ((), ['x'])
    assert_scales(passed.scales, ['x'])
    assert check(stats.norm(), errors[:10]).unmet[0] == 'enough_data'

    rejected = check(stats.norm(0, np.linspace(0.4, 0.5, 300)), errors, **LATEST.CHECK_SETTINGS)
    assert not rejected
    assert rejected.suggested_scale > 1 > rejected.coverage
    assert rejected.levels[0].keys() >= {'level', 'coverage', 'p_value', 'rejected'}
    assert rejected.bins[0].keys() >= {'spread_from', 'spread_to', 'pairs', 'coverage', 'verdict'}

    running = check(Interval(-0.5, 0.5), errors, test='plain', stamps=np.arange(300))
    assert running.log_e == running.evidence[-1] > 0
    assert running.first_alarm.stamp == running.first_alarm.pair - 1


@pytest.mark.parametrize(
    'forecast', [Gaussian([0, 0], np.eye(2)), Particles(RNG(0).normal(size=(50, 2)))]
)
def test_check_takes_one_forecast_with_several_axes_or_a_list_of_them(forecast):
    observed = RNG(1).normal(0, 3, (40, 2))
    for forecasts in (forecast, [forecast] * 40):
        outcome = check(forecasts, observed)
        assert (outcome.verdict, outcome.pairs, outcome.recipe.test) == ('reject', 40, 'guarded')
        assert_scales(outcome.scales, ['x', 'y'])


def test_the_simulator_steps():
    scene = Scene(SimSettings(**LATEST.SIM_SETTINGS))
    truth, points, weights = step = scene.step()
    assert step._fields == ('truth', 'points', 'weights')
    assert (truth.shape, points.shape, weights.shape) == ((2,), (50, 2), (50,))
    assert (scene.settings.rate, scene.steps, scene.time) == (20, 1, 0.05)
    assert (scene.drift, scene.is_drifting) == (1, False)
