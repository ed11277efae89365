"""Real serialized messages from plain records, made by rosbags and not by our own code."""

from functools import cache
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from calib_monitor.messages import readers
from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose

IDENTITY = (0.0, 0.0, 0.0, 1.0)
FLOAT32, FLOAT64 = 7, 8

_OPTIONAL_TYPES = {
    'nav2_msgs/msg/Particle': 'geometry_msgs/Pose pose\nfloat64 weight',
    readers.PARTICLE_CLOUD: 'std_msgs/Header header\nParticle[] particles',
    readers.MODEL_STATES: 'string[] name\ngeometry_msgs/Pose[] pose\ngeometry_msgs/Twist[] twist',
    readers.TF_TYPE: 'geometry_msgs/TransformStamped[] transforms',
    'tf/msg/tfMessage': 'geometry_msgs/TransformStamped[] transforms',
}
GPS_NUMBERS = (
    'latitude longitude altitude track speed climb pitch roll dip time gdop pdop hdop vdop tdop '
    'err err_horz err_vert err_track err_speed err_climb err_time err_pitch err_roll err_dip'
)
GPS_MESSAGES = {
    'GPSStatus': (
        'std_msgs/Header header\nuint16 satellites_used\nint32[] satellite_used_prn\n'
        'uint16 satellites_visible\nint32[] satellite_visible_prn\nint32[] satellite_visible_z\n'
        'int32[] satellite_visible_azimuth\nint32[] satellite_visible_snr\nint16 status\n'
        'uint16 motion_source\nuint16 orientation_source\nuint16 position_source'
    ),
    'GPSFix': (
        'std_msgs/Header header\nGPSStatus status\n'
        + ''.join(f'float64 {name}\n' for name in GPS_NUMBERS.split())
        + 'float64[9] position_covariance\nuint8 position_covariance_type'
    ),
}
_MOCAP_MESSAGES = {
    'Marker': (
        'int8 id_type\nint32 marker_index\nstring marker_name\ngeometry_msgs/Point translation'
    ),
    'RigidBody': 'string rigid_body_name\nMarker[] markers\ngeometry_msgs/Pose pose',
    'RigidBodies': 'std_msgs/Header header\nuint32 frame_number\nRigidBody[] rigidbodies',
}
_OPTIONAL_TYPES |= {
    f'{package}/msg/{name}': definition
    for packages, messages in (
        (('gps_msgs', 'gps_common'), GPS_MESSAGES),
        (('mocap4r2_msgs', 'mocap_msgs'), _MOCAP_MESSAGES),
    )
    for package in packages
    for name, definition in messages.items()
}
RIGID_BODY_TYPES = (readers.RIGID_BODIES, readers.OLD_RIGID_BODIES)
_STATUS = {'none': -1, '': 0, 'fixed': 19, 'float': 20}


@cache
def typestore(encoding: str = 'cdr') -> Any:
    store = get_typestore(Stores.ROS1_NOETIC if encoding == 'ros1' else Stores.ROS2_JAZZY)
    for name, definition in _OPTIONAL_TYPES.items():
        if name not in store.types:
            store.register(get_types_from_msg(definition, name))
    return store


def serialize(type_name: str, record: Any, encoding: str = 'cdr') -> bytes:
    """`encoding` is cdr, cdr-big or ros1. ModelStates takes poses named by child_frame."""
    return serialize_message(Builder(encoding).message(type_name, record), encoding)


def serialize_message(message: Any, encoding: str = 'cdr') -> bytes:
    if encoding == 'ros1':
        return bytes(typestore('ros1').serialize_ros1(message, message.__msgtype__))
    little = encoding == 'cdr'
    return bytes(typestore().serialize_cdr(message, message.__msgtype__, little_endian=little))


