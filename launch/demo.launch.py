"""Runs the simulator and the monitor until Ctrl-C. It takes the monitor's arguments too."""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction, SetEnvironmentVariable
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from calib_monitor.declaration import declarations
from calib_monitor.ros import launch_arguments
from calib_monitor.sim.node_settings import SimNodeSettings

SIMULATOR = declarations(SimNodeSettings)


def generate_launch_description() -> LaunchDescription:
    monitor = PythonLaunchDescriptionSource(str(Path(__file__).with_name('monitor.launch.py')))
    return LaunchDescription(
        [
            *launch_arguments.declare(SIMULATOR),
            OpaqueFunction(function=refuse_misspelt),
            # Keeps its alarm off the robots' network. Humble has no such setting.
            SetEnvironmentVariable('ROS_AUTOMATIC_DISCOVERY_RANGE', 'LOCALHOST'),
            IncludeLaunchDescription(monitor),
            OpaqueFunction(function=simulator),
        ]
    )


def refuse_misspelt(context: LaunchContext) -> None:
    known = [argument.name for argument in generate_launch_description().get_launch_arguments()]
    launch_arguments.refuse_misspelt(context, __file__, known)


def simulator(context: LaunchContext) -> list[Action]:
    node = Node(
        package='calib_monitor',
        executable='beacon_sim_node',
        namespace=context.launch_configurations['namespace'],
        parameters=[launch_arguments.given_parameters(context, SIMULATOR)],
        output='screen',
    )
    return [node]
