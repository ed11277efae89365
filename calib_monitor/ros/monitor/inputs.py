"""Every topic that the monitor reads, handed to the pipeline in order of arrival."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from calib_monitor.errors import listed
from calib_monitor.messages import readers
from calib_monitor.messages.blocks import Message, Source
from calib_monitor.messages.records import Reader, Role
from calib_monitor.ros import topics
from calib_monitor.ros.monitor.pipeline import Pipeline
from calib_monitor.ros.subscribing.arrivals import Arrivals
from calib_monitor.ros.subscribing.clock import CLOCK_TYPE, MonitorClock
from calib_monitor.ros.subscribing.feed import Feed, library_reader
from calib_monitor.ros.subscribing.tf_topics import TfTopics

if TYPE_CHECKING:
    from rclpy.node import Node

_GRAPH_PERIOD = 0.5  # s


class Inputs:
    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node = node
        self._pipeline = pipeline
        self._settings = settings = pipeline.settings
        self._arrivals = Arrivals()
        self.clock = MonitorClock(node.get_parameter('use_sim_time').value)
        self.estimate = Feed(
            node,
            settings.estimate,
            topics.allowed_types('estimate_type', settings.estimate_type, readers.ESTIMATE_TYPES),
        )
        self.truth = Feed(
            node,
            settings.truth,
            topics.allowed_types('truth_type', settings.truth_type, readers.TRUTH_TYPES),
        )
        self._tf = TfTopics(node, self.truth.topic)
        self._companion: Feed | None = None
        # What was read, by setting, after remapping. A companion stays when its publisher goes.
        self.names = {'estimate': self.estimate.topic, 'truth': self.truth.topic}
        self._roles: dict[Feed, tuple[Role, ...]] = {
            **dict.fromkeys(self._tf.static, (Role.TF_STATIC,)),
            self.truth: (Role.TF, Role.TRUTH) if self._tf.carry_truth else (Role.TRUTH,),
            self.estimate: (Role.ESTIMATE,),
        }
        if self.clock.simulated:
            self._roles[Feed(node, '/clock', [CLOCK_TYPE])] = ()
        self._sources: dict[Feed, tuple[str, Source]] = {}
        self._messages: list[Message] = []
        self._suggestions: dict[Feed, str] = {}
        self._next_survey = self._eager_until = 0.0

    @property
    def now(self) -> int:
        return self.clock.at(self._arrivals.now)

    @property
    def hurried(self) -> bool:
        """Whether pairs depend on arrival times that only taking messages promptly can give."""
        by_arrival = self._settings.time == 'receive' or self.truth.type == readers.MODEL_STATES
        return by_arrival and self.truth.published and not self._arrivals.stamped

    def collect(self) -> None:
        """Take all that has arrived out of the middleware's queues."""
        for when, feed, data in self._arrivals.collect(self._roles):
            if self._roles.get(feed):
                self._messages.append((self._source(feed), self.clock.at(when), data))
            elif feed.type == CLOCK_TYPE:
                self.clock.read(data)

    def deliver(self) -> None:
        """Give the pipeline all that was collected, as one block."""
        messages, self._messages = self._messages, []
        for feed in filter(None, (self.estimate, self.truth, self._companion)):
            if lost := feed.take_lost():
                role = Role.TRUTH if feed is self.truth else Role.ESTIMATE
                self._pipeline.lose(role, feed.topic, lost)
        self._pipeline.add(messages, self.now)

    def follow_graph(self) -> None:
        """Look at the graph twice a second, and every time while publishers are turning up."""
        now = time.monotonic()
        due = now >= self._next_survey
        if due or now < self._eager_until:
            self._follow_tf()
            self._follow_companion()
        for feed in self._roles:
            awaited = feed in (self.estimate, self.truth) and not feed.published
            if due or awaited or now < self._eager_until:
                before = (feed.published, feed.type)
                feed.follow_graph()
                if (feed.published, feed.type) != before:
                    self._eager_until = now + _GRAPH_PERIOD
        if now < self._eager_until:
            self._follow_companion()
        if due:
            self._next_survey = now + _GRAPH_PERIOD
            self._suggest_topics()

    def problems(self) -> list[str]:
        """Why no pair can form, as far as the graph tells."""
        # Whoever sends a spot check may come and go with it.
        truth = None if self._pipeline.has_spot_truth else self.truth
        feeds = (self.estimate, truth, self._companion)
        return [f.problem + self._suggestions.get(f, '') for f in feeds if f and f.problem]

    def crowding(self) -> list[str]:
        """Sentences on topics with several publishers. A truth of many bodies may have them."""
        has_bodies = self._settings.truth_body or self.truth.type == readers.TF_TYPE
        return [
            f'{feed.topic} has {len(feed.publishers)} publishers: {listed(feed.publishers)}.'
            for feed in (self.estimate, *(() if has_bodies else (self.truth,)))
            if len(feed.publishers) > 1
        ]

    def tf_problem(self) -> str:
        feeds = (*self._tf.static, *self._tf.moving) if self._pipeline.needs_tf else ()
        return next((feed.problem for feed in feeds if feed.published and feed.problem), '')

    def describe(self) -> dict[str, str]:
        feeds = {'Estimate': self.estimate, 'Truth': self.truth, 'Companion': self._companion}
        return {
            f'{name} topic': f'{feed.topic} ({feed.type or "no type yet"})'
            for name, feed in feeds.items()
            if feed
        }

    def _source(self, feed: Feed) -> Source:
        type_name, source = self._sources.get(feed, ('', None))
        if source is None or type_name != feed.type:
            reader: Reader = readers.MessageReader(
                feed.type,
                body=self._settings.truth_body,
                weight_field=self._settings.weight_field,
                as_truth=feed is self.truth,
                fallback=library_reader(feed.type),
            )
            if feed.type == readers.TF_TYPE:
                reader = self._tf.with_precedence(feed, reader)
            self._sources[feed] = feed.type, (source := Source(self._roles[feed], reader))
        return source

    def _follow_tf(self) -> None:
        for feed in self._tf.moving:
            if self._pipeline.needs_tf:
                self._roles[feed] = (Role.TF,)
            else:
                self._drop(feed)

    def _follow_companion(self) -> None:
        topic = None
        if self.estimate.type in readers.CLOUD_TYPES:
            published = topics.published_topics(self._node, readers.COMPANION_TYPES)
            published.pop(self.truth.topic, None)
            topic = readers.find_companion(self._settings.companion, self.estimate.topic, published)
        if self._companion and self._companion.name != topic:
            self._drop(self._companion)
            self._companion = None
        if topic and self._companion is None:
            self._companion = Feed(self._node, topic, readers.COMPANION_TYPES)
            self._companion.follow_graph()
            self._roles[self._companion] = (Role.COMPANION,)
            self.names['companion'] = self._companion.topic
        self._pipeline.use_companion(topic is not None)

    def _drop(self, feed: Feed) -> None:
        feed.close()
        self._roles.pop(feed, None)
        self._sources.pop(feed, None)

    def _suggest_topics(self) -> None:
        taken = {self.estimate.topic, self.truth.topic}
        self._suggestions = {
            feed: topics.suggest(topics.published_topics(self._node, feed.types).keys() - taken)
            for feed in (self.estimate, self.truth)
            if not feed.published
        }
