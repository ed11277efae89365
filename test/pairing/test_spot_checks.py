import numpy as np
import pytest

from calib_monitor.messages.records import SECOND
from test.audit.runs import audit

from .drives import estimates, on_motion, parked, play, times, truths
from .records import circling


def scale(run, sigma=0.1):
    return float(np.sqrt(np.mean(run.errors**2))) / sigma


def test_independent_errors_keep_their_size_half_way_between_two_estimates():
    spots = [t + 0.05 for t in np.arange(11.0, 610, 2)]
    run = play(truths(spots), estimates(times(10, 612, 10), noise=0.1))
    assert len(run.pairs) > 0.9 * len(spots)
    assert scale(run) == pytest.approx(1, abs=0.08)  # interpolated, it would be 0.71
    assert not any(pair.is_spot for pair in run.pairs[1:])  # too close to be independent


def test_each_spot_is_one_pair_and_motion_fakes_no_error():
    spots, stamps = [t + 0.04 for t in range(15, 100, 15)], times(10, 100, 10)
    run = play(truths(spots), estimates(stamps, sigma=0.02))
    assert run.stamps == pytest.approx(spots)
    assert np.abs(run.errors).max() < 0.002
    assert max(abs(pair.yaw_error) for pair in run.pairs) < 0.002
    assert all(pair.is_spot for pair in run.pairs)
    assert run.pairer.accounts.spots.is_visit
    assert len(run.pairs) + sum(run.skipped.values()) == len(stamps)
    assert run.pairer.accounts.driven.judged_share < 0.1


def docking(t):
    """Out along x and back in 10 s, then 10 s at the dock."""
    return 1 + 0.4 * max(5 - abs(t % 20 - 5), 0), 2.0, 0.5


DOCKED = [t for t in times(10, 100, 10) if t % 20 > 10.5]


def test_a_visit_with_many_samples_is_one_look():
    run = play(truths(DOCKED, docking), estimates(times(10, 100, 10), docking, noise=0.1))
    later = [pair for pair in run.pairs if pair.stamp > 20 * SECOND]
    assert [pair.is_spot for pair in later] == [True] * 4
    assert run.skipped['same_visit'] == 4 * 93


def test_a_tag_that_is_passed_on_the_move_is_one_look():
    seen = [t for t in times(10, 100, 20) if t % 15 < 2]
    run = play(truths(seen), estimates(times(10, 100, 10)))
    assert sum(pair.stamp > 20 * SECOND for pair in run.pairs) == 5


def test_a_localizer_that_gets_lost_during_a_visit_is_judged():
    def believed(t):
        return np.add(docking(t), (3 * (t > 55), 0, 0))

    run = play(truths(DOCKED, docking), estimates(times(10, 60, 10), believed))
    assert sum(pair.distance > 2 for pair in run.pairs) == 49


@pytest.mark.parametrize(('sigma', 'offset', 'pairs'), [(0.3, 0, 4), (0.03, 0, 0), (0.03, 3, 4)])
def test_a_localizer_that_is_silent_at_the_dock_counts_only_where_that_fakes_no_error(
    sigma, offset, pairs
):
    stamps = on_motion(times(1, 86, 20), docking)
    believed = estimates(stamps, lambda t: np.add(docking(t), (0, offset, 0)), sigma=sigma)
    run = play(truths([15, 35, 55, 75], docking), believed)
    assert len(run.pairs) == pairs
    assert all(abs(pair.error[0]) < 0.15 for pair in run.pairs)


def test_a_localizer_that_speaks_on_motion_is_carried_to_the_spot():
    spots = [t + 0.37 for t in range(15, 200, 15)]
    stamps = on_motion(times(10, 200, 20), lambda t: circling(t / 2))
    run = play(
        *(
            make(at, lambda t: circling(t / 2))
            for make, at in ((truths, spots), (estimates, stamps))
        )
    )
    assert len(run.pairs) > len(spots) / 2  # the rest lie too far from an estimate
    assert np.linalg.norm(run.errors, axis=1).max() < 0.03


def test_a_spot_in_a_hole_of_the_estimates_is_no_pair():
    assert not play(truths([30]), estimates(times(10, 20, 10) + times(40, 50, 10))).pairs


@pytest.mark.parametrize('path', [circling, parked(0, 99)])
def test_a_track_that_blinks_or_ends_is_no_spot_truth(path):
    seen = [t for t in times(10, 40, 10) if not 20 < t < 23]
    run = play(truths(seen, path), estimates(times(10, 50, 10), path))
    assert (len(run.pairs), run.pairer.accounts.spots.is_visit) == (len(seen), False)


def test_a_table_of_surveyed_points_is_a_truth(tmp_path, capsys):
    spots = [t + 0.03 for t in range(15, 130, 25)]
    rows = (f'{t},{circling(t)[0]},{circling(t)[1]}\n' for t in spots)
    (tmp_path / 'spots.csv').write_text('t [s],x,y\n' + ''.join(rows))
    rows = (f'{t},{circling(t)[0] + 0.1},{circling(t)[1]},0.01,0,0.01\n' for t in times(10, 130, 5))
    (tmp_path / 'poses.csv').write_text('t,x,y,pxx,pxy,pyy\n' + ''.join(rows))
    result = audit(capsys, tmp_path / 'poses.csv', '--truth', tmp_path / 'spots.csv')
    assert (result['pairs'], result['rmse']) == (len(spots), pytest.approx(0.1, abs=0.003))
