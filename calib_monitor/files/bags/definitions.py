"""Tells whether a bag defines a type in the standard way, and has rosbags decode it if not."""

import re
from functools import cache, partial
from typing import Any

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.storage import Channel
from calib_monitor.messages.readers import Deserializer, MessageReader

_XYZ = 'float64 x, float64 y, float64 z'
_GPS_NUMBERS = (
    'latitude longitude altitude track speed climb pitch roll dip time gdop pdop hdop vdop tdop '
    'err err_horz err_vert err_track err_speed err_climb err_time err_pitch err_roll err_dip'
)
_COVARIANCE = 'float64[9] position_covariance, uint8 position_covariance_type'
# The fields that the byte readers expect, as ROS 2 defines them.
_STANDARD = {
    'builtin_interfaces/Time': 'int32 sec, uint32 nanosec',
    'std_msgs/Header': 'Time stamp, string frame_id',
    'geometry_msgs/Point': _XYZ,
    'geometry_msgs/Vector3': _XYZ,
    'geometry_msgs/Quaternion': f'{_XYZ}, float64 w',
    'geometry_msgs/Pose': 'Point position, Quaternion orientation',
    'geometry_msgs/Transform': 'Vector3 translation, Quaternion rotation',
    'geometry_msgs/Twist': 'Vector3 linear, Vector3 angular',
    'geometry_msgs/PoseWithCovariance': 'Pose pose, float64[36] covariance',
    'geometry_msgs/TwistWithCovariance': 'Twist twist, float64[36] covariance',
    'geometry_msgs/PointStamped': 'Header header, Point point',
    'geometry_msgs/PoseStamped': 'Header header, Pose pose',
    'geometry_msgs/PoseArray': 'Header header, Pose[] poses',
    'geometry_msgs/PoseWithCovarianceStamped': 'Header header, PoseWithCovariance pose',
    'geometry_msgs/TransformStamped': 'Header header, string child_frame_id, Transform transform',
    'nav_msgs/Odometry': (
        'Header header, string child_frame_id, PoseWithCovariance pose, TwistWithCovariance twist'
    ),
    'nav2_msgs/Particle': 'Pose pose, float64 weight',
    'nav2_msgs/ParticleCloud': 'Header header, Particle[] particles',
    'gazebo_msgs/ModelStates': 'string[] name, Pose[] pose, Twist[] twist',
    'tf2_msgs/TFMessage': 'TransformStamped[] transforms',
    'sensor_msgs/PointField': 'string name, uint32 offset, uint8 datatype, uint32 count',
    'sensor_msgs/PointCloud2': (
        'Header header, uint32 height, uint32 width, PointField[] fields, bool is_bigendian, '
        'uint32 point_step, uint32 row_step, uint8[] data, bool is_dense'
    ),
    'nav_msgs/Path': 'Header header, PoseStamped[] poses',
    'mocap4r2_msgs/Marker': (
        'int8 id_type, int32 marker_index, string marker_name, Point translation'
    ),
    'mocap4r2_msgs/RigidBody': 'string rigid_body_name, Marker[] markers, Pose pose',
    'mocap4r2_msgs/RigidBodies': 'Header header, uint32 frame_number, RigidBody[] rigidbodies',
    'sensor_msgs/NavSatStatus': 'int8 status, uint16 service',
    'sensor_msgs/NavSatFix': (
        'Header header, NavSatStatus status, float64 latitude, float64 longitude, '
        f'float64 altitude, {_COVARIANCE}'
    ),
    'gps_msgs/GPSStatus': (
        'Header header, uint16 satellites_used, int32[] satellite_used_prn, '
        'uint16 satellites_visible, int32[] satellite_visible_prn, int32[] satellite_visible_z, '
        'int32[] satellite_visible_azimuth, int32[] satellite_visible_snr, int16 status, '
        'uint16 motion_source, uint16 orientation_source, uint16 position_source'
    ),
    'gps_msgs/GPSFix': (
        'Header header, GPSStatus status, '
        + ''.join(f'float64 {name}, ' for name in _GPS_NUMBERS.split())
        + _COVARIANCE
    ),
}
_ROS1_STANDARD = {**_STANDARD, 'std_msgs/Header': 'uint32 seq, time stamp, string frame_id'}
_FULL_NAMES = {name.partition('/')[2]: name for name in _STANDARD}

