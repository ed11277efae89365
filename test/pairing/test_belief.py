import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from .records import Run, cloud, diagonal, estimate, truth


def paired(record, real=None, **settings):
    return Run(**settings).truths(real or truth(1)).estimates(record)


@pytest.mark.parametrize('variance', [0, -1, math.nan, math.inf])
def test_an_unusable_variance_on_a_tested_axis_is_skipped(variance):
    run = paired(estimate(1, covariance=diagonal(1, variance, 1, 1, 1, 1)))
    assert run.skipped == {'no_uncertainty': 1}


@pytest.mark.parametrize('junk', [0, -1, math.nan, math.inf, 1.797e308])
def test_axes_that_are_not_tested_have_no_effect(junk):
    covariance = diagonal(1, 4, junk, junk, junk, junk)
    run = paired(estimate(1, 0.5, z=junk, covariance=covariance, orientation=(0, 0, 0, 0)))
    assert_allclose(run.pairs[0].cov, np.diag([1, 4]))
    assert run.pairs[0].distance == 0.5


def test_asymmetry_in_the_last_digits_is_accepted():
    covariance = np.eye(6)
    covariance[0, 1], covariance[1, 0] = 0.3, 0.3 + 1e-9
    assert paired(estimate(1, covariance=tuple(covariance.ravel()))).pairs


@pytest.mark.parametrize(('layout', 'row'), [('emcl2', 6), ('f1tenth', 3)])
def test_other_layouts_of_the_covariance(layout, row):
    block = np.array([[1, 0.1, 0.2], [0.1, 2, 0.3], [0.2, 0.3, 3]])
    entries = np.zeros(36)
    entries[: 3 * row].reshape(3, row)[:, :3] = block
    record = estimate(1, covariance=tuple(entries))
    run = paired(record, axes='xy-yaw', covariance_layout=layout)
    assert_allclose(run.pairs[0].cov, block)
    assert paired(record, axes='xy-yaw').skipped == {'no_uncertainty': 1}


@pytest.mark.parametrize(
    ('record', 'reason'),
    [
        (cloud(1, 0.3, 0.7, sigma=0), 'no_uncertainty'),
        (cloud(1, count=0), 'empty_cloud'),
        (cloud(1, weights=np.zeros(200)), 'bad_weights'),
        (cloud(1, weights=np.full(200, math.nan)), 'bad_weights'),
        (cloud(1, math.inf), 'bad_estimate'),
        (estimate(1, math.nan), 'bad_estimate'),
    ],
)
def test_unusable_estimates_are_counted_by_reason(record, reason):
    assert paired(record).skipped == {reason: 1}


def test_weights_are_normalised():
    weights = np.linspace(1, 50, 200)
    record = cloud(1, weights=weights)
    (pair,) = paired(record).pairs
    points = record.positions[:, :2]
    assert_allclose(pair.error, -np.average(points, axis=0, weights=weights))
    assert_allclose(pair.cov, np.cov(points.T, aweights=weights), rtol=0.01)


@pytest.mark.parametrize('make', [cloud, estimate])
def test_yaw_wraps(make):
    (pair,) = paired(make(1, yaw=3.1), truth(1, yaw=-3.1), axes='xy-yaw').pairs
    assert pair.error[2] == pytest.approx(2 * math.pi - 6.2, abs=1e-3)
    assert pair.cov[2, 2] == pytest.approx(0.01, rel=0.3)


def test_rotation_errors_are_about_the_fixed_axes():
    attitude, turn = Rotation.from_euler('xyz', [0.4, -1, 3]), [0.02, -0.03, 0.05]
    real = truth(1, z=1, orientation=tuple((Rotation.from_rotvec(turn) * attitude).as_quat()))
    noise = np.random.default_rng(0).normal(0, 0.05, (100, 6)) * [1, 1, 1, 1, 2, 3]
    noise = np.vstack([noise, -noise])
    orientations = (Rotation.from_rotvec(noise[:, 3:]) * attitude).as_quat()
    particles = cloud(1, positions=noise[:, :3], orientations=orientations)
    for record in (estimate(1, orientation=tuple(attitude.as_quat())), particles):
        (pair,) = paired(record, real, axes='pose').pairs
        assert_allclose(pair.error, [0, 0, 1, *turn], atol=1e-9)
    assert_allclose(pair.cov, np.cov(noise.T), rtol=0.02, atol=1e-9)


