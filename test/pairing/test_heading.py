import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import circmean, circstd

from .drives import estimates, play, times, truths
from .records import Run, circling, cloud, diagonal, estimate, truth

TILTED = tuple(Rotation.from_euler('xyz', [0, 0.5, 1]).as_quat())


def yaw_of(pair):
    return pair.yaw_error, pair.yaw_variance, pair.truth_yaw_variance


def pair_of(record, real, **settings):
    (pair,) = Run(**settings).truths(real).estimates(record).pairs
    return pair


def test_the_heading_stands_beside_the_position():
    real = truth(1, yaw=-3.1, covariance=diagonal(0, 0, 0, 0, 0, 0.004))
    pair = pair_of(estimate(1, yaw=3.1), real)
    assert (len(pair.error), pair.why_no_yaw) == (2, '')
    assert yaw_of(pair) == pytest.approx((2 * math.pi - 6.2, 0.01, 0.004))
    assert math.isnan(pair_of(estimate(1, yaw=3.1), real, axes='xy').yaw_error)


def test_a_cloud_states_its_circular_moments():
    record = cloud(1, yaw=3.1, sigma=0.5)
    yaws = Rotation.from_quat(record.orientations).as_euler('xyz')[:, 2]
    error, variance, _ = yaw_of(pair_of(record, truth(1, yaw=3.0)))
    assert (error, variance) == pytest.approx((3.0 - circmean(yaws), circstd(yaws) ** 2))


@pytest.mark.parametrize(
    ('stated', 'real', 'why'),
    [
        ({}, {'orientation': None}, 'truth has no orientation'),
        ({}, {'orientation': (0, 0, 0, 1)}, "truth's quaternion"),
        ({}, {'covariance': diagonal(0, 0, 0, 0, 0, -1)}, 'unknown'),
        ({'orientation': None}, {}, 'estimate has no orientation'),
        ({'orientation': (0, 0, 0, 1)}, {}, "estimate's quaternion"),
        ({'orientation': TILTED}, {'orientation': TILTED}, 'not level'),
        *(
            ({'covariance': diagonal(1, 1, 1, 1, 1, variance)}, {}, 'variance')
            for variance in (0, -1, 1e-9, 1e-6, 1e6, math.inf, math.nan)
        ),
    ],
)
def test_an_unsafe_heading_is_left_out_with_its_reason(stated, real, why):
    pair = pair_of(estimate(1, yaw=1, **stated), truth(1, yaw=1, **real))
    assert math.isnan(pair.yaw_error)
    assert why in pair.why_no_yaw


def test_a_robot_that_drives_along_x_has_a_real_heading():
    stamps = times(1, 5, 10)
    run = play(truths(stamps, lambda t: (t, 0, 0)), estimates(stamps, lambda t: (t, 0, 0.5)))
    assert run.pairs[-1].yaw_error == pytest.approx(-0.5)
    assert not run.pairer.notes


def test_a_dummy_quaternion_does_not_turn_the_lever_arm():
    def prism(t):
        x, y, yaw = circling(t)
        return x + 0.4 * math.cos(yaw), y + 0.4 * math.sin(yaw), 0

    stamps = times(1, 20, 10)
    run = play(truths(stamps, prism), estimates(stamps), lever_arm=(0.4, 0))
    assert np.abs(run.errors).max() < 1e-9
    last = run.pairs[-1]
    assert np.isnan([last.truth_yaw, last.yaw_error]).all()
    assert math.cos(last.heading - circling(stamps[-1])[2]) == pytest.approx(1)
    assert np.add(last.truth, last.borrowed_arm) == pytest.approx(prism(stamps[-1]))
    assert 'truth_orientation' in run.pairer.notes[0]


@pytest.mark.parametrize(('of_truth', 'heading'), [(None, math.nan), ((0.0, 0.0, 0.0, 1.0), 0)])
def test_an_estimate_that_never_turns_has_a_heading_only_if_the_truth_agrees(of_truth, heading):
    stamps = times(1, 5, 10)
    real = truths(stamps, orientation=of_truth)
    run = play(real, estimates(stamps, orientation=(0.0, 0.0, 0.0, 1.0)))
    np.testing.assert_equal([pair.heading for pair in run.pairs], [heading] * len(stamps))
    assert np.isfinite([pair.heading for pair in play(real, estimates(stamps)).pairs]).all()


def test_a_lever_arm_is_refused_where_only_a_dummy_could_turn_it():
    stamps = times(1, 5, 10)
    events = truths(stamps, orientation=None), estimates(stamps, orientation=(0.0, 0.0, 0.0, 1.0))
    assert play(*events, lever_arm=(0.4, 0)).skipped['no_orientation'] > 35
    assert not play(*events, lever_arm=(0, 0, 1.5)).skipped
