"""The bets themselves, and what becomes of biased, parked and oddly stamped streams."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from calib_monitor import Gaussian, Interval, Monitor
from calib_monitor.stats.guarded import prices
from calib_monitor.stats.guarded.ladder import MEMORIES, Ladder

from .feeding import UNIT, drive, feed, noise


@settings(max_examples=20)
@given(st.lists(st.integers(1, 200), min_size=1, max_size=5))
def test_a_rung_is_the_squared_change_from_a_moving_mean_in_any_blocks(sizes):
    z, ladder = noise(20 + sum(sizes), dim=1), Ladder(1)
    quick = np.vstack(
        [ladder.add(block)[:, 0] for block in np.split(z, 20 + np.cumsum(sizes)[:-1])]
    )
    for rung, memory in enumerate([1, 4, 16]):
        rest, keep = z[memory:, 0], 1 - 1 / memory
        first = z[:memory].mean()
        means = np.append(first, lfilter([1 - keep], [1, -keep], rest, zi=[keep * first])[0])
        expected = (rest - means[:-1]) ** 2 * (1 - 0.5 / memory)
        assert quick[memory:, rung] == pytest.approx(expected)


def growth(stake, form, correlation):
    """Of log E exp(stake * |form z|^2), for each of a few hundred Gaussian errors."""
    cov = toeplitz(np.exp(-np.arange(len(form)) / correlation))
    return -np.log1p(-2 * stake * np.linalg.eigvalsh(form @ cov @ form.T)).sum() / 2 / len(form)


@pytest.mark.parametrize('rung', [0, 1, 2])
def test_the_price_of_a_rung_is_that_of_the_worst_correlation_time(rung):
    rate, (stakes, costs) = 1 / MEMORIES[rung], prices.of_rungs()
    form = lfilter([1, -1], [1, rate - 1], np.eye(500), axis=0) * np.sqrt(1 - rate / 2)
    worst = max(growth(stakes[rung], form, pairs) for pairs in (0.01, 0.5, 1, 2, 4, 8, 16, 64))
    assert costs[rung] == pytest.approx(worst, rel=0.02)


@pytest.mark.parametrize('correlation', [0.1, 1, 5])
def test_the_price_of_a_square_is_that_of_the_longest_correlation_time(correlation):
    for stake, cost in zip(*prices.of_squares(np.array(1 / correlation)), strict=True):
        assert cost == pytest.approx(growth(stake, np.eye(500), correlation), rel=0.02)
        assert cost >= growth(stake, np.eye(500), correlation / 2)


@pytest.mark.filterwarnings('error')
def test_the_evidence_stays_finite_through_a_long_fault_and_falls_after_it():
    monitor = Monitor()
    peak = feed(3 * noise(2000), monitor)[-1].log_e
    assert 100 < feed(0.5 * noise(2000), monitor)[-1].log_e < peak < 300


@pytest.mark.parametrize('metric', ['mahalanobis', 'half-plane'])
@pytest.mark.parametrize('bias', [3, 4, 5])
def test_a_steady_bias_alarms_within_two_minutes_and_never_passes(metric, bias):
    for run in (feed, drive):
        statuses = run(0.1 * noise(1200) + np.array([0, bias]), Monitor(metric=metric))
        assert statuses[-1].alarm
        assert all(status.verdict != 'pass' for status in statuses)


def test_a_bias_after_a_healthy_drive_loses_the_pass_within_a_minute():
    monitor = Monitor()
    assert drive(noise(900), monitor)[-1].verdict == 'pass'
    statuses = drive(0.01 * noise(1200) + np.array([3, 0]), monitor)
    assert all(status.verdict != 'pass' for status in statuses[600:])
    assert statuses[-1].alarm


@pytest.mark.parametrize('error', [0, 1, 3.3])
@pytest.mark.parametrize('jitter', [0, 0.01])
def test_a_parked_robot_neither_alarms_nor_passes(error, jitter):
    last = feed(jitter * noise(1000) + np.array([error, 0]), period=2.0)[-1]
    assert last.verdict == 'inconclusive'
    assert last.independent_looks <= 1


def test_a_robot_that_has_driven_may_park_on_a_miss_under_a_noisy_truth():
    monitor = Monitor()
    drive(noise(900), monitor)
    last = feed(0.3 * noise(1000) + np.array([3, 0]), monitor, period=2.0)[-1]
    assert last.verdict == 'pass'


def test_errors_that_suddenly_turn_slow_are_not_counted_over_and_over():
    slow = np.cumsum(0.03 * noise(150, 1), axis=0) + np.array([2.9, 0])
    assert not drive(np.vstack([noise(1000), slow]), Monitor())[-1].alarm


@pytest.mark.parametrize(
    'stamp',
    [
        lambda pair: None,
        lambda pair: 0.0,
        lambda pair: pair % 70 / 10,
        lambda pair: pair / 10 + pair // 30 * 600,
        lambda pair: 1.7e9 + pair // 5 / 2,
    ],
    ids=['none', 'constant', 'looping', 'long silences', 'bursts'],
)
def test_any_stamps_will_do(stamp):
    def verdict(factor):
        monitor = Monitor()
        for pair, error in enumerate(factor * noise(1500, correlation=10)):
            monitor.update(UNIT, error, stamp(pair))
        return monitor.status.verdict

    assert (verdict(1), verdict(2)) == ('pass', 'reject')


def test_the_tolerance_accepts_a_stated_shortfall():
    errors = 1.25 * noise(3000)  # 81% coverage on each axis
    assert feed(errors)[-1].alarm
    assert not feed(errors, Monitor(tolerance=0.1))[-1].alarm


def test_the_tolerated_scale_is_where_the_alarm_begins():
    errors = 1.08 * noise(8000)
    assert not feed(errors)[-1].alarm
    assert feed(errors, Monitor(tolerated_scale=1))[-1].alarm
    assert feed(errors, Monitor(tolerance=0.005, tolerated_scale=1.5))[-1].alarm
    assert feed(1.3 * errors[:2000], Monitor(tolerated_scale=1.5, margin=2))[-1].verdict == 'pass'


def test_pairs_that_share_a_coarse_stamp_share_its_second():
    monitor = Monitor()
    for pair, error in enumerate(noise(3000, correlation=500)):
        status = monitor.update(UNIT, error, pair // 50)
        assert status.verdict == 'inconclusive'
    assert status.readings.seconds == pytest.approx(60, abs=6)


def test_a_heading_that_comes_late_does_not_take_the_pass_away():
    for seed in range(5):
        monitor = Monitor(max_correlation_time=1)
        assert feed(noise(200, seed), monitor)[-1].verdict == 'pass'
        assert {each.verdict for each in feed(noise(60, seed + 5), monitor, heading=1)} == {'pass'}


def test_to_turn_on_the_spot_is_no_evidence_on_the_position():
    monitor = Monitor(angles=[2], max_correlation_time=1)
    for pair, turn in enumerate(noise(1000, dim=1)[:, 0]):
        mean = np.array([0, 0, pair / 20])
        status = monitor.update(
            Gaussian(mean, 1e-4 * np.eye(3)), mean + np.array([0.02, 0, turn / 100])
        )
    assert (status.verdict, status.warning) == ('inconclusive', False)
    assert status.scales['yaw'].high < 1.1


def test_a_narrow_interval_at_the_margin_is_seldom_ever_passed():
    half, passes = 0.6745, 0
    for seed in range(12):
        monitor = Monitor(level=0.5, max_correlation_time=0.1)
        errors = 1.5 * noise(300, seed, dim=1)[:, 0]
        statuses = feed(errors, monitor, forecast=Interval(-half, half, 0.5))
        passes += any(status.verdict == 'pass' for status in statuses)
    assert passes <= 2
