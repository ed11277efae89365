"""Records from the message objects of rclpy or rosbags: the slow path, for unusual layouts."""

from typing import Any

import numpy as np

from calib_monitor.messages.clouds import check_particle_count
from calib_monitor.messages.model_states import WORLD, check_pose_count, find_body
from calib_monitor.messages.point_cloud import Points, cloud_of_points
from calib_monitor.messages.records import SECOND, Cloud, Pose, Quaternion, Vector


def from_point_stamped(message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    return Pose(stamp, received, frame, _vector(message.point), None)


def from_pose_stamped(message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    return Pose(stamp, received, frame, *_pose(message.pose))


def from_pose_with_covariance(message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    covariance = tuple(np.reshape(message.pose.covariance, 36).astype(float).tolist())
    return Pose(stamp, received, frame, *_pose(message.pose.pose), covariance)


def from_odometry(message: Any, received: int) -> Pose:
    pose = from_pose_with_covariance(message, received)
    return pose._replace(child_frame=message.child_frame_id.lstrip('/'))


def from_transform_stamped(message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    pose = _vector(message.transform.translation), _quaternion(message.transform.rotation)
    return Pose(stamp, received, frame, *pose, None, message.child_frame_id.lstrip('/'))


def from_tf(message: Any, received: int) -> list[Pose]:
    return [from_transform_stamped(transform, received) for transform in message.transforms]


def from_model_states(body: str, message: Any, received: int) -> Pose:
    check_pose_count(message.name, len(message.pose))
    index = find_body(message.name, body)
    return Pose(None, received, WORLD, *_pose(message.pose[index]), None, message.name[index])


def from_pose_array(message: Any, received: int) -> Cloud:
    return _cloud(message, received, message.poses)


def from_particle_cloud(message: Any, received: int) -> Cloud:
    cloud = _cloud(message, received, [particle.pose for particle in message.particles])
    return cloud._replace(weights=np.array([p.weight for p in message.particles], float))


def from_point_cloud(weight_field: str, message: Any, received: int) -> Cloud:
    stamp, frame = _header(message)
    points = Points(
        message.height,
        message.width,
        {field.name: (field.offset, field.datatype) for field in message.fields},
        message.is_bigendian,
        message.point_step,
        message.row_step,
        memoryview(message.data),
    )
    return cloud_of_points(stamp, received, frame, points, weight_field)


def _cloud(message: Any, received: int, poses: Any) -> Cloud:
    check_particle_count(len(poses))
    stamp, frame = _header(message)
    positions = np.array([_vector(pose.position) for pose in poses]).reshape(-1, 3)
    orientations = np.array([_quaternion(pose.orientation) for pose in poses]).reshape(-1, 4)
    return Cloud(stamp, received, frame, positions, orientations, None)


def _header(message: Any) -> tuple[int, str]:
    header = message.header
    return header.stamp.sec * SECOND + header.stamp.nanosec, header.frame_id.lstrip('/')


def _pose(pose: Any) -> tuple[Vector, Quaternion]:
    return _vector(pose.position), _quaternion(pose.orientation)


def _vector(vector: Any) -> Vector:
    return float(vector.x), float(vector.y), float(vector.z)


def _quaternion(quaternion: Any) -> Quaternion:
    return (*_vector(quaternion), float(quaternion.w))
