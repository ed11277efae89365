import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from calib_monitor import CalibMonitorError, Gaussian, Monitor, Particles, check
from calib_monitor.stats.angles import axis_names, wrapped

N = 120
Z = np.random.default_rng(0).standard_normal((N, 3))
SIGMAS = np.linspace(1, 2, N)[:, None] * [0.1, 0.2, 0.05]
COVS = SIGMAS[:, :, None] ** 2 * np.eye(3)
MEANS = np.column_stack([np.arange(N), np.zeros(N), np.full(N, 3.1)])
TRUTHS = MEANS + 0.7 * SIGMAS * Z


def wrap(angles):
    return np.angle(np.exp(1j * angles))


@pytest.mark.parametrize(
    ('means', 'covs', 'observed'),
    [
        (MEANS, COVS, TRUTHS),
        (MEANS, COVS[0], TRUTHS),
        (np.zeros(3), COVS, TRUTHS - MEANS),
        (0, COVS, TRUTHS - MEANS),
        (MEANS[:, 0], COVS[:, 0, 0], TRUTHS[:, 0]),
        (MEANS[:, 0], 0.01, TRUTHS[:, 0]),
        (0, COVS[:, 0, 0], TRUTHS[:, 1]),
        (MEANS[:, :1], COVS[:, :1, 0], TRUTHS[:, :1]),
        (MEANS[:, :1], COVS[:, :1, :1], TRUTHS[:, 0]),
    ],
)
def test_whole_arrays_are_judged_as_their_rows_are(means, covs, observed):
    batch = Gaussian(means, covs)
    assert len(batch.mean) == len(batch.cov) == N
    outcome = check(batch, observed, test='ks')
    assert outcome == check(list(map(Gaussian, batch.mean, batch.cov)), observed, test='ks')
    errors = (observed.reshape(N, -1) - batch.mean)[:, 0]
    expected = np.sqrt(np.mean(errors**2 / batch.cov[:, 0, 0]))
    assert outcome.scales['x'].estimate == pytest.approx(expected)


def test_unusable_rows_are_counted():
    means, covs, truths = MEANS.copy(), COVS.copy(), TRUTHS.copy()
    means[0, 1], covs[1], covs[2, 0, 0], truths[3, 2] = np.nan, 0, np.nan, np.inf
    outcome = check(Gaussian(means, covs), truths, stamps=np.arange(N), angles=[2])
    assert outcome.skipped == {'bad_estimate': 1, 'no_uncertainty': 2, 'bad_truth': 1}
    assert outcome.pairs == N - 4
    assert check(Gaussian(means, 0 * covs), truths).verdict == 'inconclusive'


@pytest.mark.parametrize(
    ('means', 'covs'),
    [
        (MEANS, SIGMAS),
        (MEANS, COVS[1:]),
        (MEANS, 1),
        (MEANS.T, COVS),
        (MEANS[:, :, None], COVS),
        (np.zeros((3, 1)), np.eye(3)),
    ],
)
def test_shapes_that_do_not_fit_are_named(means, covs):
    with pytest.raises(CalibMonitorError, match=r'does not fit.*\(n, d, d\)'):
        Gaussian(means, covs)


@pytest.mark.parametrize(
    ('call', 'words'),
    [
        (lambda: Gaussian(MEANS[:0], COVS[:0]), r'empty.*\(0, 3\)'),
        (lambda: check((MEANS, COVS), TRUTHS), r'Gaussian\(means, covs\)'),
        (lambda: check((MEANS, COVS), TRUTHS, angles=[2]), r'Gaussian\(means, covs\)'),
        (lambda: Monitor(angles=[2]).update((MEANS[0], COVS[0]), TRUTHS[0]), 'not tuple'),
        (lambda: check(Gaussian(MEANS, COVS), TRUTHS[:, :2]), 'has 3 axes.*outcomes have 2'),
        (lambda: check(Gaussian(MEANS, COVS), TRUTHS.T), r'\(3, 120\).*\(120, 3\)'),
        (lambda: check(Gaussian(MEANS, COVS), TRUTHS, angle=[2]), 'Did you mean angles'),
        (lambda: check(Gaussian(MEANS, COVS), TRUTHS, stamp=Z[:, 0]), 'Did you mean stamps'),
    ],
)
def test_a_likely_mistake_is_named(call, words):
    with pytest.raises(CalibMonitorError, match=words):
        call()


