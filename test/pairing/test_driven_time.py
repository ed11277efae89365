import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import SECOND, Role
from calib_monitor.skips import Skip

from .drives import estimates, on_motion, parked, play, times, truths
from .records import Run, circling, estimate, ns, truth

ALL = times(10, 70, 10)


def outside(start, end):
    return [t for t in ALL if not start <= t < end]


def near(value, by=0.04):
    return pytest.approx(value, abs=by)


@pytest.mark.parametrize(('start', 'end'), [(10, 40), (25, 55), (40, 70)])
@pytest.mark.parametrize('missing', ['truth', 'estimate'])
def test_half_a_drive_is_unjudged_wherever_it_lies(start, end, missing):
    part = outside(start, end)
    stamps = (part, ALL) if missing == 'truth' else (ALL, part)
    driven = play(truths(stamps[0]), estimates(stamps[1])).pairer.accounts.driven
    ragged_end = 3.5 * (missing == 'estimate' and start != 25)  # max_wait and max_gap
    assert driven.judged_share == near(30 / (60 - ragged_end), 0.025)
    assert driven.coverage.judged == near(30, 1.5)
    (gap,) = driven.coverage.gaps
    assert (gap.cause is None) == (missing == 'estimate')
    assert (gap.start / SECOND, gap.end / SECOND) == near((start, end), 4)


def test_a_gap_has_positions_in_the_estimates_frame():
    def shifted(t):
        return np.add(circling(t), (100, 0, 0)).tolist()

    run = play(truths(ALL, shifted), estimates(outside(25, 55)), truth_origin=(100, 0, 0))
    positions = run.pairer.accounts.driven.coverage.gaps[0].positions
    assert 8 < len(positions) < 40
    assert np.linalg.norm(positions, axis=1) == near(2, 1e-6)


def test_a_hole_in_both_counts_unless_the_robot_stood_still():
    part = outside(25, 55)
    assert play(truths(part), estimates(part)).pairer.accounts.driven.judged_share == near(0.5)
    path = parked(24, 56)
    assert play(truths(part, path), estimates(part, path)).pairer.accounts.driven.judged_share == 1


def test_every_second_estimate_unreadable_is_half():
    blanks = [(ns(t), Role.ESTIMATE, UnusableError(Skip.BAD_ROW)) for t in ALL[1::2]]
    driven = play(truths(ALL), estimates(ALL[::2]), blanks).pairer.accounts.driven
    assert (driven.judged_share, driven.coverage.unjudged) == (
        near(0.5),
        {Skip.BAD_ROW: near(30, 1)},
    )


def test_a_second_publisher_leaves_half_unjudged():
    others = [(ns(t) + 1, Role.ESTIMATE, estimate(t - 0.02, 7, at=t)) for t in ALL]
    driven = play(truths(ALL), estimates(ALL), others).pairer.accounts.driven
    assert driven.coverage.unjudged == {Skip.OUT_OF_ORDER: near(30, 1)}


def test_a_refused_truth_is_named_as_the_cause():
    refused = [(ns(t), Role.TRUTH, UnusableError(Skip.NO_FIX)) for t in times(25, 55, 10)]
    driven = play(truths(outside(25, 55)), refused, estimates(ALL)).pairer.accounts.driven
    assert driven.coverage.unjudged == {Skip.NO_FIX: near(30, 1)}


def test_parked_time_is_neither_judged_nor_unjudged():
    path = parked(20, 60)
    for seen in (ALL, outside(22, 58)):
        driven = play(truths(seen, path), estimates(ALL, path, noise=0.1)).pairer.accounts.driven
        assert (driven.coverage.judged, driven.judged_share) == (near(21, 1), near(1))


def test_a_robot_that_never_moves_is_counted_in_estimates():
    path = parked(0, 99)
    run = play(truths(ALL, path), estimates(ALL[:150], path), estimates(ALL[150:], path, sigma=0))
    assert run.pairer.accounts.driven.judged_share == 0.25


def test_a_localizer_that_speaks_on_motion_is_fully_judged():
    def path(t):
        return parked(3, 7)(t / 6)

    latched = [(ns(10), Role.ESTIMATE, estimate(1, 50, at=10))]
    run = play(latched, truths(ALL, path), estimates(on_motion(ALL, path), path))
    assert run.pairer.accounts.driven.judged_share == near(1, 0.01)


@pytest.mark.parametrize('late', [3, 5, 12])
def test_a_localizer_that_is_late_is_not_silent(late):
    sent = [(ns(t + late), Role.ESTIMATE, estimate(t, *circling(t), at=t + late)) for t in ALL]
    assert play(truths(ALL), sent).pairer.accounts.driven.judged_share > 0.97 - late / 100


@pytest.mark.parametrize('rate', [1, 2, 10])
def test_a_slow_truth_judges_the_whole_drive(rate):
    fast = [t + 0.013 for t in times(10, 40, 30)]
    run = play(truths(times(10, 41, rate)), estimates(fast, sigma=0.004))
    assert run.skipped['truth_gap'] > 100
    assert run.pairer.accounts.driven.judged_share == near(1)


def carried(by, seconds, turn=0.0):
    """The robot parks at 40 s, and is moved from 50 s on."""

    def path(t):
        share = min(max((t - 50) / seconds, 0), 1)
        return np.add(parked(40, 99)(t), (by * share, 0, turn * share)).tolist()

    return path


