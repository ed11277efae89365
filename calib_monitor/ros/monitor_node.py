"""The monitor node: a pipeline between the input topics and the published results."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from calib_monitor.health import Health, State
from calib_monitor.pipeline import Judgement, Pipeline
from calib_monitor.ros.diagnostics import printable, to_diagnostics
from calib_monitor.ros.inputs import Inputs
from calib_monitor.ros.live_health import LiveHealth
from calib_monitor.ros.markers import Markers
from calib_monitor.ros.parameters import declare_settings
from calib_monitor.ros.topics import with_topic_names
from calib_monitor.settings import Settings

# Periods in s of wall time, so that a paused simulator does not silence the node.
_TURN = 0.05
_HURRIED_TURN = 0.002
_HEALTH = 0.2
_DIAGNOSTICS = 1.0


class _Every:
    def __init__(self, period: float) -> None:
        self._period = period
        self._next = 0.0

    def due(self) -> bool:
        now = time.monotonic()
        if now < self._next:
            return False
        on_time = now < self._next + self._period
        self._next = (self._next if on_time else now) + self._period
        return True


class MonitorNode(Node):
    def __init__(self) -> None:
        super().__init__('calib_monitor')
        settings = with_topic_names(self, declare_settings(self, Settings))
        self._pipeline = Pipeline(settings, self._publish_pair)
        self._inputs = Inputs(self, self._pipeline)
        self._health = LiveHealth(self._pipeline, self._inputs)
        self._markers = Markers(settings)

        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._alarm_topic = self.create_publisher(Bool, '~/alarm', latched)
        self._number_topics = [
            self.create_publisher(Float64, f'~/{name}', 100)
            for name in ('log_e', 'coverage', 'error')
        ]
        self._marker_topic = self.create_publisher(MarkerArray, '~/markers', 1)
        self._diagnostics_topic = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self.create_service(Trigger, '~/reset', self._reset)

        self._turn_due, self._health_due = _Every(_TURN), _Every(_HEALTH)
        self._diagnostics_due = _Every(_DIAGNOSTICS)
        self._alarm = False
        self._state: State | None = None
        self.get_logger().info(
            f'Comparing {self._inputs.estimate.topic} with {self._inputs.truth.topic}.'
        )

    def turn(self, executor: Executor) -> None:
        """Wait a little, then do all that has come up."""
        hurried = self._inputs.hurried
        time.sleep(_HURRIED_TURN if hurried else _TURN)
        self._inputs.deliver()
        if hurried and not self._turn_due.due():
            return
        self._inputs.follow_graph()
        executor.spin_once(timeout_sec=0)  # for the services
        self._report()

    def destroy_node(self) -> None:
        self._inputs.deliver()
        self._pipeline.finish()
        self.get_logger().info(f'Summary: {printable(self._pipeline.summary())}')
        super().destroy_node()

    def _publish_pair(self, judgement: Judgement) -> None:
        status = judgement.status
        numbers = (status.log_e, status.recent_coverage or 0.0, judgement.pair.distance)
        for topic, number in zip(self._number_topics, numbers, strict=True):
            if topic.get_subscription_count():
                topic.publish(Float64(data=float(number)))
        self._markers.add(judgement)

    def _report(self, at_once: bool = False) -> None:
        at_once = at_once or self._alarm != self._pipeline.alarm
        periodic = self._diagnostics_due.due() or at_once
        if periodic:  # repeated for subscribers that do not ask for the latched message
            self._alarm = self._pipeline.alarm
            self._alarm_topic.publish(Bool(data=self._alarm))
        if not (self._health_due.due() or periodic):
            return
        health = self._health.assess()
        if periodic or health.state is not self._state:
            name, inputs = self.get_fully_qualified_name(), self._inputs
            message = to_diagnostics(health, name, inputs.estimate.topic, inputs.now)
            self._diagnostics_topic.publish(message)
        if health.state is not self._state:
            self._state = health.state
            self._log(health)
        if self._marker_topic.get_subscription_count():
            self._marker_topic.publish(self._markers.draw(health.state))

    def _log(self, health: Health) -> None:
        logger, text = self.get_logger(), printable(health.message)
        # rclpy allows one severity per line of code.
        if health.state is State.OVERCONFIDENT:
            logger.error(text)
        elif health.state in (State.SUSPICIOUS, State.STALE):
            logger.warning(text)
        else:
            logger.info(text)

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = True
        response.message = f'Reset. Until now: {printable(self._pipeline.summary())}'
        self.get_logger().info(response.message)
        self._pipeline.reset()
        self._markers.clear()
        self._report(at_once=True)
        return response
