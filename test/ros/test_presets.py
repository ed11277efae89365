"""Each preset, in a namespace, against a publisher with that localizer's habits."""

import math
import re

import pytest
import yaml
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock

from calib_monitor.messages import readers
from test.ros.building import message, path, stamp
from test.ros.harness import BEST_EFFORT, LATCHED, ROOT

OFFSET = (0.03, 0.04)  # the only error: a cloud that is judged at its own stamp has far more


class Scene:
    def __init__(self, stack, preset, **parameters):
        file = ROOT / f'config/presets/{preset}.yaml'
        parameters |= {'truth': '/mocap', 'use_sim_time': True}
        self.monitor = stack.monitor('--params-file', file, namespace='/robot1', **parameters)
        self.truth = stack.publisher('/mocap', readers.POSE_STAMPED)
        # Simulated time gives the messages their real spacing, however busy the host is.
        self.clock = stack.clock()
        self.t = 100.0

    def move(self, seconds):
        for _ in range(round(seconds * 20)):
            self.t += 0.05
            self.clock.publish(Clock(clock=stamp(self.t)))
            self.truth.publish(message(readers.POSE_STAMPED, self.t, path(self.t)))

    def check(self, pairs):
        self.move(1)
        self.monitor.judged(pairs)
        self.monitor.shows('Pairs', pairs)
        assert self.monitor.errors == pytest.approx([0.05] * pairs)


def test_nav2_amcl(full_stack):
    stack = full_stack
    scene = Scene(stack, 'nav2_amcl')
    cloud = stack.publisher('/robot1/particle_cloud', readers.PARTICLE_CLOUD, BEST_EFFORT)
    pose = stack.publisher('/robot1/amcl_pose', readers.POSE_WITH_COVARIANCE, LATCHED)
    stack.connect(scene.truth, cloud, pose)
    for _ in range(6):
        scene.move(0.25)
        scan, belief = scene.t, path(scene.t) + OFFSET
        scene.move(0.1)
        cloud.publish(message(readers.PARTICLE_CLOUD, scene.t, belief, count=500))
        pose.publish(message(readers.POSE_WITH_COVARIANCE, scan, belief))
    scene.check(6)


def test_beluga(stack):
    scene = Scene(stack, 'beluga')
    cloud = stack.publisher('/robot1/particle_cloud', readers.POSE_ARRAY, BEST_EFFORT)
    pose = stack.publisher('/robot1/pose', readers.POSE_WITH_COVARIANCE, QoSProfile(depth=1))
    stack.connect(scene.truth, cloud, pose)
    for _ in range(4):
        scene.move(0.1)
        belief = path(scene.t) + OFFSET
        update = message(readers.POSE_WITH_COVARIANCE, scene.t, belief)
        update.pose.covariance[35] = math.inf
        pose.publish(update)
        for _ in range(3):
            scene.move(0.2)
            cloud.publish(message(readers.POSE_ARRAY, scene.t, belief))
    scene.check(4)
    scene.monitor.shows('Skipped: no_companion', 8)


def test_robot_localization(stack):
    scene = Scene(stack, 'robot_localization', truth_origin='10,20,0')
    odometry = stack.publisher('/robot1/odometry/filtered', readers.ODOMETRY)
    stack.connect(scene.truth, odometry)
    scene.move(1.1)
    for step in range(30):
        t = 100.06 + step / 30
        estimate = message(readers.ODOMETRY, t, path(t) - (10, 20) + OFFSET, 'odom')
        estimate.child_frame_id = 'base_link'
        estimate.pose.covariance[[14, 21, 28]] = 1e-6
        odometry.publish(estimate)
    scene.check(30)


def test_fast_lio(stack):
    scene = Scene(stack, 'fast_lio')
    odometry = stack.publisher('/Odometry', readers.ODOMETRY)
    stack.connect(scene.truth, odometry)
    scene.move(0.7)
    for step in range(5):
        t = 100.1 + step / 10
        estimate = message(readers.ODOMETRY, t, path(t) + OFFSET)
        estimate.pose.covariance[::7] = [0, 0, 0, 0.01, 0.01, 0.01]  # any other layout: no pair
        odometry.publish(estimate)
    scene.check(5)


def test_the_aggregator_takes_a_monitor_in_any_namespace(stack):
    config = yaml.safe_load((ROOT / 'config/aggregator.yaml').read_text())
    (pattern,) = config['/**']['ros__parameters']['calibration']['regex']
    assert re.fullmatch(pattern, stack.monitor(namespace='/fleet/robot1').status.name)
