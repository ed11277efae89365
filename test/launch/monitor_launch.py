"""launch_testing test of monitor.launch.py. test_launch_files.py runs it in a domain of its own."""

import tempfile
import unittest
from pathlib import Path

import launch_testing
import rclpy
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

PATIENCE = 60
PARAMETER_FILE = """
/layered/calib_monitor:
  ros__parameters:
    alpha: 0.01
    level: 0.95
    truth: from_the_file
    use_sim_time: true
"""


def monitor(**arguments):
    path = Path(get_package_share_directory('calib_monitor'), 'launch', 'monitor.launch.py')
    source = PythonLaunchDescriptionSource(str(path))
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])


def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    file = Path(folder.name, 'parameters.yaml')
    file.write_text(PARAMETER_FILE)
    drifting = {'rate': 50.0, 'drift': 10.0, 'drift_start': 0.0}
    actions = [
        Node(package='calib_monitor', executable='beacon_sim_node', parameters=[drifting]),
        monitor(namespace='two_topics', estimate='/estimate_gaussian', truth='/truth'),
        monitor(
            namespace='layered',
            preset='nav2_amcl',
            params_file=str(file),
            alpha='0.02',
            truth_body='off',
            truth_origin='1,-2,0.5',
        ),
        ReadyToTest(),
    ]
    return LaunchDescription(actions), {'folder': folder}


class TestRunning(unittest.TestCase):
    def test_two_topics_are_enough_for_an_alarm(self, proc_output):
        proc_output.assertWaitFor('[two_topics.calib_monitor]: Overconfident:', timeout=PATIENCE)

    def test_arguments_override_the_file_and_unset_ones_do_not(self):
        expected = {
            'estimate': 'particle_cloud',  # the preset's
            'level': 0.95,
            'truth': 'from_the_file',
            'use_sim_time': True,
            'alpha': 0.02,
            'truth_body': 'off',
            'truth_origin': [1.0, -2.0, 0.5],
        }
        self.assertEqual(self.parameters('/layered/calib_monitor', list(expected)), expected)

    def parameters(self, name, names):
        rclpy.init(args=[])
        self.addCleanup(rclpy.shutdown)
        node = rclpy.create_node('reader')
        self.addCleanup(node.destroy_node)
        client = node.create_client(GetParameters, f'{name}/get_parameters')
        self.assertTrue(client.wait_for_service(PATIENCE))
        future = client.call_async(GetParameters.Request(names=names))
        rclpy.spin_until_future_complete(node, future, timeout_sec=PATIENCE)
        values = map(parameter_value_to_python, future.result().values)
        return dict(zip(names, values, strict=True))


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_every_node_ends_cleanly(self, proc_info):
        self.assertEqual(len(proc_info.processes()), 3)
        assertExitCodes(proc_info)
