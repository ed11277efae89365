"""The topics that carry transforms: the global two, and those of the node's namespace.

Nav2 gives each robot a tree of its own, on /robot1/tf. Its tie to the site may be on /tf.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from calib_monitor.messages.readers import TF_TYPE
from calib_monitor.messages.records import Reader, Record
from calib_monitor.ros.subscribing.feed import Feed

if TYPE_CHECKING:
    from rclpy.node import Node

_MOST_FRAMES = 10_000  # bounds the memory, far above any robot's tree


class TfTopics:
    def __init__(self, node: Node, truth_topic: str) -> None:
        def feeds(name: str, latched: bool) -> dict[str, Feed]:
            both = (Feed(node, n, [TF_TYPE], latched=latched) for n in (name, f'/{name}'))
            return {feed.topic: feed for feed in both}

        moving = feeds('tf', latched=False)
        self.carry_truth = moving.pop(truth_topic, None) is not None
        self.moving = list(moving.values())  # less the truth's, which has its own feed
        self.static = list(feeds('tf_static', latched=True).values())
        self._global = [feed for feed in (*self.moving, *self.static) if feed.name[0] == '/']
        shared = {node.resolve_topic_name(name) for name in ('/tf', '/tf_static')}
        self._own_topics = {node.resolve_topic_name(name) for name in ('tf', 'tf_static')} - shared
        self._own_frames: set[str] = set()

    def with_precedence(self, feed: Feed, reader: Reader) -> Reader:
        """A frame that the robot's own tree places is another robot's in the global one."""

        def noting(data: bytes, received: int) -> Record:
            record = reader(data, received)
            if isinstance(record, list) and len(self._own_frames) < _MOST_FRAMES:
                self._own_frames.update(transform.child_frame for transform in record)
            return record

        def yielding(data: bytes, received: int) -> Record:
            record = reader(data, received)
            if isinstance(record, list) and self._own_frames:
                return [each for each in record if each.child_frame not in self._own_frames]
            return record

        if feed.topic in self._own_topics:
            return noting
        return yielding if self._own_topics and feed in self._global else reader
