"""A raw subscription that is emptied in batches.

rclpy's executor takes far longer to deliver a message than the monitor takes to read it, so these
subscriptions stay out of its wait set. The middleware's own stamps keep the arrival times.
"""

from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks, UnsupportedEventTypeError
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks, UnsupportedEventTypeError


class RawMessage(NamedTuple):
    """A message's bytes, with wall times in ns. A time that the middleware lacks is 0."""

    arrived: int
    sent: int
    data: bytes


class _EventsOnly(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription)


class Inbox:
    def __init__(self, node: Node, message_class: type, topic: str, qos: QoSProfile) -> None:
        self.qos = qos
        self._node = node
        self._message_class = message_class
        self._lost = 0
        self._last_number: int | None = None

        def subscribe(events: SubscriptionEventCallbacks | None) -> Subscription:
            return node.create_subscription(
                message_class,
                topic,
                lambda data: None,
                qos,
                callback_group=_EventsOnly(),
                event_callbacks=events,
                raw=True,
            )

        try:
            self._subscription = subscribe(SubscriptionEventCallbacks(message_lost=self._on_lost))
        except UnsupportedEventTypeError:
            self._subscription = subscribe(None)

    def take(self) -> list[RawMessage]:
        """What has arrived; at most one full queue, so that a flood cannot hold the node here."""
        messages, numbers = [], []
        with self._subscription.handle:
            take_message = self._subscription.handle.take_message
            for _ in range(self.qos.depth):
                try:
                    taken = take_message(self._message_class, True)
                except RuntimeError:  # the middleware gave up on this message
                    self._lost += self._last_number is None
                    break
                if taken is None:
                    break
                data, info = taken
                messages.append(
                    RawMessage(info['received_timestamp'], info['source_timestamp'], data)
                )
                numbers.append(info.get('publication_sequence_number'))
        if numbers and numbers[0] is not None:  # Humble does not number messages
            self._count_gaps(numbers)
        if self._last_number is None and len(messages) == self.qos.depth:
            self._lost += 1  # the queue ran over, by how many nobody can tell
        return messages

    def take_lost(self) -> int:
        """How many messages were dropped since the last call."""
        lost, self._lost = self._lost, 0
        return lost

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _count_gaps(self, numbers: list[int]) -> None:
        """Gaps in one publisher's numbering show a full queue too, which no event reports."""
        if self._subscription.get_publisher_count() > 1:
            self._last_number = None
            return
        for number in numbers:
            if self._last_number is not None and number > self._last_number:
                self._lost += number - self._last_number - 1
            self._last_number = number

    def _on_lost(self, event: Any) -> None:
        if self._last_number is None:  # otherwise the gap counts it
            self._lost += event.total_count_change
