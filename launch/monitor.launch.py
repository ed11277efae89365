"""Runs the monitor beside any stack. `ros2 launch ... --show-args` lists the arguments."""

from launch import Action, LaunchContext, LaunchDescription

from calib_monitor.ros import launch_arguments
from calib_monitor.ros.monitor_launch import ARGUMENTS, monitor_and_viewers


def generate_launch_description() -> LaunchDescription:
    return launch_arguments.describe(ARGUMENTS, start)


def start(context: LaunchContext) -> list[Action]:
    launch_arguments.refuse_misspelt(context, __file__, ARGUMENTS)
    return monitor_and_viewers(context)
