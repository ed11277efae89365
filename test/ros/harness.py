"""Runs the monitor as a process, and talks to it over DDS as a robot's stack would."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import Trigger

from calib_monitor.demo.isolation import private_domain
from calib_monitor.ros.subscribing.clock import CLOCK_TYPE
from calib_monitor.ros.topics import message_class

ROOT = Path(__file__).resolve().parents[2]
ENTRY_POINT = 'import sys; from calib_monitor.ros.main import monitor_main as m; sys.exit(m())'
RELIABLE = QoSProfile(depth=2000)
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 60  # s; only a failing test waits this long


class Stack(ExitStack):
    """A node on a loopback domain of its own. Leaving the `with` ends all that it started."""

    def __init__(self, folder, environment=()):
        super().__init__()
        self.folder = Path(folder)
        self.environment = self.enter_context(private_domain())
        self.environment.setdefault('AMENT_PREFIX_PATH', sys.prefix)
        self.environment['ROS_LOG_DIR'] = str(folder)
        self.environment.update(environment)
        self.enter_context(patch.dict(os.environ, self.environment, clear=True))
        self.processes, self._monitors, self._clients = [], [], {}
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node('stack', context=context, start_parameter_services=False)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self.callback(self._executor.shutdown)
        self._executor.add_node(self.node)

    def run(self, *arguments):
        """Start a Python process, and keep its output."""
        process = Process(arguments, self.environment, self.folder / f'{len(self.processes)}.log')
        self.processes.append(process)
        self.callback(process.end)
        return process

    def monitor(self, *arguments, namespace='', name='calib_monitor', prelude='', **parameters):
        """`prelude` is Python that runs first in its process."""
        arguments = ros_arguments(*arguments, **parameters)
        self._monitors.append(Monitor(self, namespace, name, prelude, arguments))
        return self._monitors[-1]

    def catch_up(self):
        """A round trip to each monitor. On a busy host, long bursts are resent out of order."""
        for monitor in (each for each in self._monitors if each.process.poll() is None):
            self.call(f'{monitor.name}/get_parameters', GetParameters)

    def clock(self):
        """A publisher of /clock, once the monitor has a reliable subscription to it."""
        publisher = self.publisher('/clock', CLOCK_TYPE)

        def matched():
            ends = self.node.get_subscriptions_info_by_topic('/clock')
            reliable = any(e.qos_profile.reliability == ReliabilityPolicy.RELIABLE for e in ends)
            return reliable and publisher.get_subscription_count() == len(ends)

        self.until(matched)
        return publisher

    def publisher(self, topic, type_name, qos=RELIABLE):
        return self.node.create_publisher(message_class(type_name), topic, qos)

    def connect(self, *publishers, subscribers=1):
        self.until(lambda: all(p.get_subscription_count() >= subscribers for p in publishers))

    def listen(self, topic, message_type, qos=RELIABLE, read=lambda message: message):
        """A list that grows with the topic."""
        heard = []
        self.node.create_subscription(message_type, topic, lambda m: heard.append(read(m)), qos)
        return heard

    def numbers(self, topic):
        """As `listen`, for a Float64 that comes with every pair.

        The executor takes a millisecond for each message, so each call empties the queue.
        """
        heard = []

        def empty_the_queue(message):
            heard.append(message.data)
            while taken := subscription.handle.take_message(Float64, False):
                heard.append(taken[0].data)

        subscription = self.node.create_subscription(Float64, topic, empty_the_queue, RELIABLE)
        return heard

    def call(self, service, service_type, meanwhile=None, **request):
        if service not in self._clients:
            self._clients[service] = self.node.create_client(service_type, service)
        client = self._clients[service]
        self.until(client.service_is_ready)
        future = client.call_async(service_type.Request(**request))
        self.until(future.done, meanwhile)
        return future.result()

    def until(self, condition, meanwhile=None, describe=str):
        """Wait for the condition, calling `meanwhile` about 50 times a second."""
        deadline, next_call = time.monotonic() + PATIENCE, 0
        while not (result := condition()):
            logs = '\n'.join(process.output for process in self.processes)
            assert time.monotonic() < deadline, f'timed out. {describe()}\n{logs}'
            assert 'Traceback' not in logs, logs
            if meanwhile and time.monotonic() >= next_call:
                meanwhile()
                next_call = time.monotonic() + 0.02
            self._executor.spin_once(timeout_sec=0.01)
        return result


def ros_arguments(*arguments, **parameters):
    overrides = [part for name, value in parameters.items() for part in ('-p', f'{name}:={value}')]
    return ['--ros-args', *map(str, arguments), *overrides]


class Process(subprocess.Popen):
    def __init__(self, arguments, environment, log):
        self._log = log
        with open(log, 'w') as output:
            command = [sys.executable, *arguments]
            super().__init__(command, cwd=ROOT, env=environment, stdout=output, stderr=output)

    @property
    def output(self):
        return self._log.read_text()

    def stop(self, number=signal.SIGTERM):
        self.send_signal(number)
        return self.wait(PATIENCE)

    def end(self):
        """Politely at first: a killed participant leaves its shared memory behind."""
        self.send_signal(signal.SIGCONT)
        self.terminate()
        try:
            self.wait(10)
        except subprocess.TimeoutExpired:
            self.kill()
            self.wait()


class Monitor:
    """A running monitor, and all that it has published."""

    def __init__(self, stack, namespace, name, prelude, arguments):
        self._stack = stack
        self.name = f'{namespace}/{name}'
        placed = ['-r', f'__ns:={namespace or "/"}', '-r', f'__node:={name}']
        self.process = stack.run('-c', f'{prelude}\n{ENTRY_POINT}', *arguments, *placed)
        self.states = stack.listen(f'{self.name}/state', String, LATCHED, lambda m: m.data)
        self.alarms = stack.listen(f'{self.name}/alarm', Bool, LATCHED, lambda m: m.data)
        self.log_e, self.coverage, self.errors = (
            stack.numbers(f'{self.name}/{topic}') for topic in ('log_e', 'coverage', 'error')
        )
        self._diagnostics = stack.listen('/diagnostics', DiagnosticArray)
        # The subscriptions above were announced first, so they are matched by now.
        stack.until(lambda: self.statuses and self.alarms and self.states)

    @property
    def statuses(self):
        name = f'{self.name[1:]}: calibration'
        return [s for message in self._diagnostics for s in message.status if s.name == name]

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def values(self):
        return {pair.key: pair.value for pair in self.status.values}

    def says(self, text, meanwhile=None):
        """Wait until the newest status holds the text, and return that status."""
        self._stack.until(lambda: text in self.status.message, meanwhile, lambda: self.status)
        return self.status

    def becomes(self, state, meanwhile=None):
        """Wait until ~/state and the diagnostics both have the state, and return the sentence."""
        self._stack.until(
            lambda: self.states[-1] == self.values['State'] == state, meanwhile, lambda: self.status
        )
        return self.status.message

    def ask(self, service, meanwhile=None):
        return self._stack.call(f'{self.name}/{service}', Trigger, meanwhile)

    def shows(self, key, value, meanwhile=None):
        self._stack.until(
            lambda: self.values.get(key) == str(value), meanwhile, lambda: self.status
        )

    def judged(self, pairs, meanwhile=None):
        """Wait until the numbers of so many pairs have come."""
        topics = (self.log_e, self.coverage, self.errors)
        self._stack.until(lambda: min(map(len, topics)) >= pairs, meanwhile, lambda: self.status)
