"""A step of the scene as ROS messages, made of rclpy's classes or of rosbags'."""

from collections.abc import Callable
from typing import Any

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.sim.scene import Step

FRAME = 'map'
# The cloud and the truth have the monitor's default names. A Gaussian named `pose` would be taken
# for the cloud's companion.
CLOUD, GAUSSIAN, TRUTH = 'estimate', 'estimate_gaussian', 'truth'
TYPES = {
    CLOUD: 'sensor_msgs/msg/PointCloud2',
    GAUSSIAN: 'geometry_msgs/msg/PoseWithCovarianceStamped',
    TRUTH: 'geometry_msgs/msg/PoseStamped',
}

_FIELDS = ('x', 'y', 'z', 'weight')
_FLOAT32, _FLOAT32_SIZE = 7, 4  # the datatype of a PointField, and its bytes


class Messages:
    """`find` gives the class of 'pkg/msg/Name'; `wrap_bytes` gives the library's uint8[]."""

    def __init__(self, find: Callable[[str], Any], wrap_bytes: Callable[[bytes], Any]) -> None:
        self._find = find
        self._wrap_bytes = wrap_bytes

    def cloud(self, step: Step, stamp: int) -> Any:
        count, size = len(step.weights), len(_FIELDS) * _FLOAT32_SIZE
        table = np.column_stack([step.points, np.zeros(count), step.weights]).astype('<f4')
        field = self._find('sensor_msgs/msg/PointField')
        return self._find(TYPES[CLOUD])(
            header=self._header(stamp),
            height=1,
            width=count,
            fields=[
                field(name=name, offset=place * _FLOAT32_SIZE, datatype=_FLOAT32, count=1)
                for place, name in enumerate(_FIELDS)
            ],
            is_bigendian=False,
            point_step=size,
            row_step=count * size,
            data=self._wrap_bytes(table.tobytes()),
            is_dense=True,
        )

    def gaussian(self, step: Step, stamp: int) -> Any:
        """The cloud's moments. The robot has no height and no heading, so those stay 0."""
        mean = np.average(step.points, axis=0, weights=step.weights)
        covariance = np.zeros((6, 6))
        covariance[:2, :2] = np.cov(step.points.T, aweights=step.weights, ddof=0)
        pose = self._find('geometry_msgs/msg/PoseWithCovariance')(
            pose=self._pose(mean), covariance=covariance.ravel()
        )
        return self._find(TYPES[GAUSSIAN])(header=self._header(stamp), pose=pose)

    def truth(self, step: Step, stamp: int) -> Any:
        return self._find(TYPES[TRUTH])(header=self._header(stamp), pose=self._pose(step.truth))

    def _header(self, stamp: int) -> Any:
        sec, nanosec = divmod(stamp, 10**9)
        time = self._find('builtin_interfaces/msg/Time')(sec=sec, nanosec=nanosec)
        return self._find('std_msgs/msg/Header')(stamp=time, frame_id=FRAME)

    def _pose(self, position: Floats) -> Any:
        x, y = position.tolist()
        return self._find('geometry_msgs/msg/Pose')(
            position=self._find('geometry_msgs/msg/Point')(x=x, y=y, z=0.0),
            orientation=self._find('geometry_msgs/msg/Quaternion')(x=0.0, y=0.0, z=0.0, w=1.0),
        )
