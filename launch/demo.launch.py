"""Runs the simulator and the monitor until Ctrl-C. It takes the monitor's arguments too."""

from dataclasses import replace

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import SetEnvironmentVariable
from launch_ros.actions import Node

from calib_monitor.declaration import declarations
from calib_monitor.ros import launch_arguments, monitor_launch
from calib_monitor.sim.settings import DEMO_SCENE, SimNodeSettings

SCENE = DEMO_SCENE | {'wait_for_subscribers': 1}  # the monitor must not miss the honest part
SIMULATOR = {
    name: replace(declared, default=SCENE.get(name, declared.default))
    for name, declared in declarations(SimNodeSettings).items()
}
ARGUMENTS = SIMULATOR | monitor_launch.ARGUMENTS


def generate_launch_description() -> LaunchDescription:
    return launch_arguments.describe(ARGUMENTS, start)


def start(context: LaunchContext) -> list[Action]:
    launch_arguments.refuse_misspelt(context, __file__, ARGUMENTS)
    scene = SCENE | launch_arguments.given(context, SIMULATOR)
    return [
        # Keeps its alarm off the robots' network. Humble has no such setting.
        SetEnvironmentVariable('ROS_AUTOMATIC_DISCOVERY_RANGE', 'LOCALHOST'),
        *monitor_launch.monitor_and_viewers(context),
        Node(
            package=monitor_launch.PACKAGE,
            executable='beacon_sim_node',
            namespace=context.launch_configurations['namespace'],
            parameters=[scene],
            output='screen',
        ),
    ]
