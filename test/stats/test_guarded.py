"""The bets themselves, and what becomes of biased, parked and oddly stamped streams."""

import itertools
import math

import numpy as np
import pytest

from calib_monitor import Monitor
from calib_monitor.stats.guarded.bets import MissBets
from calib_monitor.stats.guarded.budget import FAST_PATH
from calib_monitor.stats.hypothesis import Hypothesis

from .feeding import UNIT, drive, feed, noise


def look(levels_missed):
    return [(0.5, 0.95, 0.98, 0.995)[levels_missed]], 1, True


@pytest.mark.parametrize('tolerance', [0, 0.02])
def test_the_expected_evidence_is_the_weight_it_started_with(tolerance):
    chances = -np.diff([1, 0.1 + tolerance, 0.03 + tolerance, 0.01 + tolerance, 0])
    expected = 0.0
    for path in itertools.product(range(4), repeat=4):
        test = MissBets(Hypothesis(0.9, tolerance))
        for levels_missed in path:
            test.add_look(*look(levels_missed))
        expected += chances[list(path)].prod() * math.exp(test.log_e)
    assert expected == pytest.approx(1 - FAST_PATH)


def test_the_evidence_stays_finite_through_a_long_fault_and_after():
    test = MissBets(Hypothesis())
    for _ in range(1000):
        test.add_look(*look(3))
    assert test.log_e == pytest.approx(1000 * math.log(0.1 + 2 + 10 + 40), rel=0.01)
    for _ in range(60_000):
        test.add_look(*look(0))
    assert -3 < test.log_e < 0


@pytest.mark.parametrize('metric', ['mahalanobis', 'half-plane'])
@pytest.mark.parametrize('bias', [3, 4, 5])
def test_a_steady_bias_alarms_within_two_minutes_and_never_passes(metric, bias):
    for run in (feed, drive):
        statuses = run(0.1 * noise(1200) + np.array([0, bias]), Monitor(metric=metric))
        assert statuses[-1].alarm
        assert all(status.verdict != 'pass' for status in statuses)


def test_a_bias_after_a_healthy_drive_loses_the_pass_at_once():
    monitor = Monitor()
    assert drive(noise(500), monitor)[-1].verdict == 'pass'
    statuses = drive(0.01 * noise(1200) + np.array([3, 0]), monitor)
    assert all(status.verdict != 'pass' for status in statuses[100:])
    assert statuses[-1].alarm


@pytest.mark.parametrize('error', [0, 1, 3.3])
@pytest.mark.parametrize('jitter', [0, 0.01])
def test_a_parked_robot_neither_alarms_nor_passes(error, jitter):
    last = feed(jitter * noise(1000) + np.array([error, 0]), period=2.0)[-1]
    assert last.verdict == 'inconclusive'
    assert last.independent_looks <= 1


def test_a_robot_that_has_driven_may_park_on_a_miss_under_a_noisy_truth():
    monitor = Monitor()
    drive(noise(300), monitor)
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
        for pair, error in enumerate(factor * noise(800, correlation=10)):
            monitor.update(UNIT, error, stamp(pair))
        return monitor.status.verdict

    assert (verdict(1), verdict(2)) == ('pass', 'reject')


def test_the_tolerance_accepts_a_stated_shortfall():
    errors = 1.15 * noise(3000)  # 82% coverage
    assert feed(errors)[-1].alarm
    assert not feed(errors, Monitor(tolerance=0.1))[-1].alarm
