"""Plays the scene with both nodes as processes."""

import os
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from calib_monitor.demo.isolation import private_domain
from calib_monitor.demo.processes import NodeProcess
from calib_monitor.demo.recording import RECORDED, Recording
from calib_monitor.demo.story import Story
from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros.demo_observer import Observer
from calib_monitor.sim.node_settings import DEMO_SCENE

_SILENCE = 30.0  # seconds without a new pair after which the demo gives up


def play(story: Story, recording: Recording, go_on: Callable[[], bool]) -> None:
    with ExitStack() as stack:
        logs = stack.enter_context(tempfile.TemporaryDirectory(prefix='calib_monitor_demo_'))
        environment = stack.enter_context(private_domain())
        # Our own node reads it too, and has no other way to be told.
        os.environ.clear()
        os.environ.update(environment, ROS_LOG_DIR=logs)
        print(
            'Starting beacon_sim_node and calib_monitor_node on this machine only, with '
            f'ROS_DOMAIN_ID={environment["ROS_DOMAIN_ID"]}.\n'
        )
        story.begin()
        # The monitor and the recording must both see every step, to agree on the alarm.
        simulator = {'wait_for_subscribers': 2, **DEMO_SCENE}
        nodes = [
            stack.enter_context(closing(NodeProcess(executable, parameters, Path(logs))))
            for executable, parameters in (
                ('calib_monitor_node', {}),
                ('beacon_sim_node', simulator),
            )
        ]
        observer = stack.enter_context(closing(Observer(RECORDED, recording.add, story.tell)))
        reached, reached_at = story.time, time.monotonic()
        while go_on():
            for node in nodes:
                node.check()
            if story.time > reached:
                reached, reached_at = story.time, time.monotonic()
            if time.monotonic() - reached_at > _SILENCE:
                raise CalibMonitorError(
                    f'the nodes formed no pair for {_SILENCE:g} s. Check that no firewall blocks '
                    'UDP on loopback.'
                )
            observer.listen()
