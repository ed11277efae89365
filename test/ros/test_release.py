"""The nodes still offer the parameters, topics, services and diagnostics of the releases."""

import json
import shutil

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from std_srvs.srv import Trigger

from calib_monitor.ros.parameters import declare_settings
from calib_monitor.settings import Settings
from test.release import LATEST, RELEASES, offered_v0_1
from test.release.inputs import shape
from test.ros.building import Robot, message
from test.ros.harness import ros_arguments

MONITOR_TOPICS = {
    '/calib_monitor/state': 'std_msgs/msg/String',
    '/calib_monitor/alarm': 'std_msgs/msg/Bool',
    '/calib_monitor/log_e': 'std_msgs/msg/Float64',
    '/calib_monitor/coverage': 'std_msgs/msg/Float64',
    '/calib_monitor/error': 'std_msgs/msg/Float64',
    '/calib_monitor/markers': 'visualization_msgs/msg/MarkerArray',
    '/diagnostics': 'diagnostic_msgs/msg/DiagnosticArray',
}
SIM_TOPICS = {
    '/estimate': 'sensor_msgs/msg/PointCloud2',
    '/estimate_gaussian': 'geometry_msgs/msg/PoseWithCovarianceStamped',
    '/truth': 'geometry_msgs/msg/PoseStamped',
}
VALUES_AFTER_AN_ALARM = {
    'Alarm',
    'Metric that drives the alarm',
    'Recent coverage',
    'Independent looks',
    'Correlation time (s)',
    'Half-plane log evidence',
    'Half-plane coverage',
    'Mahalanobis log evidence',
    'Mahalanobis coverage',
    'First alarm at pair',
    'Recovered',
    'Fault start pair',
    'Fault start stamp (s)',
    'Suggested scale',
    'Error kind',
    'Worst direction',
    'Worst direction on the robot',
    'Pairs',
    'Segments',
    'Estimate rate (Hz)',
    'Truth rate (Hz)',
    'Pair rate (Hz)',
    'Frames',
    'Estimate topic',
    'Truth topic',
    # Since 0.2.0:
    'State',
    'Alarm threshold',
    'Margin',
    'Log evidence',
    'Views that can raise the alarm',
    'Judged share',
    'Scale x',
    'Scale y',
    'Scale along',
    'Scale across',
    'Single axes log evidence',
    'Suggested inflate',
    'Episodes',
}


def assert_parameters(stack, node, given):
    answer = stack.call(f'{node}/get_parameters', GetParameters, names=list(given))
    for (name, value), held in zip(given.items(), answer.values, strict=True):
        held = parameter_value_to_python(held)
        assert repr(list(held) if isinstance(value, list) else held) == repr(value), name


def assert_published(stack, topics):
    def types(topic):
        return [end.topic_type for end in stack.node.get_publishers_info_by_topic(topic)]

    stack.until(lambda: all(map(types, topics)))
    assert {topic: types(topic)[0] for topic in topics} == topics


def test_the_monitor_node(stack):
    given = LATEST.NODE_PARAMETERS
    monitor = stack.monitor(**{k: v for k, v in given.items() if v != ''})
    assert_parameters(stack, monitor.name, given)
    assert_published(stack, MONITOR_TOPICS)

    topics = given['estimate'], given['truth']
    robot = Robot(stack, given['estimate_type'], given['truth_type'], topics)
    robot.drive(140, scale=3)
    robot.truth.publish(robot.truth.msg_type())
    monitor.shows('Alarm', 'true', robot.drive)
    stack.until(lambda: 'Skipped: zero_stamp' in monitor.values, describe=lambda: monitor.status)
    assert monitor.values.keys() >= VALUES_AFTER_AN_ALARM
    assert monitor.status.hardware_id == given['estimate']
    stack.until(lambda: monitor.alarms[-1])
    monitor.judged(100)
    assert monitor.becomes('alarm')
    assert monitor.status.name == 'calib_monitor: calibration'
    assert stack.call('/calib_monitor/reset', Trigger).success
    stack.until(lambda: not monitor.alarms[-1])
    assert monitor.process.stop() == 0


def test_a_stored_alarm_is_taken_over_and_a_result_is_saved(stack):
    state_file = shutil.copy(LATEST.FIXTURES / 'alarm.json', stack.folder)
    without_report = 'import sys; sys.modules["matplotlib"] = None'  # which takes seconds
    monitor = stack.monitor(
        state_file=state_file, output_dir=stack.folder / 'out', prelude=without_report
    )
    stored = json.loads((LATEST.FIXTURES / 'alarm.json').read_text())
    said = monitor.becomes('alarm')
    assert stored['raised'] in said
    assert stored['message'] in said
    assert all(monitor.alarms)

    Robot(stack).drive(140, scale=3)
    monitor.shows('Pairs', 140)
    assert monitor.ask('save').success
    (saved,) = stack.folder.glob('out/calib_monitor_*.json')
    released = json.loads((LATEST.FIXTURES / 'node_result.json').read_text())
    assert not set(shape(released)) - set(shape(json.loads(saved.read_text())))


def test_the_scaler_node(stack):
    kind = 'geometry_msgs/msg/PoseWithCovarianceStamped'
    publisher = stack.publisher('/pose', kind)
    heard = stack.listen('/diagnostics', DiagnosticArray, read=lambda m: m.status[0])
    entry_point = 'from calib_monitor.ros.main import scaler_main; scaler_main()'
    stack.run('-c', entry_point, *ros_arguments(**LATEST.SCALER_PARAMETERS))
    assert_parameters(stack, '/covariance_scaler', LATEST.SCALER_PARAMETERS)
    assert_published(stack, {'/pose_scaled': kind})
    keys = {'Scaled', 'Unchanged', 'Unchanged: no_uncertainty'}
    stack.until(
        lambda: heard and {pair.key for pair in heard[-1].values} >= keys,
        lambda: publisher.publish(message(kind, 1, (0, 0), sigma=0)),
    )
    assert (heard[-1].name, heard[-1].hardware_id) == ('covariance_scaler: scaling', '/pose')


def test_the_simulator_node(stack):
    entry_point = 'from calib_monitor.ros.main import sim_main; sim_main()'
    stack.run('-c', entry_point, *ros_arguments(**LATEST.SIM_PARAMETERS))
    assert_parameters(stack, '/beacon_sim', LATEST.SIM_PARAMETERS)
    assert_published(stack, SIM_TOPICS)


def settings_from(stack, *arguments):
    node = rclpy.create_node('calib_monitor', context=stack.node.context, cli_args=arguments)
    try:
        return declare_settings(node, Settings)
    finally:
        node.destroy_node()


@pytest.mark.parametrize('release', RELEASES)
def test_the_parameter_files_open(stack, release):
    offered = RELEASES[release]
    for name, topics in {'monitor': ('', 'auto'), **offered.PRESETS}.items():
        file = offered.FIXTURES / f'{name}.yaml'
        settings = settings_from(stack, *ros_arguments('--params-file', file))
        assert (settings.estimate, settings.companion) == topics, name


def test_the_values_of_the_first_release_are_taken(stack):
    given = {name: value for name, value in offered_v0_1.NODE_PARAMETERS.items() if value != ''}
    settings = settings_from(stack, *ros_arguments(**given))
    for name, value in given.items():
        assert getattr(settings, name) == (tuple(value) if isinstance(value, list) else value)
