"""Stamps of the truth that are not the times of its samples, and latency that only looks so."""

import math
from itertools import pairwise

import numpy as np
import pytest

from calib_monitor.messages.records import SECOND, PathPoses, Role
from calib_monitor.skips import Skip

from .drives import estimates, play, times, truths
from .records import Run, circling, ns

TRUTH, ESTIMATE = times(100, 130, 20), [t + 0.02 for t in times(100, 129, 10)]


def retimed(events, stamp=lambda t: t, received=lambda t: t):
    """Both are functions of the true time, and the order of arrival is that of `received`."""
    moved = [(ns(received(at / SECOND)), ns(stamp(at / SECOND)), *rest) for at, *rest in events]
    return [(at, role, pose._replace(stamp=s, received=at)) for at, s, role, pose in moved]


def stepped(step, start=110, end=math.inf):
    return lambda t: t + step * (start <= t < end)


def jittered(seconds, seed):
    """One publisher's messages keep their order."""
    rng, latest = np.random.default_rng(seed), 0.0

    def received(t):
        nonlocal latest
        return (latest := max(latest, t + rng.uniform(0, seconds)))

    return received


def held(start, end):
    return lambda t: end if start < t < end else t


def worst(run):
    return np.linalg.norm(run.errors, axis=1).max()


@pytest.mark.parametrize('rate', [2, 50])
@pytest.mark.parametrize('step', [0.25, -0.25, 1, -1, 18, -18, 3600])
def test_nothing_is_paired_once_the_truths_clock_has_stepped(step, rate):
    truth = retimed(truths(times(100, 130, rate)), stepped(step))
    run = play(truth, retimed(estimates(ESTIMATE, sigma=0.3), received=lambda t: t + 0.05))
    assert max(run.stamps) < 110
    assert run.skipped['clock_step'] >= 170  # after a step back, the first 2 s count as time_jump
    assert f"clock has stepped against the estimate's (by {step:+.2f} s)" in run.explanation


@pytest.mark.parametrize('step', [1, -1])
def test_a_step_shows_through_jitter_and_outlasts_late_messages(step):
    jitter, late = jittered(0.2, 0), held(120, 121.5)
    estimate = retimed(estimates(ESTIMATE), received=lambda t: late(jitter(t)))
    run = play(retimed(truths(TRUTH), stepped(step), held(124, 125.5)), estimate)
    assert max(run.stamps) < 110
    assert run.pairer.accounts.driven.coverage.unjudged.most_common()[0][0] is Skip.CLOCK_STEP


@pytest.mark.parametrize('step', [0.3, -0.3, 1, -1])
def test_pairs_resume_when_the_clock_steps_back(step):
    run = play(retimed(truths(TRUTH), stepped(step, end=115)), estimates(ESTIMATE))
    assert worst(run) < 0.01
    assert sum(stamp > 118 for stamp in run.stamps) == 110


def test_a_reset_accepts_the_clocks_as_they_are():
    truth, estimate = retimed(truths(TRUTH), stepped(1)), estimates(ESTIMATE)
    run = play(truth[:400], estimate[:200], finish=False)
    run.pairer.reset()
    assert 'clock_step' not in play(truth[400:], estimate[200:], run=run).skipped


@pytest.mark.parametrize('wrong_by', [1, -3, 1e6])
def test_a_clock_that_is_set_right_is_trusted(wrong_by):
    run = play(retimed(truths(TRUTH), stepped(wrong_by, 0, 110)), estimates(ESTIMATE))
    assert 'clock_step' not in run.skipped
    assert sum(stamp > 113 for stamp in run.stamps) == 160


