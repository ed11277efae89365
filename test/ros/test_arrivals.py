"""The order of batches, also for middleware that is not installed here."""

import time

from calib_monitor.ros.subscribing.arrivals import Arrivals
from calib_monitor.ros.subscribing.inbox import RawMessage

HOUR = 3600 * 10**9


class Queue(list):
    __hash__ = object.__hash__

    def take(self):
        messages, self[:] = self[:], []
        return messages


def order(arrivals, *queues):
    return b''.join(data for _, _, data in arrivals.collect(queues))


def test_topics_are_interleaved_and_each_keeps_its_own_order():
    t = time.time_ns() - 1000
    resent = Queue([RawMessage(t + 3, 0, b'b'), RawMessage(t + 2, 0, b'c')])
    other = Queue([RawMessage(t + 1, 0, b'a'), RawMessage(t + 4, 0, b'd')])
    assert order(Arrivals(), resent, other) == b'abcd'


def test_what_arrives_during_a_collection_waits_one_turn_only():
    arrivals, t = Arrivals(), time.time_ns()
    queue = Queue([RawMessage(t - 1, 0, b'a'), RawMessage(t + HOUR, 0, b'b')])
    assert order(arrivals, queue) == b'a'
    assert order(arrivals, queue) == b'b'


def test_without_arrival_stamps_the_sending_time_counts_as_far_as_it_is_possible():
    arrivals = Arrivals()
    start = arrivals.now
    ahead, behind = (
        Queue([RawMessage(0, start + HOUR, b'b')]),
        Queue([RawMessage(0, start - HOUR, b'a')]),
    )
    times = [when for when, _, _ in arrivals.collect([ahead, behind])]
    assert times == [start, arrivals.now]
    assert not arrivals.stamped


def test_without_arrival_stamps_late_messages_keep_the_order_of_sending():
    arrivals = Arrivals()
    t = arrivals.now - 1000
    truths = Queue([RawMessage(0, t + 2, b'b'), RawMessage(0, t + 4, b'd'), RawMessage(0, t, b'e')])
    clocks = Queue([RawMessage(0, t + 1, b'a'), RawMessage(0, t + 3, b'c')])
    assert order(arrivals, truths, clocks) == b'abcde'


def test_without_arrival_stamps_what_is_sent_during_a_collection_waits_too():
    class Busy(Queue):
        def take(self):
            time.sleep(0.001)
            return [RawMessage(0, time.time_ns(), self.pop())] if self else []

    arrivals, queue = Arrivals(), Busy([b'a'])
    assert order(arrivals, queue) == b''
    assert order(arrivals, queue) == b'a'
