import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from calib_monitor import CalibMonitorError, Gaussian, Particles
from calib_monitor.covariances import cholesky, whiten
from calib_monitor.errors import UnusableError
from calib_monitor.skips import Skip
from calib_monitor.stats import chi_square

POINTS = np.random.default_rng(0).standard_normal((50, 2))
NAN, INF = np.nan, np.inf


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 7), st.integers(0, 10**6))
def test_whitening_agrees_with_numpy(dim, seed):
    rng = np.random.default_rng(seed)
    samples = rng.standard_normal((dim, dim + 3)) * rng.lognormal(0, 3, (dim, 1))
    cov, vector = samples @ samples.T, samples[:, 0]
    expected = np.linalg.solve(np.linalg.cholesky(cov), vector)
    assert whiten(cholesky(cov.tolist()), vector.tolist()) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize('dim', [1, 2, 3, 6])
def test_chi_square_agrees_with_scipy(dim):
    for value in (0, 0.3, 5, 80):
        assert chi_square.tail(dim, value) == pytest.approx(
            stats.chi2.sf(value, dim), rel=1e-9, abs=0
        )
    for level in (0.1, 0.9, 0.999):
        assert chi_square.quantile(dim, level) == pytest.approx(stats.chi2.ppf(level, dim))


@pytest.mark.parametrize('scale', [1.0, 7.0, 1e-310, 1e307])
def test_a_cloud_has_the_weighted_moments_whatever_its_weights_sum_to(scale):
    weights = np.linspace(0, 1, 50)
    cloud = Particles(POINTS, scale * weights)
    assert cloud.mean == pytest.approx(np.average(POINTS, axis=0, weights=weights))
    assert cloud.cov == pytest.approx(np.cov(POINTS.T, aweights=weights, bias=True))
    offsets = POINTS - cloud.mean
    expected = np.einsum('ni,ij,nj->n', offsets, np.linalg.inv(cloud.cov), offsets)
    assert cloud.squared_distances == pytest.approx(expected)


def test_copies_count_as_one_particle():
    assert Particles(POINTS).grain == pytest.approx(1 / 50)
    assert Particles(np.tile(POINTS, (4, 1))).grain == pytest.approx(1 / 50)
    assert Particles([0, 1, 0, 2], [1, 2, 3, 4]).grain == pytest.approx(0.4**2 + 0.2**2 + 0.4**2)


@pytest.mark.parametrize('forecast', [Gaussian([1, 2], [[2, 1], [1, 3]]), Particles(POINTS + 5)])
def test_scaling_keeps_the_mean(forecast):
    wider = forecast.scaled(3)
    assert wider.mean == pytest.approx(forecast.mean)
    assert wider.cov == pytest.approx(9 * forecast.cov)


def test_centring_leaves_the_original_alone():
    cloud = Particles(POINTS + 5)
    assert cloud.centred().points == pytest.approx(POINTS - POINTS.mean(axis=0))
    assert cloud.centred().centre == [0, 0]
    assert cloud.mean == pytest.approx(POINTS.mean(axis=0) + 5)


def test_scalars_far_origins_and_rounded_symmetry_are_accepted():
    assert Gaussian(3, 4).dim == Particles([1, 2, 4]).dim == 1
    assert Gaussian([0, 0], [[1, 0.5], [0.5 + 1e-9, 1]]).dim == 2
    assert Particles(1e-3 * POINTS + 5e6).cov == pytest.approx(1e-6 * Particles(POINTS).cov, 1e-3)


@pytest.mark.filterwarnings('error')
@pytest.mark.parametrize(
    ('make', 'arguments', 'reason'),
    [
        (Gaussian, ([0, 0], np.zeros((2, 2))), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0], [[1, 0], [0, -1]]), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0], [[1, 1], [1, 1]]), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0], [[1, NAN], [0, 1]]), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0], [[1, 0], [0, INF]]), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0], [[1, 0.5], [0, 1]]), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, 0, 0], np.diag([1, 1, NAN])), Skip.NO_UNCERTAINTY),
        (Gaussian, ([0, NAN], np.eye(2)), Skip.BAD_ESTIMATE),
        (Particles, (np.empty((0, 2)),), Skip.EMPTY_CLOUD),
        (Particles, (np.full((2000, 2), [0.1, 1234.567]),), Skip.NO_UNCERTAINTY),
        (Particles, (np.full(777, 0.1), np.arange(777)), Skip.NO_UNCERTAINTY),
        (Particles, ([[0, 0], [1, 2], [INF, 1]],), Skip.BAD_ESTIMATE),
        (Particles, (POINTS, np.zeros(50)), Skip.BAD_WEIGHTS),
        (Particles, (POINTS, np.linspace(-1, 5, 50)), Skip.BAD_WEIGHTS),
        (Particles, (POINTS, np.full(50, NAN)), Skip.BAD_WEIGHTS),
    ],
)
def test_an_unusable_forecast_gives_its_reason(make, arguments, reason):
    with pytest.raises(UnusableError) as caught:
        make(*arguments)
    assert caught.value.reason is reason


@pytest.mark.parametrize(
    ('make', 'arguments', 'words'),
    [
        (Gaussian, ([0, 0], np.eye(3)), 'does not fit'),
        (Gaussian, ([0, 0], [1, 1, 1]), r'\(d, d\)'),
        (Gaussian, ('here', 1), 'numbers'),
        (Particles, (POINTS, [1, 2]), '50 weights'),
        (Particles, (np.zeros((2, 2, 2)),), r'shape \(m, d\)'),
    ],
)
def test_a_wrong_shape_is_named(make, arguments, words):
    with pytest.raises(CalibMonitorError, match=words):
        make(*arguments)
