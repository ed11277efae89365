"""Plays the scene without ROS: the same messages, handed to the node's pipeline."""

from collections.abc import Callable
from time import sleep, time_ns

import numpy as np
from rosbags.typesys import Stores, get_typestore

from calib_monitor.demo.recording import RECORDED, MessageLog
from calib_monitor.demo.story import SCENE, Story
from calib_monitor.messages.blocks import Source
from calib_monitor.messages.readers import MessageReader
from calib_monitor.messages.records import SECOND, Role
from calib_monitor.ros.monitor.pipeline import Pipeline
from calib_monitor.settings import Settings
from calib_monitor.sim import Scene
from calib_monitor.sim.messages import CLOUD, TRUTH, Messages
from calib_monitor.sim.settings import DEMO_MONITOR


def play(story: Story, recording: MessageLog, go_on: Callable[[], bool]) -> None:
    story.begin()
    types = get_typestore(Stores.ROS2_JAZZY)
    messages = Messages(types.types.__getitem__, lambda data: np.frombuffer(data, np.uint8))
    roles = {TRUTH: Role.TRUTH, CLOUD: Role.ESTIMATE}
    sources = {
        topic: Source((role,), MessageReader(RECORDED[topic])) for topic, role in roles.items()
    }
    scene, pipeline, start = Scene(SCENE), Pipeline(Settings(**DEMO_MONITOR)), time_ns()
    while go_on():
        step = scene.step()
        now = start + round(scene.time * SECOND)
        sleep(min(max(now - time_ns(), 0) / SECOND, 1 / SCENE.rate))
        block = []
        for topic, message in (
            (TRUTH, messages.truth(step, now)),
            (CLOUD, messages.cloud(step, now)),
        ):
            data = bytes(types.serialize_cdr(message, RECORDED[topic]))
            recording.add(topic, data, now)
            block.append((sources[topic], now, data))
        pipeline.add(block, now)
        _, sentence, values = pipeline.health(now)
        story.tell(sentence, values)
