"""The part of a recording between `start` and `end`."""

from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose, Record, Role
from calib_monitor.settings import Settings

UNIX_TIME = 1e8  # a larger start or end is no time since the recording began


def stamp_of(record: Pose | Cloud | Fix, settings: Settings) -> int:
    return record.received if record.stamp is None or settings.time == 'receive' else record.stamp


class Window:
    def __init__(self, settings: Settings, origin: int) -> None:
        self._settings, self.origin = settings, origin

    def holds(self, role: Role, record: Record) -> bool:
        settings = self._settings
        if isinstance(record, list) and record:
            record = record[0]
        if role not in (Role.ESTIMATE, Role.TRUTH) or isinstance(record, list):
            return True
        margin, stamp = 0.0, stamp_of(record, settings) / SECOND
        if role is Role.TRUTH:  # it must reach past both ends
            margin, stamp = settings.max_wait + settings.max_gap, stamp - settings.time_offset
        for bound, sign in ((settings.start, 1), (settings.end, -1)):
            if bound is not None:
                time = stamp if bound > UNIX_TIME else (record.received - self.origin) / SECOND
                if sign * (time - bound) < -margin:
                    return False
        return True

    def overlap(self, first: int, last: int) -> int:
        """With a span of receive times, in ns."""
        if self._settings.start is not None:
            first = max(first, self._time_of(self._settings.start))
        if self._settings.end is not None:
            last = min(last, self._time_of(self._settings.end))
        return max(last - first, 0)

    def _time_of(self, bound: float) -> int:
        return round(min(bound, 2**63) * SECOND) + (0 if bound > UNIX_TIME else self.origin)