def test_angles_need_a_truth_with_an_orientation():
    run = paired(estimate(1), truth(1, orientation=None), axes='xy-yaw')
    assert run.skipped == {'no_orientation': 1}


def test_the_truths_covariance_is_turned_into_the_estimates_frame():
    real = truth(1, covariance=diagonal(1, 4, 0, 0, 0, 0))
    (pair,) = paired(estimate(1), real, truth_origin=(0, 0, math.pi / 2)).pairs
    assert_allclose(pair.truth_cov, np.diag([4, 1]), atol=1e-9)


def test_the_noise_setting_overrides_the_message():
    real = truth(1, covariance=diagonal(*[9] * 6))
    (pair,) = paired(estimate(1), real, axes='xy-yaw', truth_noise=(0.1, 0.2)).pairs
    assert_allclose(pair.truth_cov, np.diag([0.01, 0.01, 0.04]))
    assert not paired(estimate(1), real, truth_noise=0).pairs[0].truth_cov.any()


@pytest.mark.parametrize('placeholder', [-1, math.nan, 1.797e308])
def test_a_placeholder_is_not_noise(placeholder):
    real = truth(1, covariance=diagonal(placeholder, 0, 0, 0, 0, 0))
    assert not paired(estimate(1), real).pairs[0].truth_cov.any()


@pytest.mark.parametrize(
    'fields',
    [
        {'orientation': (0, 0, 0, 0)},
        {'covariance': diagonal(*[9999] * 6)},
        {'covariance': diagonal(500, 500, 0, 0, 0, 1)},
    ],
)
def test_a_marker_for_lost_is_no_estimate_and_aligns_nothing(fields):
    run = paired(estimate(1, **fields), truth(1, 5), align='first')
    assert (run.skipped, run.pairer.frames.needs_alignment) == ({'localizer_lost': 1}, True)


def test_fast_lio_states_the_rotation_first():
    fields = {'frame': 'camera_init', 'covariance': diagonal(1, 2, 3, 4, 5, 6)}
    record, real = estimate(1, child_frame='body', **fields), truth(1, frame='camera_init')
    run = paired(record, real, axes='pose', covariance_layout='fast_lio')
    assert np.diag(run.pairs[0].cov).tolist() == [4, 5, 6, 1, 2, 3]
    assert not run.pairer.notes
    assert 'fast_lio' in paired(record, real).pairer.notes[0]


@pytest.mark.parametrize('convention', ['body', 'euler'])
def test_a_rotations_covariance_is_turned_to_the_fixed_axes(convention):
    angles = np.array([0.4, -0.9, 2.0])
    attitude = Rotation.from_euler('xyz', angles)
    draws = np.random.default_rng(0).normal(0, 1e-5, (50, 6)) * [1, 1, 1, 1, 2, 5]
    turned = attitude * Rotation.from_rotvec(draws[:, 3:])
    if convention == 'euler':
        turned = Rotation.from_euler('xyz', angles + draws[:, 3:])
    fixed = np.hstack([draws[:, :3], (turned * attitude.inv()).as_rotvec()])
    fields = {'orientation': tuple(attitude.as_quat())}
    record = estimate(1, covariance=tuple(np.cov(draws.T).ravel()), **fields)
    run = paired(record, truth(1, **fields), axes='pose', rotation_covariance=convention)
    assert_allclose(run.pairs[0].cov, np.cov(fixed.T), atol=1e-12)
