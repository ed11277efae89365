"""The demo's own node: it reads the monitor's diagnostics and the simulator's messages."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from calib_monitor.ros.topics import message_class

_DEPTH = 200


@contextmanager
def observing(
    types: Mapping[str, str],
    on_message: Callable[[str, bytes], None],
    on_status: Callable[[str, dict[str, str]], None],
) -> Iterator[Callable[[], None]]:
    """Yields a function that waits briefly for a message, and passes it on.

    It calls on_message(topic, bytes) for the topics in `types`, and on_status(message, values).
    """

    def on_diagnostics(diagnostics: DiagnosticArray) -> None:
        for status in diagnostics.status:
            on_status(status.message, {item.key: item.value for item in status.values})

    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node('calib_monitor_demo')
    node.create_subscription(DiagnosticArray, '/diagnostics', on_diagnostics, _DEPTH)
    for topic, type_name in types.items():
        callback = partial(on_message, topic)
        node.create_subscription(message_class(type_name), topic, callback, _DEPTH, raw=True)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        yield partial(executor.spin_once, timeout_sec=0.1)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.try_shutdown()
