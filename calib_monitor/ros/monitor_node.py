"""The monitor node: a pipeline between the input topics and the published results."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import Executor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Float64
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from calib_monitor.errors import printable
from calib_monitor.report.live_words import State
from calib_monitor.ros.diagnostics import to_diagnostics
from calib_monitor.ros.inputs import Inputs
from calib_monitor.ros.live_health import LiveHealth
from calib_monitor.ros.markers import Markers
from calib_monitor.ros.parameters import declare_settings
from calib_monitor.ros.pipeline import Judgement, Pipeline
from calib_monitor.ros.status_log import StatusLog
from calib_monitor.ros.topics import with_topic_names
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

# Periods in s of wall time, so that a paused simulator does not silence the node.
_TURN = 0.05
_HURRIED_TURN = 0.002
_SERVICES = 0.1
_MARKERS = 0.2
_HEALTH = 0.5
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

    def hasten(self) -> None:
        self._next = 0.0


class MonitorNode(Node):
    def __init__(self) -> None:
        super().__init__('calib_monitor')
        settings = with_topic_names(self, declare_settings(self, Settings))
        self._pipeline = Pipeline(settings, self._publish_pair)
        self._inputs = Inputs(self, self._pipeline)
        self._health = LiveHealth(self._pipeline, self._inputs)
        self._markers = Markers(settings)
        self._log = StatusLog(self.get_logger())

        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._alarm_topic = self.create_publisher(Bool, '~/alarm', latched)
        self._number_topics = [
            self.create_publisher(Float64, f'~/{name}', 100)
            for name in ('log_e', 'coverage', 'error')
        ]
        self._marker_topic = self.create_publisher(MarkerArray, '~/markers', 1)
        self._diagnostics_topic = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self.create_service(Trigger, '~/reset', self._reset)

        self._turn_due = _Every(_TURN)
        self._services_due = _Every(_SERVICES)
        self._markers_due = _Every(_MARKERS)
        self._health_due = _Every(_HEALTH)
        self._diagnostics_due = _Every(_DIAGNOSTICS)
        self._alarm = False
        self._state = State.WAITING
        self._outcome = (False, '')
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
        if self._services_due.due():
            executor.spin_once(timeout_sec=0)
        try:
            self._report()
        except Exception as error:  # odd data must not end the monitor, and with it the alarm
            self._pipeline.skip(Skip.INTERNAL_ERROR, repr(error))
            self.get_logger().error(Skip.INTERNAL_ERROR.explain(repr(error)), once=True)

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
        outcome = (status.warning, status.verdict)
        if outcome != self._outcome or self._state in (State.WAITING, State.STALE):
            self._outcome = outcome
            self._health_due.hasten()

    def _report(self) -> None:
        alarm = self._pipeline.alarm
        send = self._diagnostics_due.due() or alarm != self._alarm
        if send:  # also repeated, for subscribers that do not ask for the latched message
            self._alarm = alarm
            self._alarm_topic.publish(Bool(data=alarm))
        if self._health_due.due() or send:
            health = self._health.assess()
            if send or health.state is not self._state:
                name, inputs = self.get_fully_qualified_name(), self._inputs
                message = to_diagnostics(health, name, inputs.estimate.topic, inputs.now)
                self._diagnostics_topic.publish(message)
            self._state = health.state
            self._log.update(health)
        if self._markers_due.due() and self._marker_topic.get_subscription_count():
            self._marker_topic.publish(self._markers.draw(self._state))

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = True
        response.message = f'Reset. Until now: {printable(self._pipeline.summary())}'
        self.get_logger().info(response.message)
        self._pipeline.reset()
        self._markers.clear()
        self._diagnostics_due.hasten()
        return response
