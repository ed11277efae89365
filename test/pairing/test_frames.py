import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages.records import PathPoses, Role
from calib_monitor.pairing.frames import tf_tree

from .records import Run, cloud, estimate, ns, transform, truth

QUARTER = math.pi / 2
# The map's origin is at (5, 1) in the world, turned by a quarter: map (2, 0.5) is world (4.5, 3).
IN_WORLD = truth(1, 4.5, 3, QUARTER, frame='world')
IN_MAP = estimate(1, 1.9, 0.3)
ERROR = [[0.1, 0.2]]


def on_tf(run, *transforms):
    """As a node does when /tf is the truth's topic."""
    return run.add(Role.TF, list(transforms)).add(Role.TRUTH, list(transforms))


def test_different_frames_are_never_taken_to_be_equal():
    run = Run().truths(IN_WORLD).estimates(IN_MAP).finish()
    assert run.skipped == {'frame_mismatch': 1}
    assert all(word in run.explanation for word in ("'map'", "'world'", 'truth_origin'))


def test_a_stated_origin_moves_the_truth_and_leaves_the_covariance():
    thin = np.diag([1, 1e-4, 1, 1, 1, 1])
    record = IN_MAP._replace(covariance=tuple(thin.ravel()))
    run = Run(truth_origin='5,1,1.5707963267948966').truths(IN_WORLD).estimates(record)
    assert_allclose(run.errors, ERROR)
    assert_allclose(run.pairs[0].cov, thin[:2, :2])


@pytest.mark.parametrize('role', [Role.TF, Role.TF_STATIC])
@pytest.mark.parametrize(
    'edges',
    [
        [('world', 'map', 5, 1, QUARTER)],
        [('map', 'world', -1, 5, -QUARTER)],
        [('earth', 'map', 6, 1, QUARTER), ('earth', 'world', 1, 0, 0)],
    ],
)
def test_tf_joins_the_frames_even_when_it_comes_late(role, edges):
    run = Run().truths(IN_WORLD).estimates(IN_MAP)
    run.add(role, [transform(1.5, *edge) for edge in edges])
    assert_allclose(run.errors, ERROR)


def test_a_moving_transform_is_interpolated():
    run = Run().truths(truth(1, frame='deck')).estimates(estimate(1))
    run.add(Role.TF, [transform(0.9, 'map', 'deck', 0), transform(1.1, 'map', 'deck', 2)])
    assert_allclose(run.errors, [[1, 0]])


def test_the_first_pair_aligns_the_frames():
    run = Run(align='first').truths(IN_WORLD, truth(1.1, 4.5, 4, QUARTER, frame='world'))
    run.estimates(estimate(1, 2, 0.5), estimate(1.1, 2.9, 0.3))
    assert_allclose(run.errors, [[0, 0], *ERROR], atol=1e-9)


def test_origin_and_alignment_exclude_each_other():
    with pytest.raises(CalibMonitorError, match='only one'):
        Run(align='first', truth_origin=(0, 0, 0))


def test_a_truth_in_odom_would_be_checked_against_itself():
    def play(run):
        run.add(Role.TF, [transform(1, 'map', 'odom')])
        return run.truths(truth(1, frame='odom')).estimates(IN_MAP)

    assert play(Run()).skipped == {'circular_truth': 1}
    assert play(Run(truth_origin=(0, 0, 0))).pairs
    assert play(Run(localizer_child_frame='none')).pairs


@pytest.mark.parametrize('frame', ['map', 'odom'])
@pytest.mark.parametrize('body', ['base_link', 'laser'])
def test_the_robots_own_tf_is_no_truth(frame, body):
    run = Run(truth_body=body).add(Role.TF_STATIC, [transform(0, 'base_link', 'laser')])
    on_tf(run, transform(1, 'map', 'odom'), transform(1, 'odom', 'base_link'))
    assert run.estimates(estimate(1, frame=frame)).skipped == {'circular_truth': 1}


