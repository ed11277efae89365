"""The fields that the byte readers expect of the less common types, as ROS 2 defines them."""

_GPS_NUMBERS = (
    'latitude longitude altitude track speed climb pitch roll dip time gdop pdop hdop vdop tdop '
    'err err_horz err_vert err_track err_speed err_climb err_time err_pitch err_roll err_dip'
)
_COVARIANCE = 'float64[9] position_covariance, uint8 position_covariance_type'

FIELDS = {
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
