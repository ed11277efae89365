"""Types and QoS, found from publishers that come and go."""

import pytest
from rclpy.qos import ReliabilityPolicy

from calib_monitor.messages import readers
from calib_monitor.ros.subscribing.feed import Feed
from test.ros import interfaces
from test.ros.building import Robot, message, path
from test.ros.harness import BEST_EFFORT, LATCHED, RELIABLE

# ModelStates has no stamp; test_recordings.py and test_clock.py cover it. Fixes: test_gnss.py.
STAMPED_TRUTHS = [
    readers.POSE_STAMPED,
    readers.ODOMETRY,
    readers.POSE_WITH_COVARIANCE,
    readers.TRANSFORM_STAMPED,
    readers.POINT_STAMPED,
    readers.TF_TYPE,
]
ESTIMATES = [name for name in readers.ESTIMATE_TYPES if name not in readers.FIX_TYPES]


def test_every_type_as_the_publishers_restart(full_stack):
    stack = full_stack
    monitor = stack.monitor(truth_body='robot')
    expected, t = [], 100.0
    for index, truth_type in enumerate(STAMPED_TRUTHS):
        estimate_type = ESTIMATES[index % len(ESTIMATES)]
        robot = Robot(stack, estimate_type, truth_type, qos=(RELIABLE, BEST_EFFORT)[index % 2])
        robot.t = t
        robot.drive(4)
        expected, t = expected + robot.errors, robot.t
        monitor.judged(len(expected))
        stack.node.destroy_publisher(robot.estimate)
        stack.node.destroy_publisher(robot.truth)
    assert monitor.errors == pytest.approx(expected, abs=1e-4)


def test_the_status_says_what_is_wrong_with_a_topic(stack):
    stack.publisher('/amcl_pose', readers.POSE_WITH_COVARIANCE)
    stack.publisher('/truth', 'std_msgs/msg/String')
    monitor = stack.monitor()
    monitor.says('Nothing publishes /estimate. Of a usable type: /amcl_pose.')
    monitor.says('/truth has the type std_msgs/msg/String, which cannot be used here.')


def test_a_missing_message_package_is_named(stack, optional_interfaces):
    if not {'nav2_msgs', 'tf2_msgs'} <= set(interfaces.MISSING):
        pytest.skip('the real packages are installed')
    stack.publisher('/estimate', readers.PARTICLE_CLOUD)
    stack.publisher('/tf', readers.TF_TYPE)
    monitor = stack.monitor()
    monitor.says('nav2_msgs is not installed')
    monitor.says('tf2_msgs is not installed')


def test_a_latched_estimate_from_before_the_start_is_not_taken_for_a_fresh_one(stack):
    estimate = stack.publisher('/estimate', readers.POSE_WITH_COVARIANCE, LATCHED)
    estimate.publish(message(readers.POSE_WITH_COVARIANCE, 1, (50, 50)))
    truth = stack.publisher('/truth', readers.POSE_STAMPED)
    monitor = stack.monitor(time='receive')
    stack.connect(estimate, truth)

    def stand():  # with stamps of 0, which receive time does without
        truth.publish(message(readers.POSE_STAMPED, 0, (1, 1)))
        estimate.publish(message(readers.POSE_WITH_COVARIANCE, 0, (1, 1.05)))

    monitor.judged(5, stand)
    assert monitor.errors == pytest.approx([0.05] * len(monitor.errors))


def test_a_change_of_qos_neither_loses_nor_repeats_a_message(stack):
    feed = Feed(stack.node, '/poses', [readers.POSE_STAMPED])
    feed.follow_graph()  # the type is known, so it subscribes before there is a publisher
    publisher = stack.publisher('/poses', readers.POSE_STAMPED)
    stack.connect(publisher)
    read, stamps = readers.MessageReader(readers.POSE_STAMPED), []

    def send_and_take(*times):
        for t in times:
            publisher.publish(message(readers.POSE_STAMPED, t, path(t)))
        stack.until(
            lambda: times[-1] in stamps,
            lambda: stamps.extend(read(message.data, 0).stamp // 10**9 for message in feed.take()),
        )

    send_and_take(1, 2)
    publisher.publish(message(readers.POSE_STAMPED, 3, path(3)))
    stack.until(lambda: publisher.get_subscription_count() == 2, feed.follow_graph)
    send_and_take(4, 5)
    send_and_take(6)
    assert stamps == [1, 2, 3, 4, 5, 6]
    (remaining,) = (s for s in stack.node.subscriptions if s.topic == '/poses')
    assert remaining.qos_profile.reliability == ReliabilityPolicy.RELIABLE