def test_an_oddly_named_correction_is_known_by_where_it_leads():
    run = Run().add(Role.TF, [transform(0.9, 'map', 'local'), transform(1, 'map', 'local', 1)])
    run.add(Role.TF, [transform(1, 'local', 'base_link')])
    assert run.truths(truth(1, frame='local')).estimates(IN_MAP).skipped == {'circular_truth': 1}


def test_a_tf_frame_as_the_truth():
    run = Run(truth_body='/true_base')
    fixed = [transform(0, 'world', 'map', 5, 1, QUARTER), transform(0, 'marker', 'true_base', -1)]
    run.add(Role.TF_STATIC, fixed)
    on_tf(run, transform(1, 'map', 'odom'), transform(1, 'odom', 'base_link'))
    on_tf(run, transform(1, 'world', 'marker', 4.5, 4, QUARTER)).estimates(IN_MAP)
    assert_allclose(run.errors, ERROR)
    assert not run.skipped


def test_bodies_are_listed_and_can_be_taken_by_index():
    bodies = [transform(1, '', '', 9), transform(1, '', '', 2, 0.5)]
    assert 'it has #0, #1' in Run().truths(bodies).explanation
    run = Run(truth_body='#1', truth_origin=(0, 0, 0)).truths(bodies).estimates(IN_MAP)
    assert_allclose(run.errors, ERROR)


def test_a_loop_in_tf_is_survived():
    run = Run().add(Role.TF, [transform(1, 'a', 'world'), transform(1, 'world', 'a')])
    assert run.truths(IN_WORLD).estimates(IN_MAP).finish().skipped == {'frame_mismatch': 1}


@pytest.mark.parametrize('make', [estimate, cloud])
@pytest.mark.parametrize('fields', [{}, {'orientation': None}])
def test_the_lever_arm_turns_with_the_robot(make, fields):
    run = Run(lever_arm=(0.3, 0.1)).truths(truth(1, -0.1, 0.3, QUARTER, **fields))
    assert_allclose(run.estimates(make(1, yaw=QUARTER)).errors, [[0, 0]], atol=1e-3)


def test_static_tf_links_the_two_bodies():
    run = Run().add(Role.TF_STATIC, [transform(0, 'base_link', 'laser', 0.3)])
    run.truths(truth(1, yaw=QUARTER, child_frame='base_link'))
    assert_allclose(run.estimates(estimate(1, 0, 0.3, child_frame='laser')).errors, 0, atol=1e-9)


def test_a_marker_may_be_mounted_turned():
    run = Run(axes='xy-yaw', lever_arm=(0.3, 0, 0, 0, 0, QUARTER))
    run.truths(truth(1, 0, 0.3, 2 * QUARTER)).estimates(estimate(1, yaw=QUARTER))
    assert_allclose(run.errors, [[0, 0, 0]], atol=1e-9)


@pytest.mark.parametrize(('gap', 'pairs'), [(8, 1), (12, 0)])
def test_any_gap_within_tf2s_cache_is_interpolated(gap, pairs):
    run = Run().add(Role.TF, [transform(1, 'map', 'deck'), transform(1 + gap, 'map', 'deck', gap)])
    run.truths(truth(4, frame='deck')).estimates(estimate(4)).finish()
    assert_allclose(run.errors.reshape(-1, 2), np.tile([3, 0], (pairs, 1)))


def test_a_fast_edge_is_kept_for_a_late_estimate_in_any_order():
    times = np.arange(1, 3, 0.002)
    times[[100, 101]] = times[[101, 100]]
    run = Run().add(Role.TF, [transform(t, 'map', 'deck', t * t) for t in times])
    run.truths(truth(1.201, frame='deck')).estimates(estimate(1.201))
    assert_allclose(run.errors, [[1.201**2, 0]], atol=1e-5)


def test_an_edge_stands_still_until_it_moves_and_follows_a_jump_back():
    tree = tf_tree.TfTree()
    for t, x in ((10, 0), (25, 0), (40, 0), (41, 2)):
        tree.add(transform(t, 'map', 'deck', x), static=False)
    assert [tree.edges['deck'].at(ns(t)).translation[0] for t in (20, 40.5)] == [0, 1]
    for t, x in ((10, 6), (11, 8)):
        tree.add(transform(t, 'map', 'deck', x), static=False)
    assert tree.edges['deck'].at(ns(10.5)).translation[0] == 7


