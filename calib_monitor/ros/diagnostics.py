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


def to_diagnostics(health: Health, node_name: str, hardware_id: str, now: int) -> DiagnosticArray:
    status = DiagnosticStatus(
        level=_LEVELS[health.state],
        name=f'{node_name.lstrip("/")}: calibration',
        message=printable(health.message),
        hardware_id=hardware_id,
        values=[KeyValue(key=key, value=printable(text)) for key, text in health.values.items()],
    )
    message = DiagnosticArray(status=[status])
    message.header.stamp = Time(nanoseconds=now).to_msg()
    return message
