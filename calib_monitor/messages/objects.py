"""Records from the message objects of rclpy or rosbags: the slow path, for unusual layouts."""

from typing import Any

import numpy as np

from calib_monitor.geometry import Quaternion, Vector
from calib_monitor.messages import fixes
from calib_monitor.messages.bodies import WORLD, check_pose_count, find_body, find_unnamed_body
from calib_monitor.messages.clouds import Points, check_particle_count, cloud_of_points
from calib_monitor.messages.paths import PathReader
from calib_monitor.messages.records import SECOND, Cloud, Fix, PathPoses, Pose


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


def from_rigid_bodies(body: str, message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    names = [each.rigid_body_name for each in message.rigidbodies]
    index = find_body(names, body)
    return Pose(stamp, received, frame, *_pose(message.rigidbodies[index].pose), None, names[index])


def from_pose_array_body(body: str, message: Any, received: int) -> Pose:
    stamp, frame = _header(message)
    pose = message.poses[find_unnamed_body(len(message.poses), body)]
    return Pose(stamp, received, frame, *_pose(pose))


def from_path(reader: PathReader, message: Any, received: int) -> PathPoses:
    frame = _header(message)[1]
    poses = (from_pose_stamped(pose, received) for pose in message.poses)
    return reader.unseen([pose._replace(frame=frame or pose.frame) for pose in poses])


def from_nav_sat_fix(message: Any, received: int) -> Fix:
    return _fix(message, received, fixes.nav_sat_quality(message.status.status))


def from_gps_fix(message: Any, received: int) -> Fix:
    fix = _fix(message, received, fixes.gps_quality(message.status.status))
    radii = float(message.err_horz), float(message.err_vert)
    return fix._replace(covariance=fix.covariance or fixes.from_radii(*radii))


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


def _fix(message: Any, received: int, quality: str) -> Fix:
    stamp, antenna = _header(message)
    place = float(message.latitude), float(message.longitude), float(message.altitude)
    entries = np.reshape(message.position_covariance, 9).astype(float).tolist()
    covariance = fixes.stated_covariance(entries, message.position_covariance_type)
    return Fix(stamp, received, *place, covariance, quality, antenna)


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
