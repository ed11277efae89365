"""monitor.launch.py inside a robot's own launch file, run by `ros2 launch`."""

import json
import re
import shutil
import signal

import pytest

pytest.importorskip('launch_testing', reason='needs launch_testing: source ROS 2')

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from test.launch import bringup
from test.launch.test_launch_files import with_our_prefix
from test.ros.harness import ROOT, Stack


@pytest.fixture
def stack(tmp_path):
    with Stack(tmp_path) as stack:
        with_our_prefix(stack.environment)
        yield stack


def launch(stack, *parts):
    process = stack.run(shutil.which('ros2'), 'launch', '-n', bringup.write(stack.folder, *parts))
    stack.callback(process.stop, signal.SIGINT)
    return process


def parameters(stack, node, *names):
    values = stack.call(f'{node}/get_parameters', GetParameters, names=names).values
    return tuple(map(parameter_value_to_python, values))


def test_monitors_before_and_after_a_stack_keep_apart_from_it_and_each_other(stack):
    ours = ROOT / 'config/monitor.yaml'
    process = launch(
        stack,
        '<set_parameter name="autostart" value="true"/>',
        {'name': 'before', 'preset': 'nav2_amcl', 'params_file': ours, 'alpha': 0.01},
        'stack',
        {},
        {'name': 'passed_on', 'use_sim_time': '$(var use_sim_time)', 'params_file': ours},
        'stack',
    )
    names = 'estimate', 'preset', 'alpha', 'use_sim_time'
    assert parameters(stack, '/before', *names) == ('particle_cloud', 'nav2_amcl', 0.01, False)
    assert parameters(stack, '/calib_monitor', *names) == ('', '', 0.05, False)
    assert parameters(stack, '/passed_on', *names) == ('', '', 0.05, True)
    process.stop(signal.SIGINT)
    seen = [json.loads(text) for text in re.findall('HOST (.*)', process.output)]
    assert seen == [bringup.DEFAULTS] * 2
    assert process.output.count('process started') == 3


def test_a_namespace_and_settings_of_the_host_are_inherited(stack):
    launch(stack, '<arg name="namespace" default="robot1"/><arg name="truth" default="/rtk"/>', {})
    assert parameters(stack, '/robot1/calib_monitor', 'truth') == ('/rtk',)
