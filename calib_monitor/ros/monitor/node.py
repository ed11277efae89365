"""The monitor node: a pipeline between the input topics and the published results."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.logging import get_logging_directory
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from calib_monitor.errors import CalibMonitorError, printable
from calib_monitor.report.live_words import State
from calib_monitor.ros.diagnostics import state_name, to_diagnostics
from calib_monitor.ros.monitor.health import LiveHealth
from calib_monitor.ros.monitor.inputs import Inputs
from calib_monitor.ros.monitor.markers import Markers
from calib_monitor.ros.monitor.pipeline import Judgement, Pipeline
from calib_monitor.ros.monitor.saving import SaveResult, save
from calib_monitor.ros.monitor.state_file import StateFile
from calib_monitor.ros.monitor.status_log import StatusLog
from calib_monitor.ros.parameters import declare_settings
from calib_monitor.ros.topics import with_topic_names
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

if TYPE_CHECKING:
    from rclpy.executors import Executor

    from calib_monitor.report.summary import Summary

# Periods in s of wall time, so that a paused simulator does not silence the node.
_TAKE, _HURRIED_TAKE = 0.05, 0.002
_TURN = 0.2  # a block of messages has a fixed cost of several pairs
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
        self._pipeline = Pipeline(settings, self._publish_pairs)
        self._inputs = Inputs(self, self._pipeline)
        self._state_file = StateFile(settings.state_file)
        self._health = LiveHealth(self._pipeline, self._inputs)
        self._markers = Markers(settings)
        self._log = StatusLog(self.get_logger())

        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._alarm_topic = self.create_publisher(Bool, '~/alarm', latched)
        self._state_topic = self.create_publisher(String, '~/state', latched)
        self._number_topics = [
            self.create_publisher(Float64, f'~/{name}', 100)
            for name in ('log_e', 'coverage', 'error')
        ]
        self._marker_topic = self.create_publisher(MarkerArray, '~/markers', 1)
        self._diagnostics_topic = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        self.create_service(Trigger, '~/reset', self._reset)
        self.create_service(Trigger, '~/save', self._save)

        self._turn_due = _Every(_TURN)
        self._markers_due = _Every(_MARKERS)
        self._health_due = _Every(_HEALTH)
        self._diagnostics_due = _Every(_DIAGNOSTICS)
        self._alarm = False
        self._state = State.WAITING
        self._outcome = (False, False, '')
        self.get_logger().info(
            f'Comparing {self._inputs.estimate.topic} with {self._inputs.truth.topic}.'
        )

    def turn(self, executor: Executor | None = None) -> None:
        """Wait a little, then do all that has come up. Without an executor, services wait."""
        time.sleep(_HURRIED_TAKE if self._inputs.hurried else _TAKE)
        self._inputs.collect()
        if not self._turn_due.due():
            return
        self._inputs.deliver()
        self._inputs.follow_graph()
        if executor:
            executor.spin_once(timeout_sec=0)
        with self._surviving():
            self._report()

    def destroy_node(self) -> None:
        self._inputs.collect()
        self._inputs.deliver()
        self._pipeline.finish()
        with self._surviving():
            # Whoever holds on to the last message must not be left with an OK.
            alarm = self._publish_alarm()
            last = State.OVERCONFIDENT if alarm else State.STALE
            self._state_topic.publish(String(data=state_name(last)))
            self.get_logger().info(f'Summary: {printable(self._pipeline.summary())}')
            if self._pipeline.settings.output_dir:
                self._tell(self._write(self._result()))
        super().destroy_node()

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        """Odd data must not end the monitor, and with it the alarm."""
        try:
            yield
        except Exception as error:
            self._pipeline.skip(Skip.INTERNAL_ERROR, repr(error))
            self.get_logger().error(Skip.INTERNAL_ERROR.explain(repr(error)), once=True)

    def _publish_pairs(self, judgement: Judgement) -> None:
        pairs, status = judgement
        columns = (pairs.log_e, pairs.recent_coverage, pairs.position_error)
        for topic, column in zip(self._number_topics, columns, strict=True):
            if topic.get_subscription_count():
                for number in column.tolist():
                    topic.publish(Float64(data=number))
        self._markers.add(pairs)
        outcome = (status.warning, status.far_run > 0, status.verdict)
        if outcome != self._outcome or self._state in (State.WAITING, State.STALE):
            self._outcome = outcome
            self._health_due.hasten()

    def _report(self) -> None:
        send = self._diagnostics_due.due() or self._has_alarm != self._alarm
        if send:  # also repeated, for subscribers that do not ask for the latched message
            self._alarm = self._publish_alarm()
        if self._health_due.due() or send:
            health = self._state_file.added_to(self._health.assess())
            if send or health.state is not self._state:
                self._state_topic.publish(String(data=state_name(health.state)))
                name, inputs = self.get_fully_qualified_name(), self._inputs
                message = to_diagnostics(health, name, inputs.estimate.topic, inputs.now)
                self._diagnostics_topic.publish(message)
            self._state = health.state
            self._log.update(health)
            if self._alarm:
                self._state_file.keep(health.message)
        if self._markers_due.due() and self._marker_topic.get_subscription_count():
            self._marker_topic.publish(self._markers.draw(self._state))

    @property
    def _has_alarm(self) -> bool:
        return self._pipeline.alarm or bool(self._state_file.inherited)

    def _publish_alarm(self) -> bool:
        if alarm := self._has_alarm:
            self._state_file.keep()  # first, so that no alarm that was heard can be forgotten
        self._alarm_topic.publish(Bool(data=alarm))
        return alarm

    def _reset(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        said, result = ['Reset.'], None
        with self._surviving():
            said.append(f'Until now: {self._pipeline.summary()}')
            result = self._result() if self._pipeline.settings.output_dir else None
        self._pipeline.reset()
        self._markers.clear()
        self._diagnostics_due.hasten()
        try:
            said.append(self._state_file.clear())
            success = True
        except CalibMonitorError as error:
            said.append(str(error))
            success = False
        if result is not None:
            said.append(self._write_in_background(result).message)
        response.success, response.message = success, printable(' '.join(filter(None, said)))
        self.get_logger().info(response.message)
        return response

    def _save(self, request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        outcome = SaveResult(False, 'Not saved: an internal error, which the log names.')
        with self._surviving():
            outcome = self._write_in_background(self._result())
        response.success, response.message = outcome.success, self._tell(outcome)
        return response

    def _result(self) -> Summary:
        result = self._pipeline.report()
        result.settings |= self._inputs.names
        if companion := self._inputs.names.get('companion'):
            result.warnings.insert(0, f'Each cloud took its time from {companion}.')
        if self._state_file.inherited:
            result.warnings.insert(0, self._state_file.inherited)
        return result

    def _write(self, result: Summary) -> SaveResult:
        folder = self._pipeline.settings.output_dir or f'{get_logging_directory()}/calib_monitor'
        name = self.get_fully_qualified_name()
        return save(result, Path(os.path.expanduser(folder)).absolute(), name)

    def _write_in_background(self, result: Summary) -> SaveResult:
        """Pairs are judged and the status goes out meanwhile."""
        with ThreadPoolExecutor(1) as writer:
            writing = writer.submit(self._write, result)
            while not writing.done():
                self.turn()
        return writing.result()

    def _tell(self, outcome: SaveResult) -> str:
        text = printable(outcome.message)
        if outcome.success:  # rclpy allows one severity per line of code
            self.get_logger().info(text)
        else:
            self.get_logger().error(text)
        return text
