import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from calib_monitor.messages.records import Role

from .records import Run, circling, estimate, truth


def test_position_and_orientation_are_interpolated_across_the_wrap():
    run = Run(axes='xy-yaw').truths(truth(1, 0, 0, 3.1))
    run.estimates(estimate(1.01, yaw=3.1)).truths(truth(1.04, 0.4, 0.8, -3.1))
    assert_allclose(run.errors, [[0.1, 0.2, (2 * math.pi - 6.2) / 4]])


@pytest.mark.parametrize(('delay', 'pairs'), [(1.5, 1), (2.5, 0)])
def test_late_truth_is_awaited_for_a_bounded_time(delay, pairs):
    run = Run().truths(truth(1)).estimates(estimate(1.01))
    run.tick(1 + delay)
    run.truths(truth(1.02, at=1 + delay))
    assert len(run.pairs) == pairs
    assert run.skipped == ({} if pairs else {'no_truth': 1})


def test_the_offset_is_added_to_the_estimate():
    run = Run(time_offset=-0.5).truths(truth(1, 1), truth(1.5, 2)).estimates(estimate(1.5, 1))
    assert_allclose(run.errors, [[0, 0]])


@pytest.mark.parametrize(('estimate_clock', 'truth_clock'), [(1.7e9, 0), (0, 1.7e9), (0, 500)])
def test_different_clocks_are_named_and_receive_time_mends_them(estimate_clock, truth_clock):
    def play(run):
        for t in np.arange(12, 20, 0.1):
            run.truths(truth(t + truth_clock, at=t)).estimates(estimate(t + estimate_clock, at=t))
        return run.finish()

    run = play(Run())
    assert not run.pairs
    assert run.skipped['clock_mismatch'] >= 79
    assert '--time receive' in run.explanation
    assert len(play(Run(time='receive')).pairs) == 80


def test_zero_stamps_are_named_with_every_other_fault():
    run = Run().truths(truth(1, frame='world')).estimates(estimate(0, at=1, frame='', sigma=0))
    assert run.skipped == {'zero_stamp': 1}
    for words in ('--time receive', 'no usable uncertainty', 'has no frame', "'world'"):
        assert words in run.explanation


@pytest.mark.parametrize('estimate_first', [True, False])
def test_nothing_is_paired_across_a_jump_back(estimate_first):
    run = Run()
    for lap, (start, end) in enumerate([(1, 11), (3, 5)]):
        for t in np.arange(start, end, 0.1):
            steps = [(Role.TRUTH, truth(t, 100 * lap)), (Role.ESTIMATE, estimate(t, 100 * lap))]
            for step in steps[::-1] if estimate_first else steps:
                run.add(*step)
    assert run.pairer.timeline.segments == 2
    assert len(run.pairs) == 120
    assert not run.errors.any()


def test_a_straggler_from_before_the_jump_is_dropped():
    run = Run().truths(truth(10), truth(11), truth(10.2, at=11.1))
    run.estimates(estimate(10.9, at=11.2)).truths(truth(10.9, 50, at=11.8))
    assert (run.pairs, run.skipped) == ([], {'time_jump': 1})


def test_one_stray_old_estimate_does_not_disturb_the_rest():
    run = Run()
    for step in range(100, 200):
        t = step / 10
        run.truths(truth(t)).estimates(estimate(10.5 if step == 150 else t, at=t))
    assert (len(run.pairs), run.skipped, run.pairer.timeline.segments) == (
        99,
        {'old_estimate': 1},
        1,
    )


def test_an_old_latched_estimate_is_skipped():
    run = Run().estimates(estimate(100, 9, at=900)).truths(truth(900), truth(900.02))
    run.estimates(estimate(900.01))
    assert (run.stamps, run.skipped) == ([900.01], {'old_estimate': 1})


def test_a_repeated_stamp_is_one_look():
    run = Run().truths(truth(1)).estimates(estimate(1), estimate(1))
    assert (len(run.pairs), run.skipped) == (1, {'out_of_order': 1})


@pytest.mark.parametrize('sigma', [0.02, 0.1, 0.5])
def test_slow_truth_is_used_only_where_it_fakes_no_error(sigma):
    run = Run()
    for step in range(10, 600):
        t = step / 10
        if step % 10 == 0:
            run.truths(truth(t, *circling(t)))
        run.estimates(estimate(t, *circling(t), sigma=sigma))
    run.truths(truth(60, *circling(60)))
    assert len(run.pairs) >= 59
    assert len(run.pairs) + run.skipped['truth_gap'] == 590
    assert np.linalg.norm(run.errors, axis=1).max() < sigma / 3


def test_a_long_gap_is_never_bridged():
    run = Run(max_wait=10).truths(truth(1)).estimates(estimate(1.001, sigma=9)).truths(truth(4))
    assert run.skipped == {'truth_gap': 1}


@pytest.mark.parametrize('fault', [{'orientation': (0, 0, 0, 0)}, {'position': (math.nan, 0, 0)}])
def test_invalid_truth_is_not_interpolated_through(fault):
    run = Run().truths(truth(1), truth(1.01, **fault), truth(1.02), truth(1.03))
    run.estimates(estimate(1.005), estimate(1.015), estimate(1.025))
    assert (run.stamps, run.skipped) == ([1.025], {'truth_gap': 2, 'bad_truth': 1})


def test_the_queue_is_bounded_while_the_clock_stands_still():
    run = Run().estimates(*(estimate(1 + step / 100, at=1) for step in range(5_100)))
    assert run.skipped == {'overflow': 100}


@given(st.lists(st.tuples(st.booleans(), st.integers(1, 300)), max_size=60))
def test_every_estimate_is_paired_or_counted_in_any_order(events):
    run = Run()
    for arrival, (is_truth, tenths) in enumerate(events):
        if is_truth:
            run.truths(truth(tenths / 10, at=arrival / 5, stamp=None))
        else:
            run.estimates(estimate(tenths / 10, at=arrival / 5))
    estimates = sum(not is_truth for is_truth, _ in events)
    assert len(run.finish().pairs) + sum(run.skipped.values()) == estimates


def test_a_clock_that_is_behind_by_little_more_than_the_history_is_named():
    run = Run()
    for t in np.arange(30, 90, 0.1):
        run.truths(truth(t + 25, at=t)).estimates(estimate(t, at=t))
    assert run.finish().skipped['clock_mismatch'] >= 590
