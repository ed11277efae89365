"""Launch files of a robot that has arguments of the same names as ours, as Nav2 has."""

import json

STACK = """
import json
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction

DEFAULTS = {defaults}

def tell(context):
    print('HOST', json.dumps({{name: context.launch_configurations[name] for name in DEFAULTS}}))

def generate_launch_description():
    declared = [DeclareLaunchArgument(name, default_value=v) for name, v in DEFAULTS.items()]
    return LaunchDescription([*declared, OpaqueFunction(function=tell)])
"""
DEFAULTS = {
    'params_file': 'of_the_stack.yaml',
    'use_sim_time': 'true',
    'rviz': 'True',
    'name': 'rover',
    'namespace': '',
}
MONITOR = '$(find-pkg-share calib_monitor)/launch/monitor.launch.py'


def write(folder, *parts):
    """A part is 'stack', a piece of XML, or the arguments of a monitor."""
    stack = folder / 'stack.launch.py'
    stack.write_text(STACK.format(defaults=json.dumps(DEFAULTS)))

    def xml(part):
        if isinstance(part, str):
            return f'<include file="{stack}"/>' if part == 'stack' else part
        arguments = ''.join(f'<arg name="{name}" value="{value}"/>' for name, value in part.items())
        return f'<include file="{MONITOR}">{arguments}</include>'

    path = folder / 'robot.launch.xml'
    path.write_text(f'<launch>{"".join(map(xml, parts))}</launch>')
    return path
