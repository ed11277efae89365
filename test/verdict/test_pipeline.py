import re
from types import SimpleNamespace

import numpy as np
import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages.blocks import Source, records_for
from calib_monitor.messages.readers import MessageReader
from calib_monitor.messages.records import Role
from calib_monitor.report.live_words import Health, State
from calib_monitor.ros.monitor import status_log
from calib_monitor.ros.monitor.pipeline import Pipeline
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip
from test.pairing.records import circling, cloud, estimate, ns, truth, turned


class Robot:
    """Drives a pipeline at 10 Hz."""

    def __init__(self, **settings):
        self.judgements = []
        self.pipeline = Pipeline(Settings(**settings), self.judgements.append)
        self.rng = np.random.default_rng(0)
        self.time = self.travel = 1.0
        self.messages = []

    def send(self, role, record):
        self.messages.append((records_for(role), record.received, record))

    def run(self, seconds, spread=1.0, make=estimate, has_truth=True, moves=True, arm=0, **fields):
        for left in reversed(range(round(seconds * 10))):
            self.time += 0.1
            self.travel += 0.1 * moves
            x, y, yaw = circling(self.travel)
            if has_truth:
                marker = x - arm * np.sin(yaw), y + arm * np.cos(yaw)
                self.send(Role.TRUTH, truth(self.time, *marker, yaw))
            if make:
                dx, dy = self.rng.normal(0, 0.1 * spread, 2)
                self.send(Role.ESTIMATE, make(self.time, x + dx, y + dy, yaw, **fields))
            if left % (10 if left >= 20 else 1) == 0:  # a long drive is quicker in large blocks
                self.pipeline.add(self.messages, ns(self.time))
                self.messages = []
        return self.pipeline.health(ns(self.time))


@pytest.fixture
def healthy():
    robot = Robot()
    assert robot.run(100).state is State.OK
    return robot


def test_it_says_what_it_waits_for():
    robot = Robot()
    assert robot.run(0).message == 'Waiting for the estimate and the truth.'
    assert robot.run(1, make=None).message == 'Waiting for the estimate.'
    assert Robot().run(5, has_truth=False).message == 'Waiting for the truth.'


def test_one_pair_is_too_little():
    assert Robot().run(0.1).state is State.COLLECTING


@pytest.mark.parametrize(('make', 'driver'), [(cloud, 'half-plane'), (estimate, 'mahalanobis')])
def test_both_metrics_run_and_one_drives(make, driver):
    robot = Robot()
    values = robot.run(2, make=make).values
    assert values['Metric that drives the alarm'] == driver
    assert {'Half-plane coverage', 'Mahalanobis coverage'} <= set(values)
    assert values['Pair rate (Hz)'] == '10.0'


def test_the_alarm_latches_shows_recovery_and_resets(healthy):
    health = healthy.run(20, spread=2.5)
    assert health.state is State.OVERCONFIDENT
    assert 'spread' in health.message
    assert float(health.values['Suggested scale']) == pytest.approx(2.5, rel=0.3)
    assert float(health.values['Fault start stamp (s)']) == pytest.approx(101, abs=5)
    health = healthy.run(100)
    assert (health.state, healthy.pipeline.alarm) == (State.OVERCONFIDENT, True)
    assert 'recovered' in health.message
    healthy.pipeline.reset()
    assert (healthy.run(0.1).state, healthy.pipeline.alarm) == (State.COLLECTING, False)


def test_a_truth_that_stops_is_stale_until_it_returns(healthy):
    health = healthy.run(6, has_truth=False)
    assert (health.state, 'no valid truth' in health.message) == (State.STALE, True)
    assert healthy.run(3).state is State.OK


def test_a_parked_localizer_is_quiet_and_a_dead_one_is_stale(healthy):
    health = healthy.run(60, make=None, moves=False)
    assert (health.state, 'parked' in health.message) == (State.OK, True)
    health = healthy.run(5, make=None)
    assert (health.state, 'has moved' in health.message) == (State.STALE, True)


def test_a_carry_withholds_the_pass_however_short_it_is(healthy):
    healthy.run(3, make=None, moves=False)
    health = healthy.run(4, make=None, moves=False, arm=1)
    result = healthy.pipeline.result()
    assert (health.state, result.unmet) == (State.STALE, ('estimate_stands',))
    assert 'was moved while the localizer was silent' in healthy.pipeline.report().headline
    assert healthy.run(3).state is State.OK


def test_lost_estimates_are_unjudged_and_lost_truths_are_not(healthy):
    def lose_half(role):
        for _ in range(50):
            healthy.pipeline.lose(role, '/topic', 1)
            healthy.run(0.1, has_truth=role is not Role.TRUTH, make=role is Role.TRUTH and estimate)
            health = healthy.run(0.1)
        return health

    assert lose_half(Role.TRUTH).state is State.OK
    health = lose_half(Role.ESTIMATE)
    assert (health.state, 'dropped a message (on /topic)' in health.message) == (
        State.SUSPICIOUS,
        True,
    )
    unjudged = healthy.pipeline.result().pairing.unjudged
    assert unjudged == {Skip.LOST_MESSAGE: pytest.approx(5, abs=0.3)}


def test_no_usable_uncertainty_is_never_ok(healthy):
    for health, state in (
        (Robot().run(1, sigma=0), State.WAITING),
        (healthy.run(1, sigma=0), State.STALE),
    ):
        assert health.state is state
        assert 'no usable uncertainty' in health.message.lower()
        assert health.values['Skipped: no_uncertainty'] == '10'


def test_estimates_that_are_often_unusable_are_suspicious(healthy):
    for _ in range(30):
        healthy.run(0.2, sigma=0)
        health = healthy.run(0.1)
    assert health.state is State.SUSPICIOUS


