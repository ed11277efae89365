"""Puts the batches of several topics back into the order in which they arrived."""

import time
from collections.abc import Iterable
from operator import itemgetter

from calib_monitor.ros.subscribing.feed import Feed

Arrival = tuple[int, Feed, bytes]  # with its wall time in ns


class Arrivals:
    def __init__(self) -> None:
        self.now = time.time_ns()  # all that arrived before has been handed out
        # Fast DDS stamps a message when it arrives; Cyclone DDS when it is taken, or never.
        self.stamped = False
        self._too_new: list[tuple[int, int, Feed, bytes]] = []

    def collect(self, feeds: Iterable[Feed]) -> list[Arrival]:
        before, self.now = self.now, time.time_ns()
        batches = [(feed, feed.take()) for feed in feeds]
        taken = time.time_ns()
        self.stamped = self.stamped or any(
            0 < message.arrived < self.now for _, messages in batches for message in messages
        )
        ready, self._too_new = self._too_new, []
        for feed, messages in batches:
            when = last_sent = 0
            for arrived, sent, data in messages:
                if not self.stamped:
                    arrived = max(sent, before) if sent <= taken else self.now
                when = max(when, arrived)  # a resent message arrives after those that follow it
                last_sent = max(last_sent, sent)  # orders those that came late, and so at one time
                # Earlier messages may still lie on a topic that was emptied before this one.
                (ready if when <= self.now else self._too_new).append((when, last_sent, feed, data))
        ready.sort(key=itemgetter(0, 1))
        return [(when, feed, data) for when, _, feed, data in ready]
