"""No message kills the node, and none is lost uncounted."""

import math
import os
import signal

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import serialize_message
from rclpy.utilities import get_rmw_implementation_identifier
from visualization_msgs.msg import MarkerArray

from calib_monitor.messages import readers
from test.ros.building import Robot, fill_point_cloud, message, path


def test_a_burst_of_bad_messages_is_counted_by_reason(stack):
    monitor = stack.monitor(stale_after=60)
    robot = Robot(stack)
    robot.drive(1000)
    monitor.says('OK')

    for _ in range(50):
        robot.drive(estimate=False)
        robot.estimate.publish(message(robot.estimate_type, robot.t, path(robot.t), sigma=0))
    assert monitor.says('o usable uncertainty').level != DiagnosticStatus.OK

    whole = serialize_message(message(robot.estimate_type, robot.t, path(robot.t)))
    for length in range(4, 204, 4):
        robot.estimate.publish(whole[:length])
        robot.drive(estimate=False)
        robot.estimate.publish(message(robot.estimate_type, robot.t, (math.nan, 0)))
    for _ in range(50):
        robot.t += 0.1
        occluded = message(robot.truth_type, robot.t, (0, 0))
        occluded.pose.orientation.w = 0.0
        robot.truth.publish(occluded)
    stack.catch_up()
    robot.drive(100)

    monitor.shows('Pairs', 1100)
    for reason in ('no_uncertainty', 'malformed_message', 'bad_estimate', 'bad_truth'):
        assert monitor.values[f'Skipped: {reason}'] == '50'
    assert 'of the drive was judged' in monitor.becomes('suspicious')
    monitor.becomes('ok', lambda: robot.drive(20))


def test_random_bytes_and_unprintable_frames_do_no_harm(stack):
    monitor = stack.monitor(max_wait=0.1)
    stack.listen('/calib_monitor/markers', MarkerArray)
    robot = Robot(stack)
    whole = serialize_message(message(robot.estimate_type, 100.1, (0, 0), frame='abc'))
    robot.drive(estimate=False)
    robot.estimate.publish(whole.replace(b'abc', b'\xff\0\x1b'))
    monitor.says('frames')
    random = np.random.default_rng(0)
    for publisher in (robot.estimate, robot.truth) * 100:
        damaged = np.frombuffer(whole, np.uint8).copy()
        damaged[random.integers(12, len(whole), 8)] = random.integers(0, 256, 8)
        publisher.publish(damaged.tobytes())
    monitor.judged(len(monitor.errors) + 100, lambda: robot.drive(10))
    assert monitor.process.stop() == 0
    assert 'internal_error' not in monitor.process.output


def test_a_cloud_above_the_limit_is_refused_and_a_large_one_is_judged(stack):
    monitor = stack.monitor(max_wait=60)
    robot = Robot(stack, readers.POINT_CLOUD)
    for count in (1_000_001, 100_000):
        robot.drive(estimate=False)
        cloud = message(readers.POINT_CLOUD, robot.t, (0, 0), count=0)
        rows = np.random.default_rng(0).normal([*path(robot.t), 0, 1], 0.1, (count, 4))
        fill_point_cloud(cloud, rows)
        robot.estimate.publish(cloud)
    monitor.shows('Pairs', 1)
    assert monitor.values['Skipped: cloud_too_large'] == '1'


def test_messages_dropped_in_a_stall_are_counted(stack):
    monitor = stack.monitor(max_wait=60)
    robot = Robot(stack, readers.POINT_CLOUD)
    robot.drive()
    monitor.judged(1)
    monitor.process.send_signal(signal.SIGSTOP)
    robot.drive(149, truth=False)  # three times what the queue holds
    monitor.process.send_signal(signal.SIGCONT)
    robot.t -= 14.9
    robot.drive(150, estimate=False)

    def accounted():
        return sum(int(monitor.values.get(key, 0)) for key in ('Pairs', 'Skipped: lost_message'))

    is_fast_dds = 'fastrtps' in get_rmw_implementation_identifier()
    if is_fast_dds and os.environ.get('ROS_DISTRO') != 'humble':
        stack.until(lambda: accounted() == 150, describe=lambda: monitor.status)
    else:  # messages have no numbers, so a loss is seen, but not its size
        stack.until(lambda: accounted() == 150 or 'Skipped: lost_message' in monitor.values)
