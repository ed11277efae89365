"""The monitor's health as a REP 107 diagnostic."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.time import Time

from calib_monitor.errors import printable
from calib_monitor.report.live_words import Health, State

# Only a judgement is OK: whoever sees green takes the localizer as checked.
_LEVELS = {
    State.WAITING: DiagnosticStatus.WARN,
    State.COLLECTING: DiagnosticStatus.WARN,
    State.OK: DiagnosticStatus.OK,
    State.SUSPICIOUS: DiagnosticStatus.WARN,
    State.OVERCONFIDENT: DiagnosticStatus.ERROR,
    State.STALE: DiagnosticStatus.STALE,
}


def state_name(state: State) -> str:
    """For machines: on ~/state, and as the value 'State'."""
    return 'alarm' if state is State.OVERCONFIDENT else state.name.lower()


def to_diagnostics(health: Health, node_name: str, hardware_id: str, now: int) -> DiagnosticArray:
    state, message, values = health
    values = {'State': state_name(state), **values}
    name = f'{node_name}: calibration'
    return diagnostic(name, _LEVELS[state], message, values, hardware_id, now)


def diagnostic(
    name: str, level: bytes, message: str, values: dict[str, str], hardware_id: str, now: int
) -> DiagnosticArray:
    status = DiagnosticStatus(
        level=level,
        name=name.lstrip('/'),
        message=printable(message),
        hardware_id=hardware_id,
        values=[KeyValue(key=key, value=printable(text)) for key, text in values.items()],
    )
    array = DiagnosticArray(status=[status])
    array.header.stamp = Time(nanoseconds=now).to_msg()
    return array
