"""One input topic, subscribed to with the type and the QoS that its publishers have just now."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection
from functools import partial
from typing import TYPE_CHECKING

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.utilities import get_rmw_implementation_identifier

from calib_monitor.messages.readers import CLOUD_TYPES, PATH, Deserializer
from calib_monitor.ros.subscribing.inbox import Inbox, RawMessage
from calib_monitor.ros.topics import message_class

if TYPE_CHECKING:
    from rclpy.node import Node
    from rclpy.topic_endpoint_info import TopicEndpointInfo

# Either queue bridges a stall of two seconds, at 1 kHz and at 25 Hz.
_POSE_DEPTH = 2000
_CLOUD_DEPTH = 50
_PATH_DEPTH = 10  # a path is large, and repeats what the last one held


def library_reader(type_name: str) -> Deserializer | None:
    """rclpy's, for bytes that ours cannot read. Cyclone DDS would end the process on bad ones."""
    if not get_rmw_implementation_identifier().startswith('rmw_fastrtps'):
        return None
    return partial(deserialize_message, message_type=message_class(type_name))


class Feed:
    """`name` is the topic before remapping. A single type needs no publisher to tell it."""

    def __init__(
        self, node: Node, name: str, types: Collection[str], *, latched: bool = False
    ) -> None:
        self.topic: str = node.resolve_topic_name(name)
        self.types = types
        self.type = ''
        self.publishers: list[str] = []  # their nodes
        self.problem = ''  # why nothing can arrive, as a sentence
        self._node = node
        self.name = name
        self._latched = latched
        self._known_publishers: set[bytes] = set()
        self._newest_type = ''
        self._flowing = False
        self._inbox: Inbox | None = None
        self._outgoing: Inbox | None = None  # of the former QoS, until the new one delivers
        self._handed_over: deque[int] = deque(maxlen=_POSE_DEPTH)

    @property
    def published(self) -> bool:
        return bool(self.publishers)

    def follow_graph(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.name)
        usable = [p for p in publishers if p.topic_type in self.types]
        type_name = self._choose_type(usable)
        self.publishers = sorted(
            f'{p.node_namespace.rstrip("/")}/{p.node_name}' for p in publishers
        )
        self.problem = ''
        if not publishers:
            self.problem = f'Nothing publishes {self.topic}.'
        elif not usable:
            self.problem = (
                f'{self.topic} has the type {publishers[0].topic_type}, which cannot be used here. '
                f'Usable: {", ".join(self.types)}.'
            )
        if type_name:
            self._subscribe(type_name, [p for p in usable if p.topic_type == type_name])

    def take(self) -> list[RawMessage]:
        if self._inbox is None:
            return []
        messages = self._inbox.take()
        if self._outgoing or self._handed_over:
            messages = self._hand_over(messages)
        self._flowing = self._flowing or bool(messages)
        return messages

    def take_lost(self) -> int:
        return self._inbox.take_lost() if self._inbox else 0

    def close(self) -> None:
        for inbox in filter(None, (self._inbox, self._outgoing)):
            inbox.close()
        self._inbox = self._outgoing = None

    def _choose_type(self, publishers: list[TopicEndpointInfo]) -> str:
        """The newest publisher's, once the topic is silent: a killed one stays in the graph."""
        types = {bytes(p.endpoint_gid): p.topic_type for p in publishers}
        for gid in types.keys() - self._known_publishers:
            self._newest_type = types[gid]
        self._known_publishers = set(types)
        flowing, self._flowing = self._flowing, False
        for choice in (self.type if flowing else '', self._newest_type, self.type, *types.values()):
            if choice in types.values():
                return choice
        return next(iter(self.types)) if len(self.types) == 1 else self.type

    def _subscribe(self, type_name: str, publishers: list[TopicEndpointInfo]) -> None:
        # A reliable subscription loses no fragment of a large cloud, but matches only its like.
        offers = {p.qos_profile.reliability for p in publishers}
        reliable = self._latched or offers == {ReliabilityPolicy.RELIABLE}
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        same_type = self._inbox is not None and type_name == self.type
        if self._inbox and same_type and (not offers or reliability == self._inbox.qos.reliability):
            return
        found = message_class(type_name)
        if found is None:
            if publishers:
                self.problem = (
                    f'{self.topic} has the type {type_name}, but {type_name.split("/")[0]} is not '
                    'installed. Install it and restart the monitor.'
                )
            return
        if not same_type:
            self.close()  # DDS allows a process only one type per topic
        qos = QoSProfile(
            depth=self._depth(type_name),
            reliability=reliability,
            # Volatile elsewhere: a latched pose is old, yet would be received now.
            durability=(
                DurabilityPolicy.TRANSIENT_LOCAL if self._latched else DurabilityPolicy.VOLATILE
            ),
        )
        try:
            inbox = Inbox(self._node, found, self.name, qos)
        except Exception as error:  # a broken package, or the old type not yet let go of
            self.problem = f'Cannot subscribe to {self.topic}: {" ".join(str(error).split())}'
            return
        if self._outgoing:
            self._outgoing.close()
        self._outgoing, self._inbox, self.type = self._inbox, inbox, type_name

    def _depth(self, type_name: str) -> int:
        if type_name == PATH:
            return _PATH_DEPTH
        is_truth = PATH in self.types  # whose PoseArray holds a few bodies, and comes fast
        return _CLOUD_DEPTH if type_name in CLOUD_TYPES and not is_truth else _POSE_DEPTH

    def _hand_over(self, messages: list[RawMessage]) -> list[RawMessage]:
        """Merge both subscriptions, so that a change of QoS neither loses nor repeats a message."""
        earlier = []
        if self._outgoing:
            earlier = self._outgoing.take()
            self._handed_over.extend(message.sent for message in earlier if message.sent)
            if messages:
                self._outgoing.close()
                self._outgoing = None
        fresh = [message for message in messages if message.sent not in self._handed_over]
        if fresh and not earlier:
            self._handed_over.clear()
        return earlier + fresh
