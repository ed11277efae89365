"""Small seeded versions of the benchmark's tables."""

from statistics import median

import numpy as np
import pytest
from scipy import stats

from benchmarks import mrclam
from benchmarks.calibration import drift, passes, poses, streams, tables, trials, watched
from benchmarks.calibration.detectors import Detectors
from calib_monitor import Monitor


def test_table_a_guarded_alone_keeps_false_alarms_rare():
    runs = [trials.false_alarms(row, run, 600) for row in streams.HEALTHY for run in range(3)]
    guarded, plain, nees = np.isfinite(tables.by_test(runs)).sum(axis=1)
    assert guarded <= 0.05 * len(runs) < plain < nees


@pytest.mark.parametrize('correlation', [0, 10, 30])
def test_table_b_a_late_fault_is_caught_in_time(correlation):
    found = trials.delays('auto', correlation, run=0, healthy=3000, patience=800, faults=5)
    assert median(tables.by_test(found[2.0])[0]) <= trials.DELAY_TARGETS[2.0][correlation]


def test_table_c_a_lost_robot_alarms_and_a_wild_truth_does_not():
    assert all(trials.lost_robot(row, 0)[0] <= 10 for row in trials.JUMPS)
    assert all(trials.wild_truths(row, 0)[0] is None for row in trials.GLITCHES)


@pytest.mark.parametrize('row', passes.MUST_NOT_PASS)
def test_table_d_a_faulty_localizer_seldom_passes(row):
    times = passes.MUST_NOT_PASS[row].correlation_times
    found = [passes.false_passes(row, seconds, (2,), 0) for seconds in times]
    assert np.sum(found) <= stats.binom.isf(0.01, np.size(found), 0.05)


def test_table_d_a_status_is_seldom_ok_on_the_way_and_far_pairs_never_pass():
    found = [passes.is_ever_ok(seconds, run, 3) for seconds in (0, 1, 3, 10) for run in range(2)]
    assert sum(found) <= stats.binom.isf(0.01, len(found), 0.05)
    assert not any(passes.short_run_passes(run) or passes.table_passes(run) for run in range(5))


def test_table_e_an_honest_filter_passes_within_bounds_that_hold():
    short = [row for row, (*_, pairs, _) in poses.MUST_PASS.items() if pairs == 1200]
    passed, _, held = np.mean([poses.true_pass(row, run) for row in short for run in range(2)], 0)
    assert passed >= 0.75
    assert held >= 0.85


def test_table_f_one_bad_axis_is_rejected_and_a_slow_error_provided_for_is_not():
    assert all(passes.is_rejected(row, 0) for row in passes.MUST_REJECT)
    assert not any(passes.slow_alarm(row, 0, minutes=5) for row in passes.SLOW_AND_HONEST)


def test_table_g_spots_pass_when_honest_and_alarm_soon_when_not():
    assert np.mean([poses.spot_checks(1, run)[0] for run in range(10)]) >= 0.6
    assert median(poses.spot_checks(2, run)[1] for run in range(10)) <= 12


@pytest.mark.parametrize('errors', ['correlation time 10 s', '25% jitter on 10 s'])
def test_table_h_an_axis_at_the_margin_is_seldom_ever_ok(errors):
    after_6_s, after_60_s, ever = np.sum(
        [watched.at_the_margin(errors, run) for run in range(8)], 0
    )
    assert after_6_s == after_60_s == 0
    assert ever <= stats.binom.isf(0.01, 8, 0.05)


@pytest.mark.parametrize('scale', [1, 1.08])
def test_table_h_an_hour_within_the_tolerated_scale_raises_no_alarm(scale):
    assert not watched.for_an_hour('correlation time 1 s', scale, 0)[1]


def test_table_h_a_fault_in_turns_is_named_and_gives_no_pass():
    assert {watched.in_turns(1.7, 0.6, 1, run) for run in range(3)} == {(False, True)}
    assert watched.in_turns(1, 1, 1, 0) == (True, False)


def test_the_benchmarks_plain_test_is_the_monitors():
    pairs = list(streams.beacons(0.02, 0.5, np.random.default_rng(0), 100))
    pairs = [(cloud, truth + 0.2, stamp) for cloud, truth, stamp in pairs]
    monitor = Monitor(test='plain', seed=5)
    for pair in pairs:
        monitor.update(*pair)
    assert Detectors(5).feed(pairs)[1] == monitor.status.first_alarm.pair


@pytest.mark.parametrize('row', ['smooth errors', 'constant-velocity Kalman filter'])
def test_the_healthy_streams_are_calibrated(row):
    distances2 = []
    for run in range(150):
        *_, (forecast, truth, _) = streams.HEALTHY[row](np.random.default_rng(run), 30)
        error = truth - forecast.mean
        distances2.append(error @ np.linalg.solve(forecast.cov, error))
    assert stats.kstest(distances2, stats.chi2(2).cdf).pvalue > 0.01


def test_more_drift_gives_more_evidence():
    none, much = (drift.evidence(factor, seed=0, steps=400).max(axis=1) for factor in (0, 2))
    assert none[:2].max() < drift.THRESHOLD < much[1:].min()


def test_small_and_generous_noise_are_told_apart_on_a_real_robot(shared_data):
    recording, verdicts = mrclam.load(shared_data / 'mrclam'), {}
    for name, noise in mrclam.SETTINGS.items():
        monitor = Monitor()
        for pair in mrclam.localize(recording, noise, seed=0, seconds=400):
            if monitor.update(*pair).alarm:
                break
        verdicts[name] = monitor.status.verdict
    assert verdicts == {'too small': 'reject', 'generous': 'pass'}