def test_the_samples_of_all_frames_together_are_bounded(monkeypatch):
    monkeypatch.setattr(tf_tree, '_MAX_SAMPLES', 1000)
    tree = tf_tree.TfTree()
    for frame in range(10):
        for step in range(1200):
            tree.add(transform(step / 1000, 'map', f'f{frame}', step), static=False)
        assert sum(len(edge._samples) for edge in tree.edges.values()) <= 1000


@pytest.mark.parametrize('settings', [{}, {'truth_origin': (0, 0, 0)}])
@pytest.mark.parametrize('slide', [0, 0.1], ids=['fixed', 'moving'])
def test_a_mount_may_be_repeated_on_tf(settings, slide):
    run = Run(**settings)
    for t in (1, 8, 15, 22):
        assert run.pairer.frames.needs_tf
        run.add(Role.TF, [transform(t, 'base_link', 'marker', 0.3 + slide * t)])
        run.truths(truth(t, 0, 0.3 + slide * t, QUARTER, child_frame='marker'))
        run.estimates(estimate(t, child_frame='base_link'))
    assert_allclose(run.errors, np.zeros((4, 2)), atol=1e-9)


@pytest.mark.parametrize('world', ['map', 'room'])
def test_the_way_through_the_localizer_is_no_mount(world):
    """It would move the truth onto the estimate, and all would be well."""
    run = Run()
    for t in range(1, 14):
        edges = [(world, 'local', 1), ('local', 'base_link'), (world, 'marker')]
        run.add(Role.TF, [transform(t, *edge) for edge in edges])
        run.truths(truth(t, frame=world, child_frame='marker'))
        run.estimates(estimate(t, 1, frame=world, child_frame='base_link'))
    assert_allclose(run.errors, [[-1, 0]] * 13)
    assert not run.pairer.frames.needs_tf


def test_a_body_below_a_repeated_mount_follows_its_carrier():
    run = Run(truth_body='true_base', truth_origin=(0, 0, 0))
    for t in (1, 1.1, 1.2):
        on_tf(run, transform(t, 'world', 'marker', t))
        if t > 1:
            on_tf(run, transform(t + 0.01, 'marker', 'true_base', -1))
    assert_allclose(run.estimates(estimate(1.2)).errors, [[0.2, 0]])


def test_a_parked_robot_under_a_moving_correction_is_no_truth():
    run = on_tf(Run(truth_body='base_link'), transform(0.5, 'map', 'local'))
    for t, x in ((1, 0), (2, 0), (3, 1)):
        on_tf(run, transform(t, 'map', 'local', t))
        on_tf(run, transform(t, 'local', 'base_link', x)).estimates(estimate(t))
    assert not run.finish().pairs


@pytest.mark.parametrize('together', [True, False])
def test_a_truth_with_two_parents_is_refused(together):
    run = Run(truth_body='base_link', truth_origin=(0, 0, 0))
    for t in (1, 1.1, 1.2):
        both = [transform(t, 'world', 'base_link', t), transform(t, 'odom', 'base_link')]
        for message in [both] if together else [both[:1], both[1:]]:
            on_tf(run, *message)
    assert not run.estimates(estimate(1.15)).finish().pairs
    assert "'base_link' has the parents 'odom', 'world'" in run.explanation


def test_two_parents_block_a_join_until_one_has_gone():
    run = Run().add(Role.TF, [transform(1, 'site', 'world'), transform(1, 'map', 'world')])
    assert run.truths(IN_WORLD).estimates(IN_MAP).skipped == {'two_parents': 1}
    run.add(Role.TF, [transform(12, 'map', 'world')])
    assert run.truths(truth(12, frame='world')).estimates(estimate(12)).pairs


def test_each_pose_of_a_path_is_a_truth():
    run = Run().estimates(estimate(1.1), estimate(1.2))
    run.truths(PathPoses(truth(t, t, at=1.5) for t in (1, 1.1, 1.2, 1.3)))
    assert_allclose(run.errors, [[1.1, 0], [1.2, 0]])
