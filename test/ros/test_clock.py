"""No simulated clock yet, a pause, a simulator that is reset, and a truth whose clock steps."""

import time
from functools import partial

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from calib_monitor.messages import readers
from test.ros.building import SIGMA, Robot, message, path, stamp


def test_the_node_follows_a_simulator(stack):
    monitor = stack.monitor(use_sim_time=True, stale_after=0.5)
    monitor.says('no time has come on /clock')
    clock = stack.clock()
    robot = Robot(stack)

    def simulate(steps=1):
        for _ in range(steps):
            clock.publish(Clock(clock=stamp(robot.t + 0.1)))
            robot.drive()

    monitor.says('OK', lambda: simulate(20))

    assert monitor.says('paused').level == DiagnosticStatus.STALE
    heard = len(monitor.statuses)
    stack.until(lambda: len(monitor.statuses) > heard)

    monitor.says('OK', simulate)
    robot.t = 3.0
    monitor.shows('Segments', 2, simulate)
    monitor.judged(len(monitor.errors) + 20, simulate)
    assert max(monitor.errors) < 0.3  # a pair across the jump would be 100 m off
    assert not any(monitor.alarms)
    assert stack.call('/calib_monitor/reset', Trigger, meanwhile=simulate).success


def test_model_states_take_the_simulated_time_of_their_arrival(full_stack):
    stack = full_stack
    monitor = stack.monitor(use_sim_time=True, truth_body='robot', truth_origin='0,0,0')
    clock = stack.clock()
    robot = Robot(stack, truth_type=readers.MODEL_STATES)
    for t in range(1, 31):
        clock.publish(Clock(clock=stamp(t / 10)))
        for step in (0, 0.03, 0.06):  # Gazebo sends them faster than its clock
            robot.truth.publish(message(readers.MODEL_STATES, 0, path(t / 10 + step)))
        robot.estimate.publish(message(robot.estimate_type, t / 10, path(t / 10, (0.05, 0))))
    monitor.judged(30)
    assert monitor.errors == pytest.approx([0.05] * 30)


def test_a_step_of_the_truths_clock_raises_no_alarm_and_is_named(stack):
    monitor = stack.monitor(stale_after=0.5)
    robot = Robot(stack)
    start, random = time.time(), np.random.default_rng(0)

    def drive(step=0):
        """In real time, since a step shows against the times of arrival."""
        t = time.time()
        robot.truth.publish(message(robot.truth_type, t + step, path(t - start)))
        error = random.normal(0, SIGMA / 2, 2)
        robot.estimate.publish(message(robot.estimate_type, t, path(t - start, error)))

    for step in (1, -1):
        assert monitor.ask('reset', drive).success
        monitor.judged(len(monitor.errors) + 20, drive)
        words = f"clock has stepped against the estimate's (by {'+' if step > 0 else '-'}"
        status = monitor.says(words, partial(drive, step))
        assert status.level == DiagnosticStatus.STALE
        drive()
    assert max(monitor.errors) < 0.3  # a pair across the step would be 1 m off
    assert not any(monitor.alarms)
