"""The errors that users see: one line, with the cause and the remedy, and the names in it."""

from collections.abc import Collection
from itertools import islice

from calib_monitor.skips import Skip

_MOST_NAMES = 12  # about two lines of a terminal
_LONGEST_NAME = 60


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


def listed(names: Collection[str]) -> str:
    """Names out of messages or files may be of any number and length."""
    shown = [
        name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + '...'
        for name in islice(names, _MOST_NAMES)
    ]
    more = len(names) - len(shown)
    return ', '.join(shown) + (f' and {more:,} more' if more else '')
