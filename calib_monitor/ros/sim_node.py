"""The simulator node: publishes the beacon scene's estimates and its truth."""

from array import array

from rclpy.node import Node

from calib_monitor.ros.parameters import declare_settings
from calib_monitor.ros.topics import message_class
from calib_monitor.sim.messages import CLOUD, GAUSSIAN, TRUTH, TYPES, Messages
from calib_monitor.sim.scene import Scene
from calib_monitor.sim.settings import CHANGEABLE, SimNodeSettings

_DEPTH = 50


class SimNode(Node):
    def __init__(self) -> None:
        super().__init__('beacon_sim')
        settings = declare_settings(self, SimNodeSettings, CHANGEABLE, self._change)
        self._scene = Scene(settings)
        self._awaited_subscribers = settings.wait_for_subscribers
        self._logged_drift = 0.0
        self._messages = Messages(message_class, lambda data: array('B', data))
        self._topics = {
            name: self.create_publisher(message_class(type_name), name, _DEPTH)
            for name, type_name in TYPES.items()
        }
        self.create_timer(1 / settings.rate, self._step)
        self.get_logger().info(
            f'Simulating {settings.particles} particles at {settings.rate:g} Hz, with a drift of '
            f'{settings.drift:g} m/s from {settings.drift_start:g} s on.'
        )

    def _change(self, settings: SimNodeSettings) -> None:
        self._scene.settings, self._scene.drift = settings, settings.drift

    def _step(self) -> None:
        if not self._scene.steps and not self._has_subscribers():
            return
        self._log_drift()
        step, stamp = self._scene.step(), self.get_clock().now().nanoseconds
        self._topics[TRUTH].publish(self._messages.truth(step, stamp))
        self._topics[CLOUD].publish(self._messages.cloud(step, stamp))
        self._topics[GAUSSIAN].publish(self._messages.gaussian(step, stamp))

    def _has_subscribers(self) -> bool:
        counts = {name: topic.get_subscription_count() for name, topic in self._topics.items()}
        least: int = min(counts[TRUTH], counts[CLOUD] + counts[GAUSSIAN])
        return least >= self._awaited_subscribers

    def _log_drift(self) -> None:
        drift = self._scene.drift if self._scene.is_drifting else 0.0
        if drift != self._logged_drift:
            self._logged_drift = drift
            self.get_logger().info(f'The drift is now {drift:g} m/s.')
