"""The scaler node: republishes an estimate with the monitor's factors on its covariance."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from calib_monitor.ros.diagnostics import diagnostic
from calib_monitor.ros.parameters import declare_settings
from calib_monitor.ros.scaler.scaling import TYPES, CovarianceScaler, ScalerSettings
from calib_monitor.ros.topics import message_class, resolve

_DEPTH = 200  # bridges a stall of two seconds at 100 Hz
_GRAPH_PERIOD, _DIAGNOSTICS_PERIOD = 0.2, 1.0  # s


class ScalerNode(Node):
    def __init__(self) -> None:
        super().__init__('covariance_scaler')
        self._settings = settings = declare_settings(self, ScalerSettings)
        self._source = resolve(self, 'estimate', settings.estimate)
        self._output = f'{self._source}_scaled'
        self._scaler = CovarianceScaler(settings)
        self._form: tuple[str, bool, bool] | None = None  # type, reliable, latched
        self._subscription: Subscription | None = None
        self._publisher: Publisher | None = None
        self._problem = ''
        self._reported_unchanged = 0
        self._diagnostics_topic = self.create_publisher(DiagnosticArray, '/diagnostics', 10)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # it runs while a simulator is paused
        self.create_timer(_GRAPH_PERIOD, self._follow_graph, clock=steady)
        self.create_timer(_DIAGNOSTICS_PERIOD, self._report, clock=steady)
        factors = ', '.join(f'{factor:g}' for factor in settings.inflate)
        self.get_logger().info(
            f'Scaling {self._source} by {factors}, to {self.resolve_topic_name(self._output)}.'
        )

    def destroy_node(self) -> None:
        self.get_logger().info(f'Summary: {self._counts()}')
        super().destroy_node()

    def _follow_graph(self) -> None:
        """Take the type and the QoS of the estimate's publishers."""
        publishers = self.get_publishers_info_by_topic(self._settings.estimate)
        usable = [p for p in publishers if p.topic_type in TYPES]
        if not usable:
            self._problem = f'Nothing publishes {self._source} as {" or ".join(TYPES)}.'
            return
        offers = [p.qos_profile for p in usable]
        form = (
            usable[-1].topic_type,
            all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers),
            all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers),
        )
        self._problem = ''
        if form != self._form:
            try:
                self._connect(*form)
                self._form = form
            except Exception as error:  # the old type is not yet let go of
                self._problem = f'Cannot subscribe: {" ".join(str(error).split())}'

    def _connect(self, type_name: str, reliable: bool, latched: bool) -> None:
        self._form = None
        self.destroy_subscription(self._subscription)
        self.destroy_publisher(self._publisher)
        kind = message_class(type_name)
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE
        # A reliable publisher suits every subscriber. A latched one keeps its whole queue.
        qos = QoSProfile(depth=1 if latched else _DEPTH, durability=durability)
        self._publisher = publisher = self.create_publisher(kind, self._output, qos)
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        self._subscription = self.create_subscription(
            kind,
            self._settings.estimate,
            lambda data: publisher.publish(self._scaler.scale(type_name, data)),
            QoSProfile(depth=_DEPTH, reliability=reliability, durability=durability),
            raw=True,
        )

    def _report(self) -> None:
        unchanged = self._scaler.unchanged
        is_amiss = bool(self._problem) or unchanged.total() > self._reported_unchanged
        self._reported_unchanged = unchanged.total()
        values = {'Scaled': str(self._scaler.scaled), 'Unchanged': str(unchanged.total())}
        values |= {f'Unchanged: {reason.key}': str(n) for reason, n in unchanged.items()}
        message = diagnostic(
            f'{self.get_fully_qualified_name()}: scaling',
            DiagnosticStatus.WARN if is_amiss else DiagnosticStatus.OK,
            self._problem or self._counts(),
            values,
            self._source,
            self.get_clock().now().nanoseconds,
        )
        self._diagnostics_topic.publish(message)

    def _counts(self) -> str:
        unchanged = ', '.join(f'{reason.key} {n}' for reason, n in self._scaler.unchanged.items())
        return f'{self._scaler.scaled} scaled; passed on unchanged: {unchanged or "none"}.'
