"""What the figures draw, against separate calculations."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import binom, binomtest

from calib_monitor.report.html import distributions, timelines
from test.report.results import result, trace


def drawn(draw, *arguments):
    axes = Figure().subplots()
    draw(*arguments, axes)
    return axes, {line.get_label(): line.get_xydata() for line in axes.lines}


def test_coverage_curve_and_its_band_for_correlated_pairs():
    run = trace(1000, error_scale=2, independent=50)
    axes, lines = drawn(distributions.coverage_curve, run)
    for level, coverage in lines['this run']:
        assert coverage == np.mean(run.scores <= level)
    x, y = axes.collections[0].get_paths()[0].vertices.T
    assert np.abs(y - x) == pytest.approx(np.sqrt(np.log(40) / 100))


def test_pit_histogram_and_its_band():
    run = trace(400, pit=np.linspace(0.9, 1, 400))
    axes, _ = drawn(distributions.pit_histogram, run)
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
    run = trace(8000)
    run.errors[4321, 0] = 3
    _, lines = drawn(timelines.errors, run)
    assert len(lines['error']) < 1100
    assert [432.1, 3] in lines['error'].tolist()
    assert 70 < len(lines['outside the bounds']) < 130  # a tenth of 1,000


def test_alarm_stands_at_its_time_and_the_path_tells_hits_from_misses():
    run = trace(60, error_scale=2)
    _, lines = drawn(timelines.evidence, result(run, figures={'first_alarm': {'pair': 31}}), run)
    assert lines['alarm at pair 31'][0, 0] == 3
    _, lines = drawn(timelines.path, run)
    np.testing.assert_array_equal(lines['miss'], run.path[~run.covered])
    np.testing.assert_array_equal(lines['estimate'], run.path - run.errors)
