"""The node's outputs through a run: waiting, judging, alarm, reset."""

import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger

from calib_monitor.messages import readers
from test.ros.building import Robot
from test.ros.harness import LATCHED


def test_from_waiting_to_alarm_and_reset(stack):
    monitor = stack.monitor(stale_after=60)
    waiting = monitor.says('Waiting for the estimate on /estimate and the truth on /truth.')
    assert 'Nothing publishes /truth.' in waiting.message
    assert (waiting.level, waiting.hardware_id) == (DiagnosticStatus.WARN, '/estimate')

    robot = Robot(stack)
    robot.drive(3)
    assert monitor.says('Too little evidence yet').level == DiagnosticStatus.WARN
    robot.drive(997)
    assert monitor.says('OK').level == DiagnosticStatus.OK
    monitor.shows('Pairs', 1000)
    assert {'Half-plane log evidence', 'Mahalanobis log evidence'} < monitor.values.keys()
    assert monitor.values['Metric that drives the alarm'] == 'mahalanobis'
    assert not any(monitor.alarms)
    monitor.becomes('ok')
    assert list(dict.fromkeys(monitor.states)) == ['waiting', 'collecting', 'ok']

    robot.drive(200, scale=4)
    assert monitor.says('Overconfident').level == DiagnosticStatus.ERROR
    monitor.says('recovered now', lambda: robot.drive(20))
    robot.drive(scale=0)
    stack.until(lambda: monitor.errors[-1] < 1e-9)  # none is still on its way
    late = stack.listen('/calib_monitor/alarm', Bool, LATCHED)
    assert stack.until(lambda: late)[0].data
    late = stack.listen('/calib_monitor/state', String, LATCHED)
    assert stack.until(lambda: late)[0].data == 'alarm'

    response = stack.call('/calib_monitor/reset', Trigger)
    assert response.success
    assert 'Overconfident' in response.message
    stack.until(lambda: not monitor.alarms[-1])
    monitor.says('Waiting')
    robot.drive(5)
    monitor.shows('Pairs', 5)


def test_numbers_are_published_for_each_pair(stack):
    monitor = stack.monitor(test='plain')
    robot = Robot(stack)
    robot.drive(20, scale=0.1)
    robot.drive(10, scale=1000)
    monitor.judged(30)
    assert monitor.errors == pytest.approx(robot.errors)
    # A hit multiplies the evidence by 0.8 / 0.9, and a miss by 0.2 / 0.1.
    assert monitor.log_e[19] == pytest.approx(20 * -0.117783, abs=1e-4)
    assert monitor.log_e[29] == pytest.approx(20 * -0.117783 + 10 * 0.693147, abs=1e-4)
    assert monitor.coverage[19] == 1
    assert monitor.coverage[29] < 0.7


def test_monitors_keep_apart_in_two_namespaces_and_in_one(stack):
    honest = stack.monitor('-r', 'estimate:=cloud', '-r', 'truth:=/mocap/a', namespace='/a')
    boastful = stack.monitor(namespace='/b', estimate='odom', truth='/mocap/b')
    twin = stack.monitor(namespace='/b', name='twin', estimate='/a/cloud', truth='/mocap/a')
    honest.says('the estimate on /a/cloud and the truth on /mocap/a')
    robot = Robot(stack, readers.POSE_ARRAY, topics=('/a/cloud', '/mocap/a'))
    stack.connect(robot.estimate, robot.truth, subscribers=2)
    robot.drive(40)
    Robot(stack, readers.ODOMETRY, topics=('/b/odom', '/mocap/b')).drive(60, scale=30)
    boastful.says('Overconfident')
    honest.shows('Pairs', 40)
    assert honest.values['Metric that drives the alarm'] == 'half-plane'
    twin.shows('Pairs', 40)
    assert not any(honest.alarms + twin.alarms)


def test_truth_that_stops_and_returns_and_a_localizer_that_dies(stack):
    monitor = stack.monitor(stale_after=0.5, max_wait=0.3)
    robot = Robot(stack)
    robot.drive(1000)
    monitor.shows('Pairs', 1000)

    robot.drive(10, truth=False)
    monitor.shows('Skipped: no_truth', 10)
    assert monitor.says('no valid truth').level == DiagnosticStatus.STALE
    monitor.says('OK', robot.drive)

    # With the robot parked, only the graph tells a dead localizer from a quiet one.
    def parked():
        robot.t += 0.001 - 0.1
        robot.drive(estimate=False)

    assert monitor.says('parked', parked).level == DiagnosticStatus.OK
    stack.node.destroy_publisher(robot.estimate)
    assert monitor.says('Nothing publishes /estimate.', parked).level == DiagnosticStatus.STALE
    robot.estimate = stack.publisher('/estimate', robot.estimate_type)
    monitor.says('OK', robot.drive)
    assert not any(monitor.alarms)
