"""Runs the monitor beside any stack. `ros2 launch ... --show-args` lists the arguments."""

from launch import Action, LaunchContext, LaunchDescription

from calib_monitor.ros.launching import arguments
from calib_monitor.ros.launching.actions import ARGUMENTS, monitor_and_viewers


def generate_launch_description() -> LaunchDescription:
    return arguments.describe(ARGUMENTS, start)


def start(context: LaunchContext) -> list[Action]:
    arguments.refuse_misspelt(context, __file__, ARGUMENTS)
    return monitor_and_viewers(context)
