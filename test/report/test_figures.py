"""What the figures draw, against separate calculations."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import binom, binomtest

from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.report.html import distributions, maps, scales, timelines
from test.report.results import ERRORS, INTEGRITY, driven, episode, result, scale, trace


def drawn(draw, *arguments):
    axes = Figure().subplots()
    draw(*arguments, axes)
    return axes, {line.get_label(): line.get_xydata() for line in axes.lines}


def test_coverage_curve_and_its_band_for_correlated_pairs():
    run = trace(1000, error_scale=2, independent=50)
    axes, lines = drawn(distributions.coverage_curve, result(run), run)
    for level, coverage in lines['this run']:
        assert coverage == np.mean(run.scores <= level)
    x, y = axes.collections[0].get_paths()[0].vertices.T
    assert np.abs(y - x) == pytest.approx(np.sqrt(np.log(40) / 100))


def test_pit_histogram_and_its_band():
    run = trace(400, pit=np.linspace(0.9, 1, 400))
    axes, _ = drawn(distributions.pit_histogram, result(run), run)
    band, *bars = axes.patches
    assert [bar.get_height() for bar in bars] == [0] * 9 + [1]
    corners = band.get_patch_transform().transform(band.get_path().vertices)
    assert np.unique(corners[:, 1]) * 400 == pytest.approx(binom.interval(0.95, 400, 0.1))


@pytest.mark.parametrize('hits', [0, 7, 20])
def test_intervals_of_the_bins_are_exact(hits):
    interval = distributions.confidence_interval(np.array(hits / 20), np.array(20))
    assert interval == pytest.approx(tuple(binomtest(hits, 20).proportion_ci()), abs=1e-6)


def test_variance_bins_show_a_bad_bin():
    run = trace(500, spreads=np.arange(500.0), covered=np.arange(500) >= 100)
    _, lines = drawn(distributions.variance_bins, result(run), run)
    assert lines['this run'][:, 1].tolist() == [0, 1, 1, 1, 1]


def test_thinning_keeps_a_spike_and_does_not_overstate_the_misses():
    run = driven(8000, first_stamp=0.0)
    run.errors[4321, 0] = 3
    _, lines = drawn(timelines.errors, result(run), run)
    assert len(lines['error']) < 1100
    assert [432.1, 3] in lines['error'].tolist()
    assert 70 < len(lines['outside the bounds']) < 130  # a tenth of 1,000


def test_alarm_stands_at_its_time_and_the_path_tells_hits_from_misses():
    path = np.arange(120.0).reshape(60, 2)
    run = driven(60, 0.0, path, error_scale=2)
    _, lines = drawn(timelines.evidence, result(run, figures={'first_alarm': {'pair': 31}}), run)
    assert lines['alarm at pair 31'][0, 0] == 3
    _, lines = drawn(maps.path, result(run), run)
    np.testing.assert_array_equal(lines['miss'], path[~run.covered])
    np.testing.assert_array_equal(lines['estimate'], path - run.errors)


def shaded(axes, name):
    """The left and right end of each patch."""
    (patches,) = (each for each in axes.collections if each.get_label() == name)
    return [(min(path.vertices[:, 0]), max(path.vertices[:, 0])) for path in patches.get_paths()]


def test_each_axis_has_its_bounds_and_a_shape_that_needs_no_colour():
    figures = {
        'scales': {'x': scale(1.2, 0.9, 1.6), 'yaw': scale(0.2, 0.1, 0.3)},
        'other_scales': {'narrowest': scale(26, 17, 69)},
    }
    axes, _ = drawn(scales.bounds, result(figures=figures))
    one, margin, *rows = axes.lines
    assert (one.get_xdata()[0], margin.get_xdata()[0]) == (1, 1.5)
    assert [list(bar.get_xdata()) for bar in rows[::2]] == [[0.9, 1.6], [0.1, 0.3], [17, 69]]
    marks = [(mark.get_xdata()[0], mark.get_marker()) for mark in rows[1::2]]
    assert marks == [(1.2, 'D'), (0.2, 'o'), (26, 'D')]
    assert [each.get_text() for each in axes.get_yticklabels()] == ['x', 'yaw', 'narrowest dir.']
    assert {'1.20 (0.90\N{EN DASH}1.60)', '61%', '-0.80'} < {each.get_text() for each in axes.texts}


@pytest.mark.parametrize(('first_stamp', 'drawn_at'), [(100.0, 100), (1.7e9, 0)])
def test_episodes_and_unjudged_stretches_lie_at_their_times(first_stamp, drawn_at):
    run = driven(200, first_stamp)
    start, end = (round((first_stamp + time) * SECOND) for time in (15.0, 15.1))
    summary = result(
        run,
        figures={'episodes': [episode(11, 31, first_stamp), episode(101, 111, first_stamp)]},
        gaps=[Gap(start, end, None, ((7, 8, 0), (9, 10, 0)))],
    )
    for draw in (timelines.evidence, timelines.errors):
        axes, lines = drawn(draw, summary, run)
        np.testing.assert_allclose(shaded(axes, 'episode'), np.add([(1, 3), (10, 11)], drawn_at))
        assert shaded(axes, 'not judged')[0] == pytest.approx((drawn_at + 15, drawn_at + 15.1))
    assert np.flatnonzero(np.isnan(lines['error'][:, 1])).tolist() == [151]
    _, lines = drawn(maps.path, summary, run)
    assert lines['not judged'][:2].tolist() == [[7, 8], [9, 10]]


def test_a_looped_recording_is_not_drawn_over_itself():
    run = driven(200)
    run.poses.stamp[100:] -= 10 * 10**9
    axes, lines = drawn(
        timelines.errors, result(run, figures={'episodes': [episode(151, 161)]}), run
    )
    assert np.all(np.diff(lines['error'][:, 0]) > 0)
    assert shaded(axes, 'episode') == [(15, 16)]


def test_the_map_has_the_worst_axis_of_each_square_and_outlines_the_bad_place():
    path = np.random.default_rng(1).uniform(0, 10, (2000, 2))
    run = driven(2000, path=path, independent=40)
    run.poses.error[1, path[:, 0] > 6] *= 5
    run.poses.error[1, ::3], run.poses.glitch[::7] = np.nan, True
    squares, counts = (run.poses.error / run.spreads).T ** 2, np.arange(2000) % 7 > 0
    corners, side, found = maps.cells(run.poses, 40)
    assert len(found) == 81
    for corner, value in zip(corners, found, strict=True):
        rows = counts & np.all((path >= corner) & (path < corner + side), axis=1)
        worst = max(*np.nanmean(squares[rows], axis=0), run.poses.sizes[rows].mean())
        assert value == pytest.approx(np.sqrt(worst))
    place = {'x_from': 6.0, 'x_to': None, 'y_from': None, 'y_to': None}
    axes, lines = drawn(maps.error_scales, result(run, figures={'bad_place': place}), run)
    assert min(shaded(axes, 'beyond'))[0] > 5
    assert lines['bad place'][:, 0].min() == 6
    assert np.all(lines['bad place'].max(axis=0) > 10)


def test_the_errors_in_metres_and_the_one_misleading_pair_among_many():
    run = driven(8000, error_scale=0.3)
    run.poses.position_error[4321], run.radii[4321] = 0.45, 0.35
    summary = result(run, figures={'errors': ERRORS, 'integrity': INTEGRITY})
    _, lines = drawn(distributions.error_sizes, summary, run)
    for size, share in lines['error']:
        assert np.mean(run.poses.position_error <= size) == pytest.approx(share, abs=1e-3)
    _, lines = drawn(distributions.stanford, summary, run)
    assert lines['misleading'].tolist() == [[0.45, 0.35]]
    assert 50 < len(lines['pairs']) < 1000


@pytest.mark.filterwarnings('error::RuntimeWarning')
def test_an_axis_that_was_not_tested_and_a_robot_that_never_moved():
    run = driven(2000, path=np.zeros((2000, 2)))
    for column in (run.errors, run.lower, run.upper, run.poses.error.T):
        column[:, 0] = np.nan
    run.poses.moving[:] = False
    _, lines = drawn(timelines.errors, result(run), run)
    assert not len(lines['outside the bounds'])
    axes, _ = drawn(maps.error_scales, result(run), run)
    assert shaded(axes, 'beyond') == shaded(axes, 'below 1') == []
