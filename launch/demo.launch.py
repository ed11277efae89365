"""Runs the simulator and the monitor until Ctrl-C. It takes the monitor's arguments too."""

from dataclasses import replace

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import SetEnvironmentVariable
from launch_ros.actions import Node

from calib_monitor.declaration import declarations
from calib_monitor.ros.launching import actions, arguments
from calib_monitor.sim.settings import DEMO_MONITOR, DEMO_SCENE, SimNodeSettings

SCENE = DEMO_SCENE | {'wait_for_subscribers': 1}  # the monitor must not miss the honest part
SIMULATOR = declarations(SimNodeSettings)
ARGUMENTS = {
    name: replace(declared, default=(SCENE | DEMO_MONITOR).get(name, declared.default))
    for name, declared in (SIMULATOR | actions.ARGUMENTS).items()
}


def generate_launch_description() -> LaunchDescription:
    return arguments.describe(ARGUMENTS, start)


def start(context: LaunchContext) -> list[Action]:
    arguments.refuse_misspelt(context, __file__, ARGUMENTS)
    scene = SCENE | arguments.given(context, SIMULATOR)
    return [
        # Keeps its alarm off the robots' network. Humble has no such setting.
        SetEnvironmentVariable('ROS_AUTOMATIC_DISCOVERY_RANGE', 'LOCALHOST'),
        *actions.monitor_and_viewers(context, **DEMO_MONITOR),
        Node(
            package=actions.PACKAGE,
            executable='beacon_sim_node',
            namespace=context.launch_configurations['namespace'],
            parameters=[scene],
            output='screen',
        ),
    ]
