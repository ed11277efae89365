"""Frames joined through /tf and /tf_static."""

import math

import pytest
from diagnostic_msgs.msg import DiagnosticStatus

from calib_monitor.messages import readers
from test.ros.building import Robot, message, path, tf, transform
from test.ros.harness import LATCHED


def in_world(xy):
    """The map lies at (2, 1) in the world, turned by 90 degrees."""
    return (2 - xy[1], 1 + xy[0])


def test_frames_stay_apart_until_a_static_transform_joins_them(full_stack):
    stack = full_stack
    static = stack.publisher('/tf_static', readers.TF_TYPE, LATCHED)
    static.publish(tf(transform(0, 'site', 'map', (1, 1), math.pi / 2)))  # before the monitor
    busy = stack.publisher('/tf', readers.TF_TYPE)
    monitor = stack.monitor(max_wait=0.1)
    robot = Robot(stack)
    stack.connect(busy)

    def drive():
        robot.t += 0.1
        robot.truth.publish(message(robot.truth_type, robot.t, in_world(path(robot.t)), 'world'))
        robot.estimate.publish(message(robot.estimate_type, robot.t, path(robot.t, (0, 0.05))))

    status = monitor.says('truth_origin', drive)
    assert status.level == DiagnosticStatus.WARN
    assert "'map'" in status.message
    assert "'world'" in status.message
    stack.until(lambda: 'truth_origin' in monitor.process.output, drive)

    second = stack.publisher('/tf_static', readers.TF_TYPE, LATCHED)
    second.publish(tf(transform(0, 'world', 'site', (1, 0))))
    monitor.judged(5, drive)
    assert monitor.errors[:5] == pytest.approx([0.05] * 5)
    stack.until(lambda: busy.get_subscription_count() == 0, drive)


@pytest.mark.parametrize(
    ('body', 'expected'),
    [('marker', 'Too little evidence yet'), ('base_link', "the localizer's own transform")],
)
def test_a_frame_on_tf_is_a_truth_unless_the_localizer_places_it(full_stack, body, expected):
    stack = full_stack
    monitor = stack.monitor(truth='/tf', truth_body=body)
    robot = Robot(stack, truth_type=readers.TF_TYPE, topics=('/estimate', '/tf'))

    def drive():
        robot.t += 0.1
        t = robot.t
        robot.truth.publish(tf(transform(t, 'map', 'odom', (0.001 * t, 0))))
        robot.truth.publish(tf(transform(t, 'odom', 'base_link', path(t) - (0.001 * t, 0))))
        robot.truth.publish(tf(transform(t, 'map', 'marker', path(t, (0.05, 0)))))
        robot.estimate.publish(message(robot.estimate_type, t, path(t)))

    monitor.says(expected, drive)
    assert monitor.errors == pytest.approx([0.05] * len(monitor.errors))
    assert (monitor.values['Pairs'] == '0') == (body == 'base_link')


def test_wheel_odometry_is_refused_as_a_truth(full_stack):
    stack = full_stack
    monitor = stack.monitor()
    robot = Robot(stack, truth_type=readers.ODOMETRY)
    robot.truth_frame = 'odom'
    localizer = stack.publisher('/tf', readers.TF_TYPE)

    def drive():
        localizer.publish(tf(transform(robot.t + 1, 'map', 'odom', (0, 0))))
        robot.drive()

    monitor.says("the localizer's own transform", drive)
    assert monitor.values['Pairs'] == '0'


def test_a_namespace_has_its_own_tree_and_shares_the_global_one(full_stack):
    stack = full_stack
    own, shared = (stack.publisher(f'{n}/tf_static', readers.TF_TYPE, LATCHED) for n in ('/a', ''))
    moving = stack.publisher('/a/tf', readers.TF_TYPE)
    own.publish(tf(transform(0, 'site', 'map', (1, 1), math.pi / 2)))
    monitor = stack.monitor(namespace='/a', max_wait=0.1)
    robot = Robot(stack, topics=('/a/estimate', '/a/truth'))
    stack.connect(own, shared, moving)

    def drive():
        robot.t += 0.1
        robot.truth.publish(message(robot.truth_type, robot.t, in_world(path(robot.t)), 'world'))
        robot.estimate.publish(message(robot.estimate_type, robot.t, path(robot.t, (0, 0.05))))

    monitor.says('truth_origin', drive)
    another_robots_map = transform(0, 'site', 'map', (9, 9))
    shared.publish(tf(transform(0, 'world', 'site', (1, 0)), another_robots_map))
    monitor.judged(5, drive)
    assert monitor.errors[:5] == pytest.approx([0.05] * 5)