def test_a_batch_is_refused_where_one_forecast_is_needed():
    with pytest.raises(CalibMonitorError, match='holds 120 forecasts'):
        Monitor().update(Gaussian(MEANS, COVS), TRUTHS)
    variances = Gaussian([0, 0], [1, 1])
    with pytest.raises(CalibMonitorError, match=r'2 forecasts and 120 outcomes.*\(d, d\)'):
        check(variances, Z[:, :2])
    with pytest.raises(CalibMonitorError, match=r'\(d, d\)'):
        check([variances] * N, Z[:, :2])


@pytest.mark.parametrize('test', ['guarded', 'ks'])
def test_an_angle_is_wrapped_and_named(test):
    truths = np.column_stack([TRUTHS[:, :2], wrap(TRUTHS[:, 2])])
    assert check(Gaussian(MEANS, COVS), truths, test='ks').scales['z'].estimate > 10
    outcome = check(Gaussian(MEANS, COVS), truths, angles=[2], test=test)
    assert (outcome.verdict, list(outcome.scales)) == ('pass', ['x', 'y', 'yaw'])
    assert outcome.scales['yaw'].estimate == pytest.approx(0.7 * np.sqrt(np.mean(Z[:, 2] ** 2)))


def test_an_angle_may_come_first_as_in_a_monitor():
    forecast, errors = Gaussian([3.1, 0, 0], 0.01 * np.eye(3)), 0.15 * Z
    truths = np.column_stack([wrap(3.1 + errors[:, 0]), errors[:, 1:]])
    monitor = Monitor(angles=0)
    evidence = [monitor.update(forecast, truth).log_e for truth in truths]
    outcome = check(forecast, truths, angles=0)
    assert outcome.evidence == pytest.approx(evidence)
    assert outcome.scales['yaw'].estimate == pytest.approx(1.5 * np.sqrt(np.mean(Z[:, 0] ** 2)))


@settings(max_examples=25)
@given(st.floats(-10, 10), st.integers(-3, 3))
def test_a_cloud_is_centred_on_its_circular_mean(heading, turns):
    offsets = 0.2 * Z[:, :2]
    cloud = Particles(np.column_stack([offsets[:, 0], wrap(heading + offsets[:, 1])]))
    cloud, truth = wrapped(cloud, [0, heading + 0.3 + 2 * np.pi * turns], (1,))
    assert cloud.cov == pytest.approx(np.cov(offsets.T, bias=True))
    assert truth - cloud.mean == pytest.approx([0, 0.3] - offsets.mean(axis=0))


def test_axes_have_their_usual_names():
    assert axis_names(1, (0,)) == ('yaw',)
    assert axis_names(3, (0,)) == ('yaw', 'x', 'y')
    assert axis_names(4, (2,)) == ('x', 'y', 'yaw', 'axis4')
    assert axis_names(6, (3, 4, 5)) == ('x', 'y', 'z', 'roll', 'pitch', 'yaw')


@pytest.mark.parametrize('angles', ['yaw', [2.5], [-1], [2, 2], [False, False, True], [[2]], [3]])
def test_wrong_angles_are_refused(angles):
    with pytest.raises(CalibMonitorError, match='from 0'):
        check(Gaussian(MEANS, COVS), TRUTHS, angles=angles)


def test_a_distribution_has_no_angles():
    with pytest.raises(CalibMonitorError, match='Gaussian or for Particles only'):
        check(stats.norm(), Z[:, 0], angles=0)