_MAX_DEFINITION_SIZE = 100_000
_SECTION = re.compile(r'^=+\s*\n(?:MSG|IDL): *(\S+)', re.MULTILINE)
# A field's type without its package, and its name. A constant has '=' after its name.
_FIELD = re.compile(r'^[ \t]*(?:\w+/)*([\w\[\]<=]+)[ \t]+(\w+)\b(?![ \t]*=)', re.MULTILINE)
_IDL = re.compile(r'^\s*module\s+\w+\s*\{', re.MULTILINE)


def reader_of(channel: Channel, **options: Any) -> MessageReader:
    encoding = channel.encoding or 'cdr'
    if encoding not in ('cdr', 'ros1'):
        raise CalibMonitorError(f'{channel.topic} is encoded as {encoding}. Convert it to CDR.')
    library = cache(partial(_deserializer, channel))
    if not (is_standard := _is_standard(channel)):
        library()  # refuses a useless definition now, and not for each message
    options |= {'encoding': encoding, 'is_standard': is_standard}
    return MessageReader(channel.type, fallback=lambda data: library()(data), **options)


def _is_standard(channel: Channel) -> bool:
    """By comparing text, which is far quicker than having rosbags parse the definition."""
    definition = channel.definition
    if len(definition) > _MAX_DEFINITION_SIZE:
        raise CalibMonitorError(
            f'the definition of {channel.type} on {channel.topic} is longer than '
            f'{_MAX_DEFINITION_SIZE:,} characters. Record it with the standard type.'
        )
    if not definition.strip():
        return True
    if _IDL.search(definition):
        definition = _typestore(channel).generate_msgdef(channel.type, ros_version=2)[0]
    standard = _standard(channel)
    parts = [channel.type, *_SECTION.split(definition)]
    return all(
        ', '.join(map(' '.join, _FIELD.findall(section))) == standard[_FULL_NAMES[short_name]]
        for name, section in zip(parts[::2], parts[1::2], strict=True)
        if (short_name := name.rpartition('/')[2]) in _FULL_NAMES
    )


def _standard(channel: Channel) -> dict[str, str]:
    return _ROS1_STANDARD if channel.encoding == 'ros1' else _STANDARD


def _deserializer(channel: Channel) -> Deserializer:
    store = _typestore(channel)
    deserialize = store.deserialize_ros1 if channel.encoding == 'ros1' else store.deserialize_cdr
    return partial(deserialize, typename=channel.type)


def _typestore(channel: Channel) -> Any:
    """The bag's own definitions, and the standard ones for whatever it leaves out."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    types = {}
    for name, fields in _standard(channel).items():
        text = re.sub(r'[A-Z]\w+', lambda found: _FULL_NAMES[found[0]], fields).replace(', ', '\n')
        types.update(get_types_from_msg(text, name.replace('/', '/msg/')))
    store = get_typestore(Stores.EMPTY)
    try:
        if _IDL.search(channel.definition):
            for section in filter(_IDL.search, _SECTION.split(channel.definition)[::2]):
                types.update(get_types_from_idl(section))
        elif channel.definition.strip():
            types.update(get_types_from_msg(channel.definition, channel.type))
        store.register(types)
        store.get_msgdef(channel.type)
    except Exception as error:  # the parsers raise many kinds
        cause = str(error).partition('\n')[0][:100]
        raise CalibMonitorError(
            f"the bag's definition of {channel.type} on {channel.topic} cannot be used ({cause}). "
            'Record it with the standard type.'
        ) from None
    return store
