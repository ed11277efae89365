"""The demo's own node: it reads the monitor's diagnostics and the simulator's messages."""

from collections.abc import Callable, Mapping
from functools import partial

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from calib_monitor.ros.feed import message_class

_DEPTH = 200


class Observer:
    """Calls on_message(topic, bytes) for the topics in `types`, and on_status(message, values)."""

    def __init__(
        self,
        types: Mapping[str, str],
        on_message: Callable[[str, bytes], None],
        on_status: Callable[[str, dict[str, str]], None],
    ) -> None:
        def on_diagnostics(diagnostics: DiagnosticArray) -> None:
            for status in diagnostics.status:
                on_status(status.message, {item.key: item.value for item in status.values})

        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        self._node = rclpy.create_node('calib_monitor_demo')
        self._node.create_subscription(DiagnosticArray, '/diagnostics', on_diagnostics, _DEPTH)
        for topic, type_name in types.items():
            self._node.create_subscription(
                message_class(type_name), topic, partial(on_message, topic), _DEPTH, raw=True
            )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)

    def listen(self) -> None:
        self._executor.spin_once(timeout_sec=0.1)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.try_shutdown()
