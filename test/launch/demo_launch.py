"""launch_testing test of demo.launch.py. test_launch_files.py runs it in a domain of its own."""

import re
import unittest
from pathlib import Path

import launch_testing
from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes, assertInStderr

PATIENCE = 60


def generate_test_description():
    path = Path(get_package_share_directory('calib_monitor'), 'launch', 'demo.launch.py')
    arguments = {
        'namespace': 'robot',
    }
    demo = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items()
    )
    return LaunchDescription([demo, ReadyToTest()])


class TestRunning(unittest.TestCase):
    def test_it_is_ok_and_then_names_the_drift_as_a_bias(self, proc_output):
        proc_output.assertWaitFor('looks like a bias', timeout=PATIENCE)
        text = b''.join(event.text for event in proc_output).decode()
        before, after = text.split('The drift is now')
        self.assertIn('OK: ', before)
        self.assertNotIn('Overconfident:', before)
        self.assertIn('Overconfident:', after)
        self.assertNotIn('time lag', after)

    def test_no_complaint_cites_a_coverage_that_looks_fine(self, proc_output):
        proc_output.assertWaitFor('looks like a bias', timeout=PATIENCE)
        text = b''.join(event.text for event in proc_output).decode()
        for share in re.findall(r'(?:Suspicious|Overconfident): .* truth in (\d+)%', text):
            self.assertLessEqual(int(share), 80)


@launch_testing.post_shutdown_test()
class TestAfterShutdown(unittest.TestCase):
    def test_both_nodes_end_cleanly(self, proc_info, proc_output):
        self.assertEqual(len(proc_info.processes()), 2)
        assertExitCodes(proc_info)
        for text in ('Comparing /robot/estimate with /robot/truth', 'Summary:'):
            assertInStderr(proc_output, text, 'calib_monitor_node')