class Builder:
    """Makes rosbags' message objects."""

    def __init__(self, encoding: str = 'cdr') -> None:
        self._ros1 = encoding == 'ros1'
        self._types = typestore('ros1' if self._ros1 else 'cdr').types

    def make(self, name: str, *fields: Any) -> Any:
        return self._types[name if '/' in name else f'geometry_msgs/msg/{name}'](*fields)

    def message(self, type_name: str, record: Any) -> Any:
        return self.make(type_name, *self._fields(type_name, record))

    def header(self, record: Pose | Cloud) -> Any:
        stamp = self.make('builtin_interfaces/msg/Time', *divmod(record.stamp or 0, SECOND))
        sequence = [7] if self._ros1 else []
        return self.make('std_msgs/msg/Header', *sequence, stamp, record.frame or '')

    def _fields(self, type_name: str, record: Any) -> list[Any]:
        if type_name == readers.MODEL_STATES:
            poses = [self._pose(body.position, body.orientation) for body in record]
            return [[body.child_frame for body in record], poses, [self._twist()] * len(record)]
        package = type_name.partition('/')[0]
        if type_name in RIGID_BODY_TYPES:
            return [self.header(record[0]), 9, [self._rigid_body(package, b) for b in record]]
        if type_name == readers.PATH:
            poses = [self.message(readers.POSE_STAMPED, pose) for pose in record]
            return [self.header(record[-1]), poses]
        if isinstance(record, Fix):
            return self._fix_fields(package, record)
        if isinstance(record, list):
            return [[self.message(readers.TRANSFORM_STAMPED, pose) for pose in record]]
        if isinstance(record, Cloud):
            return [self.header(record), *self._cloud_fields(type_name, record)]
        return [self.header(record), *self._pose_fields(type_name, record)]

    def _rigid_body(self, package: str, body: Pose) -> Any:
        point = self.make('Point', 7.0, 8.0, 9.0)
        names = ['m' * length for length in range(len(body.frame or '') % 4)]
        markers = [self.make(f'{package}/msg/Marker', 1, 5, name, point) for name in names]
        pose = self._pose(body.position, body.orientation)
        return self.make(f'{package}/msg/RigidBody', body.child_frame, markers, pose)

    def _fix_fields(self, package: str, fix: Fix) -> list[Any]:
        header = self.header(Pose(fix.stamp, 0, fix.child_frame, (0, 0, 0), None))
        place = [fix.latitude, fix.longitude, fix.altitude]
        stated = [np.zeros(9), 0] if fix.covariance is None else [np.array(fix.covariance), 2]
        if package == 'sensor_msgs':
            status = self.make('sensor_msgs/msg/NavSatStatus', min(_STATUS[fix.quality], 2), 1)
            return [header, status, *place, *stated]
        seen = np.arange(len(fix.child_frame) % 3, dtype=np.int32)
        satellites = [1, seen[:1], len(seen), seen, seen, seen, seen]
        status = self.make(
            f'{package}/msg/GPSStatus', header, *satellites, _STATUS[fix.quality], 1, 2, 4
        )
        return [header, status, *place, *[1.5] * 13, 0.0, 0.0, *[2.5] * 7, *stated]

    def _pose_fields(self, type_name: str, record: Pose) -> list[Any]:
        pose = self._pose(record.position, record.orientation)
        if type_name == readers.POINT_STAMPED:
            return [pose.position]
        if type_name == readers.POSE_STAMPED:
            return [pose]
        if type_name == readers.TRANSFORM_STAMPED:
            translation = self.make('Vector3', *record.position)
            return [record.child_frame, self.make('Transform', translation, pose.orientation)]
        covariance = np.zeros(36) if record.covariance is None else record.covariance
        uncertain = self.make('PoseWithCovariance', pose, np.array(covariance, float).ravel())
        if type_name == readers.POSE_WITH_COVARIANCE:
            return [uncertain]
        twist = self.make('TwistWithCovariance', self._twist(), np.full(36, 0.5))
        return [record.child_frame, uncertain, twist]

    def _cloud_fields(self, type_name: str, cloud: Cloud) -> list[Any]:
        count = len(cloud.positions)
        weights = np.ones(count) if cloud.weights is None else cloud.weights
        if type_name == readers.POINT_CLOUD:
            names = enumerate(['x', 'y', 'z', 'weight'])
            fields = [
                self.make('sensor_msgs/msg/PointField', n, 8 * i, FLOAT64, 1) for i, n in names
            ]
            table = np.column_stack([cloud.positions, weights]).astype('<f8').tobytes()
            return [1, count, fields, False, 32, 32 * count, np.frombuffer(table, np.uint8), True]
        orientations = [IDENTITY] * count if cloud.orientations is None else cloud.orientations
        poses = list(map(self._pose, cloud.positions, orientations))
        if type_name == readers.POSE_ARRAY:
            return [poses]
        return [[self.make('nav2_msgs/msg/Particle', *p) for p in zip(poses, weights, strict=True)]]

    def _pose(self, position: Any, orientation: Any) -> Any:
        quaternion = self.make('Quaternion', *(IDENTITY if orientation is None else orientation))
        return self.make('Pose', self.make('Point', *position), quaternion)

    def _twist(self) -> Any:
        return self.make('Twist', self.make('Vector3', 1.0, 2, 3), self.make('Vector3', 4.0, 5, 6))
