"""Which message types are understood, and a reader of raw bytes for each."""

import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from calib_monitor.columns import Ints
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages import bodies, clouds, fixes, objects
from calib_monitor.messages.clouds import read_point_cloud
from calib_monitor.messages.paths import PathReader
from calib_monitor.messages.poses import Poses, Stamped, read_tf
from calib_monitor.messages.records import Record
from calib_monitor.messages.wire import CDR_BIG, CDR_LITTLE, ROS1, OtherLayoutError, Wire, too_short
from calib_monitor.skips import Skip

POSE_ARRAY = 'geometry_msgs/msg/PoseArray'
POINT_CLOUD = 'sensor_msgs/msg/PointCloud2'
PARTICLE_CLOUD = 'nav2_msgs/msg/ParticleCloud'
POSE_WITH_COVARIANCE = 'geometry_msgs/msg/PoseWithCovarianceStamped'
ODOMETRY = 'nav_msgs/msg/Odometry'
POSE_STAMPED = 'geometry_msgs/msg/PoseStamped'
TRANSFORM_STAMPED = 'geometry_msgs/msg/TransformStamped'
POINT_STAMPED = 'geometry_msgs/msg/PointStamped'
MODEL_STATES = 'gazebo_msgs/msg/ModelStates'
TF_TYPE = 'tf2_msgs/msg/TFMessage'
PATH = 'nav_msgs/msg/Path'
RIGID_BODIES = 'mocap4r2_msgs/msg/RigidBodies'
OLD_RIGID_BODIES = 'mocap_msgs/msg/RigidBodies'  # the package's name until 2024
NAV_SAT_FIX = 'sensor_msgs/msg/NavSatFix'
GPS_FIX = 'gps_msgs/msg/GPSFix'
ROS1_GPS_FIX = 'gps_common/msg/GPSFix'

FIX_TYPES = (NAV_SAT_FIX, GPS_FIX, ROS1_GPS_FIX)
CLOUD_TYPES = (POSE_ARRAY, POINT_CLOUD, PARTICLE_CLOUD)
ESTIMATE_TYPES = (*CLOUD_TYPES, POSE_WITH_COVARIANCE, ODOMETRY, *FIX_TYPES)
COMPANION_TYPES = (POSE_WITH_COVARIANCE, ODOMETRY, POSE_STAMPED)
_COMPANION_NAMES = ('amcl_pose', 'mcl_pose', 'pose')
TRUTH_TYPES = (
    POSE_STAMPED,
    ODOMETRY,
    POSE_WITH_COVARIANCE,
    TRANSFORM_STAMPED,
    POINT_STAMPED,
    MODEL_STATES,
    TF_TYPE,
    PATH,
    POSE_ARRAY,
    RIGID_BODIES,
    OLD_RIGID_BODIES,
    *FIX_TYPES,
)

Deserializer = Callable[[bytes], object]
_FromBytes = Callable[[Wire, bytes, int], Record]
_FromObject = Callable[[Any, int], Record]

_PLAIN_CDR = {b'\0\1': CDR_LITTLE, b'\0\0': CDR_BIG}
# Parameter lists and XCDR2, by their identifiers in DDS-XTypes. Anything else is not a message.
_OTHER_CDR = {bytes([0, kind]) for kind in (2, 3, *range(6, 12), *range(0x10, 0x16))}
_STAMPED: dict[str, tuple[_FromBytes, _FromObject]] = {
    POINT_STAMPED: (Stamped(3), objects.from_point_stamped),
    POSE_STAMPED: (Stamped(7), objects.from_pose_stamped),
    TRANSFORM_STAMPED: (Stamped(7, has_child=True), objects.from_transform_stamped),
    POSE_WITH_COVARIANCE: (Stamped(7 + 36), objects.from_pose_with_covariance),
    ODOMETRY: (Stamped(7 + 36 + 6 + 36, has_child=True), objects.from_odometry),
}


