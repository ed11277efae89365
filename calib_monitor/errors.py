"""The errors that users see: one line, with the cause and the remedy."""

from calib_monitor.skips import Skip


class CalibMonitorError(ValueError):
    """Bad input or bad settings."""


class UnusableError(CalibMonitorError):
    """One message or pair cannot be judged. The pipeline counts it and carries on."""

    def __init__(self, reason: Skip, detail: str = '') -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return self.reason.explain(self.detail)


def printable(text: str) -> str:
    """Keeps a topic or file name from breaking a line, a terminal, a ROS string or a page."""
    if text.isprintable():
        return text
    return ''.join(c if c.isprintable() else c.encode('unicode_escape').decode() for c in text)
