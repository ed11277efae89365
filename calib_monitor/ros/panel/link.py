"""The panel's ends of the monitors' topics and services. Free of Qt."""

import time
from collections import deque
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.client import Client
from rclpy.node import Node
from std_srvs.srv import Trigger

from calib_monitor.ros.panel.board import SILENCE, Board

_DEPTH = 200  # every node of every robot may write to /diagnostics
_PATIENCE = 150  # s; longer than a monitor waits for its report


class Link:
    """rqt spins the node in another thread, so callbacks only queue, and `update` does the rest."""

    def __init__(self, node: Node) -> None:
        self.board = Board()
        self.answer = ''  # to the last call
        self._node = node
        self._heard: deque[tuple[float, DiagnosticArray]] = deque(maxlen=10 * _DEPTH)
        self._clients: dict[str, Client] = {}
        self._call: _Call | None = None
        self._subscription = node.create_subscription(
            DiagnosticArray,
            '/diagnostics',
            lambda message: self._heard.append((time.monotonic(), message)),
            _DEPTH,
        )

    @property
    def is_busy(self) -> bool:
        return self._call is not None

    def call(self, monitor: str, verb: str) -> None:
        """Ask for 'reset' or 'save'. The answer comes with a later update."""
        service = f'{monitor}/{verb}'
        if service not in self._clients:
            self._clients[service] = self._node.create_client(Trigger, service)
        self._call = _Call(monitor, self._clients[service])
        self.answer = f'Calling {service} ...'

    def update(self) -> None:
        while self._heard:
            heard, message = self._heard.popleft()
            for status in message.status:
                values = {item.key: item.value for item in status.values}
                self.board.hear(status.name, status.message, values, heard)
        if self._call and (answer := self._call.answer(self.board)):
            self.answer, self._call = answer, None

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)
        for client in self._clients.values():
            self._node.destroy_client(client)


class _Call:
    def __init__(self, monitor: str, client: Client) -> None:
        self._monitor, self._client = monitor, client
        self._began = time.monotonic()
        self._future: Any = None

    def answer(self, board: Board) -> str:
        """Nothing while it may still come."""
        now = time.monotonic()
        if self._future is None:
            if self._client.service_is_ready():
                self._future = self._client.call_async(Trigger.Request())
            elif now > self._began + SILENCE:  # a late reset would clear an alarm that nobody saw
                return f'Failed: there is no service {self._client.srv_name}.'
        elif self._future.done():
            response = self._future.result()
            return str(response.message if response.success else f'Failed: {response.message}')
        elif now > self._began + _PATIENCE or not board.display(self._monitor, now).is_alive:
            return f'Failed: no answer from {self._client.srv_name}.'
        return ''