class MessageReader:
    """Reads the 'cdr' or 'ros1' bytes of one type. Raises UnusableError.

    `fallback` is a library's reader, for any other layout, and for all messages of a type whose
    definition is not the standard one. A PoseArray is a cloud, or `as_truth` a list of bodies. A
    Path's reader remembers what it has given, so each pass over a recording needs a new one.
    """

    def __init__(
        self,
        type_name: str,
        *,
        encoding: str = 'cdr',
        body: str = '',
        weight_field: str = 'weight',
        as_truth: bool = False,
        fallback: Deserializer | None = None,
        is_standard: bool = True,
    ) -> None:
        self._from_bytes, self._from_object = _conversions(type_name, body, weight_field, as_truth)
        self._fixed_wire = {'cdr': None, 'ros1': ROS1}[encoding]
        self._fallback, self._is_standard = fallback, is_standard

    def __call__(self, data: bytes, received: int) -> Record:
        try:
            return self._from_bytes(self._wire(data), data, received)
        except struct.error:
            raise too_short(data) from None
        except OtherLayoutError as error:
            if self._fallback is None:
                raise UnusableError(Skip.MALFORMED_MESSAGE, str(error)) from None
        try:
            return self._from_object(self._fallback(data), received)
        except UnusableError:
            raise
        except Exception as error:  # each library has errors of its own
            detail = str(error).partition('\n')[0] or type(error).__name__
            raise UnusableError(Skip.MALFORMED_MESSAGE, detail) from None

    def columns(self, datas: list[bytes], arrival: Ints, received: Ints) -> Poses | None:
        """Many single poses at once, if they are sound and laid out alike."""
        if isinstance(stamped := self._from_bytes, Stamped):
            with suppress(UnusableError, OtherLayoutError, struct.error):
                return stamped.columns(self._wire(datas[0]), datas, arrival, received)
        return None

    def _wire(self, data: bytes) -> Wire:
        if not self._is_standard:
            raise OtherLayoutError
        if wire := self._fixed_wire or _PLAIN_CDR.get(data[:2]):
            return wire
        detail = f'it starts with {data[:2].hex()}, which is not plain CDR'
        if data[:2] in _OTHER_CDR:
            raise OtherLayoutError(detail)
        raise UnusableError(Skip.MALFORMED_MESSAGE, detail if data else 'it is empty')


def _conversions(
    type_name: str, body: str, weight_field: str, as_truth: bool
) -> tuple[_FromBytes, _FromObject]:
    if as_truth and type_name == POSE_ARRAY:
        return partial(bodies.read_pose_array_body, body), partial(
            objects.from_pose_array_body, body
        )
    path = PathReader()
    rigid_bodies = partial(bodies.read_rigid_bodies, body), partial(objects.from_rigid_bodies, body)
    known: dict[str, tuple[_FromBytes, _FromObject]] = {
        POSE_ARRAY: (clouds.read_pose_array, objects.from_pose_array),
        POINT_CLOUD: (
            partial(read_point_cloud, weight_field),
            partial(objects.from_point_cloud, weight_field),
        ),
        PARTICLE_CLOUD: (clouds.read_particle_cloud, objects.from_particle_cloud),
        **_STAMPED,
        MODEL_STATES: (bodies.ModelStatesReader(body), partial(objects.from_model_states, body)),
        TF_TYPE: (read_tf, objects.from_tf),
        PATH: (path, partial(objects.from_path, path)),
        RIGID_BODIES: rigid_bodies,
        OLD_RIGID_BODIES: rigid_bodies,
        NAV_SAT_FIX: (fixes.read_nav_sat_fix, objects.from_nav_sat_fix),
        GPS_FIX: (fixes.read_gps_fix, objects.from_gps_fix),
        ROS1_GPS_FIX: (fixes.read_gps_fix, objects.from_gps_fix),
    }
    if type_name not in known:
        raise CalibMonitorError(f'{type_name} cannot be read. Use one of {", ".join(known)}.')
    return known[type_name]


def find_companion(setting: str, cloud_topic: str, topics: Mapping[str, str]) -> str | None:
    """`topics` maps names to types, and must leave out the truth."""
    if setting.lower() in ('none', ''):
        return None
    namespace = cloud_topic.rpartition('/')[0]
    if setting.lower() != 'auto':
        if setting.startswith('/'):
            return setting
        beside = f'{namespace}/{setting}'
        return f'/{setting}' if beside not in topics and f'/{setting}' in topics else beside
    usual = (f'{namespace}/{name}' for name in _COMPANION_NAMES)
    return next((topic for topic in usual if topics.get(topic) == POSE_WITH_COVARIANCE), None)
