"""The nodes still offer the parameters, topics, service and diagnostics of 0.1.0."""

import pytest
import rclpy
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from std_srvs.srv import Trigger

from calib_monitor.ros.parameters import declare_settings
from calib_monitor.settings import Settings
from test.release import offered
from test.ros.building import Robot
from test.ros.harness import ros_arguments

MONITOR_TOPICS = {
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
    given = offered.NODE_PARAMETERS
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
    assert stack.call('/calib_monitor/reset', Trigger).success
    stack.until(lambda: not monitor.alarms[-1])
    assert monitor.process.stop() == 0


def test_the_simulator_node(stack):
    entry_point = 'from calib_monitor.ros.main import sim_main; sim_main()'
    stack.run('-c', entry_point, *ros_arguments(**offered.SIM_PARAMETERS))
    assert_parameters(stack, '/beacon_sim', offered.SIM_PARAMETERS)
    assert_published(stack, SIM_TOPICS)


@pytest.mark.parametrize(('name', 'topics'), [('monitor', ('', 'auto')), *offered.PRESETS.items()])
def test_a_parameter_file_opens(stack, name, topics):
    arguments = ros_arguments('--params-file', offered.FIXTURES / f'{name}.yaml')
    node = rclpy.create_node('calib_monitor', context=stack.node.context, cli_args=arguments)
    stack.callback(node.destroy_node)
    settings = declare_settings(node, Settings)
    assert (settings.estimate, settings.companion) == topics
