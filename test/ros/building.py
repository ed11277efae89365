"""rclpy messages of every input type, for a robot whose true and stated poses are known."""

import math

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion, TransformStamped, Twist, Vector3
from sensor_msgs.msg import PointField
from std_msgs.msg import Header

from calib_monitor.messages import readers
from calib_monitor.ros.topics import message_class

SIGMA = 0.1


def path(t, offset=(0, 0)):
    """A straight line, so that interpolation adds no error of its own."""
    return np.array([0.8 * t, 0.6 * t]) + offset


def stamp(t):
    seconds, nanoseconds = divmod(round(t * 1e9), 10**9)
    return Time(sec=seconds, nanosec=nanoseconds)


def pose(xy, yaw=0.0):
    return Pose(
        position=Point(x=float(xy[0]), y=float(xy[1])),
        orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
    )


def transform(t, parent, child, xy, yaw=0.0):
    message = TransformStamped(header=Header(stamp=stamp(t), frame_id=parent), child_frame_id=child)
    message.transform.translation = Vector3(x=float(xy[0]), y=float(xy[1]))
    message.transform.rotation = pose(xy, yaw).orientation
    return message


def tf(*transforms):
    return message_class(readers.TF_TYPE)(transforms=transforms)


def particles(xy, sigma=SIGMA, count=60):
    """A cloud whose mean is exactly xy."""
    half = np.random.default_rng(0).normal(0, sigma, (count // 2, 2))
    return np.vstack([half, -half]) + xy


def message(type_name, t, xy, frame='map', *, sigma=SIGMA, body='robot', count=60):
    """What a source of this type sends at time t for a robot at xy."""
    if type_name == readers.MODEL_STATES:
        return message_class(type_name)(
            name=['ground_plane', 'box', body],
            pose=[pose((0, 0)), pose((5, 5)), pose(xy)],
            twist=[Twist()] * 3,
        )
    if type_name == readers.TF_TYPE:
        return tf(transform(t, frame, 'box', (5, 5)), transform(t, frame, body, xy))
    if type_name == readers.TRANSFORM_STAMPED:
        return transform(t, frame, body, xy)
    made = message_class(type_name)(header=Header(stamp=stamp(t), frame_id=frame))
    if type_name in readers.CLOUD_TYPES:
        _fill_cloud(made, type_name, particles(xy, sigma, count))
    elif type_name == readers.POINT_STAMPED:
        made.point = pose(xy).position
    elif type_name == readers.POSE_STAMPED:
        made.pose = pose(xy)
    else:
        made.pose.pose = pose(xy)
        made.pose.covariance[[0, 7, 35]] = sigma**2
    return made


def _fill_cloud(made, type_name, points):
    if type_name == readers.POSE_ARRAY:
        made.poses = [pose(point) for point in points]
    elif type_name == readers.PARTICLE_CLOUD:
        particle = message_class('nav2_msgs/msg/Particle')
        made.particles = [particle(pose=pose(point), weight=0.5) for point in points]
    else:
        fill_point_cloud(made, np.column_stack([points, 0 * points[:, 0], 1 + 0 * points[:, 0]]))


def fill_point_cloud(made, rows):
    made.fields = [
        PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
        for index, name in enumerate(('x', 'y', 'z', 'weight'))
    ]
    made.height, made.width, made.point_step, made.row_step = 1, len(rows), 16, 16 * len(rows)
    made.data.frombytes(rows.astype('<f4').tobytes())


class Robot:
    """Publishes a truth, and an estimate whose errors are `scale` times what it states."""

    def __init__(
        self,
        stack,
        estimate_type=readers.POSE_WITH_COVARIANCE,
        truth_type=readers.POSE_STAMPED,
        topics=('/estimate', '/truth'),
        **qos,
    ):
        self.estimate_type, self.truth_type = estimate_type, truth_type
        self.estimate = stack.publisher(topics[0], estimate_type, **qos)
        self.truth = stack.publisher(topics[1], truth_type, **qos)
        stack.connect(self.estimate, self.truth)
        self._stack = stack
        self.t = 100.0
        self.truth_frame = 'map'
        self.errors = []
        self._random = np.random.default_rng(1)

    def drive(self, steps=1, scale=0.5, truth=True, estimate=True):
        for step in range(steps):
            if step and step % 150 == 0:
                self._stack.catch_up()
            self.t += 0.1
            if truth:
                self.truth.publish(message(self.truth_type, self.t, path(self.t), self.truth_frame))
            if estimate:
                error = self._random.normal(0, scale * SIGMA, 2)
                self.errors.append(math.hypot(*error))
                self.estimate.publish(message(self.estimate_type, self.t, path(self.t) + error))