def test_a_lever_arm_is_named_and_once_given_raises_no_alarm():
    health = Robot().run(60, arm=0.3)
    assert (health.state, 'try lever_arm' in health.message) == (State.OVERCONFIDENT, True)
    assert Robot(lever_arm=(0, 0.3)).run(100, arm=0.3).state is State.OK


def test_bad_bytes_are_counted(healthy):
    reader = MessageReader('nav_msgs/msg/Odometry')
    healthy.messages.append((Source((Role.ESTIMATE,), reader), ns(healthy.time), b'\0\1\0\0junk'))
    assert healthy.run(1).values['Skipped: malformed_message'] == '1'
    assert 'malformed_message 1' in healthy.pipeline.summary()


@pytest.mark.parametrize('setting', [{'test': 'ks'}, {'metric': 'pit'}, {'align': 'se3'}])
def test_offline_settings_are_refused(setting):
    with pytest.raises(CalibMonitorError, match='offline only'):
        Pipeline(Settings(**setting))


@pytest.mark.parametrize('truth_every', [1, 3, 5, 10, 20])
@pytest.mark.parametrize('wild', [{30}, {30, 31}, {30, 32}])
@pytest.mark.parametrize('size', [1.0, 1e4])
def test_wild_samples_of_a_slower_truth_raise_no_alarm(truth_every, wild, size):
    robot, rng = Robot(), np.random.default_rng(0)
    for step in range(40 * truth_every):
        t = 1 + step / 100
        if step % truth_every == 0:
            robot.send(Role.TRUTH, truth(t, t, size * (step // truth_every in wild)))
        robot.send(Role.ESTIMATE, estimate(t, *rng.normal((t, 0), 0.1)))
    pipeline = robot.pipeline
    pipeline.add(robot.messages, ns(t))
    assert int(pipeline.health(ns(t)).values['Pairs']) > 30 * truth_every
    assert not pipeline.alarm


def test_a_brief_warning_holds_long_enough_to_be_read(healthy):
    assert healthy.run(0.5, arm=0.7).state is State.SUSPICIOUS
    assert healthy.run(1).state is State.SUSPICIOUS
    assert not healthy.judgements[-1].status.warning
    assert healthy.run(20).state is State.OK


def test_a_second_publisher_is_suspicious_long_before_it_shows_in_the_whole_run(healthy):
    for _ in range(10):
        healthy.run(0.1)
        for lag in (0.01, 0.02):
            healthy.send(Role.ESTIMATE, estimate(healthy.time - lag, 7, at=healthy.time))
    health = healthy.run(0.2)
    assert healthy.pipeline.result().verdict == 'pass'
    assert (health.state, 'recent estimates' in health.message) == (State.SUSPICIOUS, True)
    assert healthy.run(20).state is State.OK


def test_clouds_that_are_redrawn_all_through_a_long_stop_stay_fine():
    """As Beluga's are: its pose comes only with an update."""
    robot = Robot(max_correlation_time=1)
    robot.pipeline.use_companion(True)

    def with_pose(*where):
        robot.send(Role.COMPANION, estimate(*where))
        return cloud(*where)

    assert robot.run(20, make=with_pose).state is State.OK
    belief = robot.judgements[-1].pairs.estimate[:, -1].tolist()

    def redrawn(t, x, y, yaw):
        drawn = cloud(t, *belief[:2], yaw, count=2)
        return drawn._replace(
            positions=robot.rng.normal(belief, (0.1, 0.1, 0), (200, 3)),
            orientations=np.tile(turned(yaw), (200, 1)),
        )

    health = robot.run(60, make=redrawn, moves=False)
    assert (health.state, 'parked' in health.message) == (State.OK, True)


def test_between_spots_the_verdict_stays_and_a_localizer_that_misses_one_is_stale():
    robot = Robot(max_unjudged=1)
    for _ in range(70):
        robot.run(0.1)
        health = robot.run(6, has_truth=False)
    assert (health.state, 'spot check was 6 s ago' in health.message) == (State.OK, True)
    robot.run(6.5, has_truth=False, make=None)  # once round, to the same spot
    health = robot.run(0.1, make=None)
    assert (health.state, 'has moved' in health.message) == (State.STALE, True)


def test_the_log_gives_a_correction_at_once_and_is_not_filled_by_wavering(monkeypatch):
    lines, clock = [], SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(status_log, 'time', clock)
    now = 0
    log = status_log.StatusLog(SimpleNamespace(error=lambda text: lines.append((now, text))))
    for now in range(100):
        log.update(Health(State.OVERCONFIDENT, 'lag' if now < 1 else 'bias', {}))
    assert lines == [(0, 'lag'), (1, 'bias')]
    for now in range(100, 700):
        log.update(Health(State.OVERCONFIDENT, 'a' * (now % 7), {}))
    assert lines[2][0] == 100
    assert len(lines) < 30


def test_one_pose_far_off_is_suspicious_and_gets_no_factor():
    robot = Robot()
    robot.run(15)
    health = robot.run(0.1, spread=100)
    assert (health.state, 'latest pair' in health.message) == (State.SUSPICIOUS, True)
    assert 'Multiply' not in health.message


def test_an_alarm_never_opens_with_a_figure_that_looks_fine(healthy):
    healthy.run(3, spread=3)
    openings = [healthy.run(0.5).message.split('. ')[0] for _ in range(30)]
    openings = [text for text in openings if text.startswith('Overconfident:')]
    assert any('larger than stated' in text for text in openings)
    for text in openings:
        assert all(int(share) <= 80 for share in re.findall(r'in (\d+)% of', text))
        assert all(float(scale) > 1.2 for scale in re.findall(r'is ([\d.]+) times', text))
