"""The nodes' entry points: start-up errors, signals and shutdown.

Nothing heavy is imported at the top, so that a signal is handled from the first moment and a
missing ROS is reported in one line.
"""

from __future__ import annotations

import os
import pkgutil
import re
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from calib_monitor.errors import CalibMonitorError

if TYPE_CHECKING:
    from rclpy.executors import Executor
    from rclpy.node import Node

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_USAGE = '[--ros-args [-p NAME:=VALUE] [--params-file FILE] [-r FROM:=TO] ...]'


def monitor_main() -> int:
    return _run(
        'calib_monitor.ros.monitor.node:MonitorNode', lambda node, executor: node.turn(executor)
    )


def sim_main() -> int:
    return _run('calib_monitor.ros.sim_node:SimNode', _spin_once)


def scaler_main() -> int:
    return _run('calib_monitor.ros.scaler.node:ScalerNode', _spin_once)


def _spin_once(node: Node, executor: Executor) -> None:
    executor.spin_once(timeout_sec=0.1)  # Python runs signal handlers only between waits


def _run(node_class: str, turn: Callable[[Node, Executor], None]) -> int:
    """Repeat `turn` on the node until Ctrl-C or SIGTERM, and return the exit status."""
    received: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda number, _: received.append(number))
    # On matrices this small, BLAS threads only burn the robot's CPU.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    program = os.path.basename(sys.argv[0])
    try:
        if {'-h', '--help'} & set(sys.argv):
            print(f'usage: {program} {_USAGE}\n`ros2 param describe` explains each parameter.')
        else:
            _serve(_start(node_class), turn, received)
    except CalibMonitorError as error:
        print(f'{program}: {error}', file=sys.stderr)
        return 2
    finally:
        # Python restores the default action on its way out, when a second signal would kill it.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
    return 0


def _start(node_class: str) -> Node:
    try:
        from rclpy.exceptions import ParameterException

        _init_ros()
        try:
            return pkgutil.resolve_name(node_class)()
        except ParameterException as error:  # one of rclpy's own, such as use_sim_time
            raise CalibMonitorError(str(error)) from None
    except ImportError as error:
        raise CalibMonitorError(
            f'this node needs ROS 2 (rclpy), but {error.name or "a part of it"} cannot be '
            'imported. Source a ROS 2 installation and use its Python; `calib-monitor audit` '
            'works without one.'
        ) from None


def _init_ros() -> None:
    import rclpy
    from rclpy.logging import LoggingSeverity, set_logger_level
    from rclpy.signals import SignalHandlerOptions
    from rclpy.utilities import remove_ros_args

    set_logger_level('rcl', LoggingSeverity.FATAL)  # it would log what the exception also says
    try:
        stray = remove_ros_args(sys.argv)[1:]
        set_logger_level('rcl', LoggingSeverity.UNSET)
        if stray:
            raise CalibMonitorError(f'{stray[0]!r} is not understood. The arguments are {_USAGE}.')
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise CalibMonitorError(_explain(error)) from None


def _explain(error: RuntimeError) -> str:
    """An error of rcl, without its line breaks and its places in the C sources."""
    text = ' '.join(re.sub(r',? at \S+:\d+', '', str(error)).split())
    if type(error).__name__ == 'UnknownROSArgsError':
        return f'{text} is not understood. The arguments are {_USAGE}.'
    if 'Sequence should be of same type' in text:
        text += '. Write every number of a list with a decimal point: [1.5, 0.0, 0.0]'
    return f'ROS cannot start: {text}.'


def _serve(node: Node, turn: Callable[[Node, Executor], None], signals: list[int]) -> None:
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not signals and rclpy.ok():
            turn(node, executor)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