@pytest.mark.parametrize(
    ('of_truth', 'of_estimate'),
    [
        [{'received': stepped(30)}] * 2,
        [{'received': lambda t: 3 * t}] * 2,
        [{'received': lambda t: t / 10}] * 2,
        [{'stamp': stepped(5), 'received': stepped(5)}] * 2,
        [{'stamp': stepped(5)}] * 2,
        [{'received': jittered(0.4, 0)}, {'received': jittered(0.2, 1)}],
        [{'received': held(110, 111.5)}, {}],
        [{}, {'received': held(110, 113)}],
        [{'received': stepped(1)}, {}],
        [{}, {'received': stepped(1)}],
    ],
    ids=[
        *('pause', 'slow simulator', 'fast simulator', 'system clock', "robot's clock", 'jitter'),
        *('truth held up', 'estimate held up', 'truth falls behind', 'estimate falls behind'),
    ],
)
def test_right_stamps_are_no_step_however_they_arrive(of_truth, of_estimate):
    with_dropouts = [t for t in TRUTH if not (105 < t < 105.5 or 120 < t < 124)]
    run = play(
        retimed(truths(with_dropouts), **of_truth), retimed(estimates(ESTIMATE), **of_estimate)
    )
    assert not {'clock_step', 'burst_stamps'} & set(run.skipped)
    assert len(run.pairs) > 230


def test_a_path_that_comes_now_and_then_is_no_step():
    poses = [pose for _, _, pose in truths([t for t in TRUTH if not 110 < t < 111])]
    ends = [*range(0, 195, 5), *range(215, len(poses), 25)]
    run, estimate = Run(), estimates(ESTIMATE)
    for start, end in pairwise(ends):
        at = poses[end - 1].stamp + ns(0.4) * (start > 180)
        run.estimates(*(pose for when, _, pose in estimate if when < at))
        estimate = [each for each in estimate if each[0] >= at]
        run.add(Role.TRUTH, PathPoses(pose._replace(received=at) for pose in poses[start:end]))
    assert 'clock_step' not in run.skipped
    assert len(run.pairs) > 250


def in_bursts(stamps, share, longest, spacing):
    """Each sample's time of arrival over a link that stalls, for that share of its samples."""
    rng, free, arrivals = np.random.default_rng(0), 0.0, {}
    for t in stamps:
        if t > free and rng.random() < share:
            free = t + rng.uniform(longest / 2, longest)
        free = arrivals[ns(t)] = max(t, free + spacing)
    return lambda t: arrivals[ns(t)]


@pytest.mark.parametrize(
    ('rate', 'share', 'longest', 'spacing'),
    [
        (50, 0.1, 0.12, 1e-5),
        (200, 0.1, 0.1, 1e-3),
        (120, 0.05, 0.3, 1e-4),
        (20, 0.2, 0.2, 1e-3),
        (100, 0.05, 0.1, 0),
    ],
)
def test_a_truth_that_is_stamped_in_bursts_adds_no_error(rate, share, longest, spacing):
    stamps = times(100, 130, rate)
    arrival = in_bursts(stamps, share, longest, spacing)
    estimate = estimates([t + 0.003 for t in ESTIMATE], sigma=0.01)
    run = play(retimed(truths(stamps), arrival, arrival), estimate)
    assert np.sqrt((run.errors**2).sum(axis=1).mean()) < 0.005  # half a stated sd
    assert run.pairer.accounts.driven.coverage.unjudged.most_common()[0][0] is Skip.BURST_STAMPS


def test_short_bursts_do_not_matter_to_a_coarse_localizer():
    arrival = in_bursts(stamps := times(100, 130, 100), 0.2, 0.04, 1e-5)
    run = play(retimed(truths(stamps), arrival, arrival), estimates(ESTIMATE, sigma=0.3))
    assert (len(run.pairs), run.skipped) == (len(ESTIMATE), {})


def test_a_noisy_truth_that_drops_samples_is_not_in_bursts():
    rng = np.random.default_rng(0)
    kept = [t for t in times(100, 130, 100) if rng.random() > 0.2]
    noisy = truths(kept, lambda t: rng.normal(circling(t), 0.003).tolist())
    assert play(noisy, estimates(ESTIMATE, sigma=0.02)).skipped.get('burst_stamps', 0) < 6