@pytest.mark.parametrize('seconds', [0.01, 4])
@pytest.mark.parametrize(('sigma', 'by', 'turn'), [(0.1, 3, 0), (0.03, 0.27, 0), (0.1, 0, 0.9)])
def test_the_time_after_a_silent_carry_is_unjudged_though_the_robot_stands(
    sigma, by, turn, seconds
):
    path = carried(by, seconds, turn)
    run = play(truths(ALL, path), estimates(ALL[:310], path, sigma=sigma))
    driven = run.pairer.accounts.driven
    # From the carry up to the ragged end of the recording.
    assert driven.coverage.unjudged == {None: near(16 - seconds / 2, seconds / 2 + 0.5)}
    assert (driven.absence.is_carry, driven.absence.metres) == (True, near(by))
    assert not run.skipped  # the truth is not taken to have been hidden


def test_a_teleport_that_the_estimates_miss_is_not_blamed_on_the_truth():
    run = play(truths(ALL, carried(3, 0.01)), estimates(ALL, parked(40, 99)))
    assert (len(run.pairs), run.skipped) == (len(ALL), {})


@pytest.mark.parametrize(
    'path',
    [
        carried(0.2, 1),
        lambda t: np.add(parked(40, 99)(t), (5 * (50 < t < 50.5), 0, 0)).tolist(),
        lambda t: carried(3, 0.01)(t if t < 55 else 45),
    ],
    ids=['nudged', 'a glitch of the truth', 'carried back'],
)
def test_an_estimate_stands_while_the_robot_is_near(path):
    run = play(truths(ALL, path), estimates(ALL[:310], path))
    assert run.pairer.accounts.driven.absence is None


def test_a_relay_that_repeats_the_last_estimate_does_not_hide_a_carry():
    path = carried(3, 1)
    sent = estimates(ALL[:310], path)
    repeats = [(ns(t), Role.ESTIMATE, sent[-1][2]._replace(received=ns(t))) for t in ALL[310:]]
    assert play(truths(ALL, path), sent, repeats).pairer.accounts.driven.absence.is_carry


def test_a_carry_shows_in_a_truth_that_is_noisier_than_it_states():
    path, rng = carried(3, 1), np.random.default_rng(0)
    noisy = truths(ALL, lambda t: rng.normal(path(t), 0.07).tolist())
    absence = play(noisy, estimates(ALL[:310], path, sigma=0.2)).pairer.accounts.driven.absence
    assert absence.is_carry


def test_a_localizer_that_stops_in_mid_drive_is_absent_but_no_carry():
    absence = play(truths(ALL), estimates(ALL[:300])).pairer.accounts.driven.absence
    assert (absence.seconds, absence.is_carry) == (near(29, 1), False)


@pytest.mark.parametrize('late', [0, 1.5])
@pytest.mark.parametrize(('metres', 'radians'), [(0.25, 0.2), (0.2, math.pi / 6), (0.5, 0.2)])
def test_a_slow_amcl_is_never_absent(metres, radians, late):
    """It creeps, turns on the spot, and stops anywhere between two of its updates."""
    rng, run, pose, said = np.random.default_rng(0), Run(), np.zeros(3), np.full(3, 9.0)
    queue = []
    for t in times(10, 210, 10):
        if round(10 * t) % 67 == 0 or t == 10:
            speed, rate = [(0, 0), (0.06, 0), (0.4, 0), (0, 0.15), (0.2, 0.3)][rng.integers(5)]
        pose = pose + 0.1 * np.array([speed * math.cos(pose[2]), speed * math.sin(pose[2]), rate])
        run.truths(truth(t, *pose.tolist()))
        if (abs(pose - said) > (metres, metres, radians)).any():
            said = pose
            queue.append(estimate(t, *pose.tolist(), sigma=0.03, at=t + late))
        if queue and queue[0].received <= ns(t):
            run.estimates(queue.pop(0))
        if round(10 * t) % 20 == 0 and t > 60:
            assert run.pairer.accounts.driven.absence is None, t
    assert run.pairer.accounts.driven.judged_share > 0.97


def test_each_lap_of_a_looping_bag_is_counted():
    run = play(truths(ALL), estimates(ALL))
    driven = play(truths(ALL), estimates(ALL[:300]), run=run).pairer.accounts.driven
    assert driven.judged_share == near(0.75)


def test_lost_ends_of_a_bag_count():
    driven = play(truths(ALL), estimates(ALL)).pairer.accounts.driven
    driven.missed(180)
    assert driven.judged_share == near(0.25)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=6))
def test_the_books_never_hold_more_than_the_time_that_passed(blocks):
    stamps = [
        [t for i, on in enumerate(blocks) if on[side] for t in times(10 + 5 * i, 15 + 5 * i, 5)]
        for side in (0, 1)
    ]
    driven = play(truths(stamps[0]), estimates(stamps[1])).pairer.accounts.driven
    assert -1e-9 <= driven.coverage.judged <= 5 * sum(map(all, blocks)) + 2.5 * len(blocks)
    assert driven.coverage.judged + sum(driven.coverage.unjudged.values()) <= 5 * len(blocks)
