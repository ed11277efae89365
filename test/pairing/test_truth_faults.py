import math

import numpy as np
import pytest

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Role
from calib_monitor.pairing.accounting.skip_counts import HARMLESS
from calib_monitor.skips import Skip

from .drives import estimates, parked, play, times, truths
from .records import Run, circling, diagonal, estimate, ns, transform, truth

TRUTH, ESTIMATE = times(5, 40, 20), [t + 0.02 for t in times(5, 39, 5)]


def worst(run):
    return np.linalg.norm(run.errors, axis=1).max()


@pytest.mark.parametrize('seconds', [0.5, 2, 10, 25])
@pytest.mark.parametrize('sent', ['held', 'zeros'])
def test_a_hidden_robot_is_not_held_against_the_localizer(seconds, sent):
    def seen(t):
        if not 12 < t < 12 + seconds:
            return circling(t)
        return circling(12) if sent == 'held' else (0, 0, 0)

    run = play(truths(TRUTH, seen), estimates(ESTIMATE))
    assert run.skipped['hidden_truth'] == round(20 * seconds) - 1
    assert worst(run) < 0.03
    assert len(run.pairs) >= len(ESTIMATE) - 5 * seconds - 1


def test_a_slow_truth_that_is_repeated_fast_is_interpolated():
    run = play(truths(TRUTH, lambda t: circling(math.floor(5 * t + 1e-6) / 5)), estimates(ESTIMATE))
    assert run.skipped['hidden_truth'] > 0.7 * len(TRUTH)
    assert len(run.pairs) > 0.95 * len(ESTIMATE)
    assert np.median(np.linalg.norm(run.errors, axis=1)) < 0.005


@pytest.mark.parametrize(
    'path',
    [
        parked(15, 25),
        lambda t: (*parked(15, 25)(t)[:2], t),
        lambda t: (t - 20, 0, 0),
        lambda t: (max(20 - t, 0), 0, 0),
    ],
    ids=['stops', 'turns on the spot', 'passes the origin', 'parks at the origin'],
)
def test_a_robot_that_really_does_so_loses_no_pair(path):
    run = play(truths(TRUTH, path), estimates(ESTIMATE, path, noise=0.1))
    assert (len(run.pairs), run.skipped) == (len(ESTIMATE), {})


@pytest.mark.parametrize(('error', 'delay'), [(lambda t: 5, 3), (lambda t: 0.3 * (t - 15), 34)])
def test_a_lost_or_drifting_localizer_beside_a_parked_robot_is_judged(error, delay):
    def believed(t):
        x, y, yaw = parked(15, 99)(t)
        return x + (error(t) if t > 16 else 0), y, yaw

    stamps = times(10, 16 + delay, 10)
    run = play(truths(stamps, parked(15, 99)), estimates(stamps, believed), finish=False)
    assert worst(run) > 4
    assert not run.skipped


def test_a_drift_is_judged_when_the_parked_robot_drives_on():
    run = play(truths(TRUTH, parked(15, 38)), estimates(ESTIMATE))
    assert (len(run.pairs), run.skipped) == (len(ESTIMATE), {})


def test_an_unreadable_truth_is_not_interpolated_through():
    run = Run().truths(truth(1))
    run.add(Role.TRUTH, UnusableError(Skip.MALFORMED_MESSAGE))
    run.truths(truth(1.02), truth(1.04)).estimates(estimate(1), estimate(1.01), estimate(1.03))
    assert run.stamps == [1, 1.03]


def other_robot(**fields):
    return truths([t + 0.013 for t in TRUTH], lambda t: circling(t + 5), **fields)


def test_truth_body_picks_by_child_frame():
    both = truths(TRUTH, child_frame='r1'), other_robot(child_frame='r2'), estimates(ESTIMATE)
    run = play(*both, truth_body='/r1')
    assert (len(run.pairs), run.skipped, worst(run) < 0.01) == (len(ESTIMATE), {}, True)
    for run in (play(*both), play(*both, truth_body='r3')):
        assert not run.pairs
        assert 'r1, r2' in run.explanation
        assert 'truth_body' in run.explanation


def test_a_truth_body_that_cannot_apply_is_said():
    run = play(truths(TRUTH[:50]), estimates(ESTIMATE[:5]), truth_body='r1')
    assert 'truth_body is not used' in run.pairer.notes[0]


@pytest.mark.parametrize('every', [1, 4])
def test_two_publishers_of_the_truth_are_refused(every):
    run = play(truths(TRUTH), other_robot()[::every], estimates(ESTIMATE))
    assert len(run.pairs) <= every
    assert 'only one node publishes the truth' in run.explanation


def test_a_noisy_truth_is_not_taken_for_two():
    rng = np.random.default_rng(0)
    noisy = truths(times(10, 60, 100), lambda t: rng.normal(circling(t), 0.3).tolist())
    assert not play(noisy).skipped


def test_white_noise_along_a_corridor_is_not_taken_for_two_estimates():
    rng = np.random.default_rng(0)
    noisy = estimates(times(10, 400, 10), lambda t: (rng.normal(t, 1), rng.normal(0, 0.1), 0))
    assert not play(noisy).pairer.notes


def test_two_publishers_of_the_estimate_are_noted():
    others = estimates([t + 0.1 for t in ESTIMATE], lambda t: circling(t + 5))
    assert 'only one node' in play(truths(TRUTH), estimates(ESTIMATE), others).pairer.notes[0]


@pytest.mark.parametrize('body', ['', '#1'])
def test_empty_frames_and_zero_stamps_are_named_in_one_run(body):
    bodies = [transform(0, '', '', x)._replace(received=ns(1)) for x in (1, 2)]
    run = Run(truth_body=body).truths(bodies).estimates(estimate(1)).finish()
    for words in ('--time receive', '--truth-origin', *['truth_body'] * (not body)):
        assert words in run.explanation


def test_the_truth_is_scaled_with_its_covariance():
    real = truth(1, 1500, covariance=diagonal(400, 400, 400, 1, 1, 0.01))
    (pair,) = Run(truth_scale=0.001, axes='xy-yaw').truths(real).estimates(estimate(1, 1)).pairs
    assert pair.error == pytest.approx((0.5, 0, 0))
    assert np.diag(pair.truth_cov) == pytest.approx([4e-4, 4e-4, 0.01])


def test_a_truth_that_repeats_its_stamp_is_not_fresh():
    run = Run().truths(truth(1), truth(2), truth(2, at=3), truth(4, math.nan))
    assert run.pairer.timeline.truth_fresh_at == ns(2)


@pytest.mark.parametrize(
    ('later', 'is_harmless'),
    [([estimate(1)], True), ([estimate(1)] * 2, False), ([estimate(1, 7)], False)],
)
def test_only_one_repeat_of_the_same_estimate_is_harmless(later, is_harmless):
    run = Run().truths(truth(1)).estimates(estimate(1), *later)
    assert run.skipped == {'out_of_order': len(later)}
    assert (set(run.pairer.accounts.skips.counts) <= HARMLESS) == is_harmless


def test_a_reset_keeps_the_alignment():
    run = Run(align='first').truths(truth(1), truth(2)).estimates(estimate(1, 3))
    run.pairer.accounts.reset()
    assert run.estimates(estimate(2, 8)).pairs[-1].distance == pytest.approx(5)
