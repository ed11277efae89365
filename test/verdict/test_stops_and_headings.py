"""A robot that stops, turns on the spot or tilts; and headings that are not what they seem."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from test.pairing.records import cloud, diagonal, estimate, truth, turned
from test.stats.feeding import noise

from .driving import SIGMA, YAW_SIGMA, judged, judged_poses, poses

STATED = diagonal(SIGMA**2, SIGMA**2, 1, 1, 1, YAW_SIGMA**2)


def with_stop(errors, turn_rate=0.0):
    """At 2 Hz: 200 honest pairs along x, and then these errors on the spot."""
    errors = np.vstack([noise(200, dim=3), errors]) * [SIGMA, SIGMA, YAW_SIGMA]
    for step, (dx, dy, turn) in enumerate(errors.tolist()):
        t, x, yaw = 100 + step / 2, min(step, 200) / 2, 0.01 + turn_rate * max(step - 200, 0) / 2
        yield truth(t, x, 0, yaw), estimate(t, x - dx, -dy, yaw - turn, covariance=STATED)


def test_one_unlucky_error_is_not_counted_again_and_again_while_the_estimate_jitters():
    frozen = np.array([1.5, 1.3, 1.5]) + 0.5 * noise(2000, 1, dim=3)
    assert judged_poses(with_stop(frozen)).verdict == 'pass'


@pytest.mark.parametrize(
    'errors',
    [2 * noise(600, 1, dim=3), np.outer(np.linspace(0, 8, 600), [1, 0, 0])],
    ids=['jitter', 'drift'],
)
def test_a_fault_during_a_stop_is_still_found(errors):
    assert judged_poses(with_stop(errors)).verdict == 'reject'


def test_to_turn_on_the_spot_tests_the_heading():
    steady = np.tile([0.5, 0.5, 4], (400, 1))
    assert judged_poses(with_stop(steady, turn_rate=0.5)).verdict == 'reject'


@pytest.mark.parametrize('turn', [math.pi, math.pi / 2])
def test_a_heading_that_may_be_a_turned_marker_gives_no_pass(turn):
    errors = noise(900, dim=3) + np.array([0, 0, turn / YAW_SIGMA])
    summary = judged(errors)
    assert (summary.verdict, summary.figures['unmet']) == ('inconclusive', ['headings_agree'])
    assert judged(errors, axes='xy').verdict == 'pass'


def test_a_wide_heading_is_no_turned_marker():
    stated = diagonal(SIGMA**2, SIGMA**2, 1, 1, 1, 0.4**2)
    errors = noise(1000, dim=3)
    errors[0, 2] = 2.5  # nearer to a quarter turn than to none
    errors[1:, 2] = errors[1:, 2].clip(-1.9, 1.9)
    records = poses(errors * [1, 1, 0.4 / YAW_SIGMA])
    summary = judged_poses((true, seen._replace(covariance=stated)) for true, seen in records)
    assert (summary.verdict, 'yaw' in summary.figures['scales']) == ('pass', True)


def on_slopes(errors, share):
    def pitched(pose):
        rotation = Rotation.from_quat(pose.orientation) * Rotation.from_euler('y', 0.25)
        return pose._replace(orientation=tuple(rotation.as_quat().tolist()))

    for step, both in enumerate(poses(errors)):
        yield tuple(map(pitched, both)) if step % 100 < 100 * share else both


def test_a_pass_says_in_how_much_of_the_run_the_heading_was_tested():
    summary = judged_poses(on_slopes(noise(1500, dim=3), 0.4))
    assert (summary.verdict, 'in only 60% of the pairs' in summary.headline) == ('pass', True)
    assert 'in 40% of the pairs, where the body is not level' in summary.warnings[-1]


def test_a_heading_that_is_seldom_tested_is_shown_if_it_is_at_fault():
    assert 'yaw' not in judged_poses(on_slopes(noise(600, dim=3), 0.8)).figures['scales']
    summary = judged_poses(on_slopes(noise(600, dim=3) * [1, 1, 3], 0.8))
    assert (summary.verdict, summary.figures['cause']) == ('reject', 'spread')
    assert summary.figures['scales']['yaw']['estimate'] == pytest.approx(3, rel=0.15)


@pytest.mark.parametrize('share', [0.05, 0.2, 0.35])
def test_an_honest_cloud_that_faces_two_ways_raises_no_alarm(share):
    rng = np.random.default_rng(0)

    def records():
        for step, (dx, dy, turn) in enumerate(0.1 * noise(300, dim=3)):
            t, yaw = 100 + step, turn + math.pi * (rng.random() < share and step > 0)
            turns = rng.normal(yaw, 0.1, 200) + math.pi * (np.arange(200) % 20 < 20 * share)
            facing = np.array([turned(each) for each in turns])
            yield truth(t, step, 0, 0.01), cloud(t, step + dx, dy, orientations=facing)

    summary = judged_poses(records())
    assert (summary.verdict, summary.figures['episodes']) == ('pass', [])


@pytest.mark.parametrize('offset', [0.4, 2.2])
def test_a_robot_that_never_moves_gets_no_verdict_from_a_jittering_truth(offset):
    places = (SIGMA * (np.array([offset, 0]) + 0.15 * noise(4000))).tolist()
    records = (
        (truth(100 + k / 10, *each), estimate(100 + k / 10, 0, 0)) for k, each in enumerate(places)
    )
    summary = judged_poses(records)
    assert (summary.verdict, summary.figures['episodes']) == ('inconclusive', [])
