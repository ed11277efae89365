"""Applies factors to the covariance in a message's bytes, and leaves every other byte alone."""

import struct
from collections import Counter
from dataclasses import dataclass

import numpy as np

from calib_monitor import geometry
from calib_monitor.covariances import stretch
from calib_monitor.declaration import Declared, declarations, setting
from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages import readers
from calib_monitor.messages.poses import POSE_SIZE
from calib_monitor.messages.records import Pose
from calib_monitor.messages.wire import CDR_BIG, CDR_LITTLE
from calib_monitor.pairing.estimates.gaussians import LAYOUTS, entries, says_lost
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

TYPES = (readers.POSE_WITH_COVARIANCE, readers.ODOMETRY)

_MONITOR = declarations(Settings)


@dataclass(frozen=True)
class ScalerSettings(Declared):
    inflate: tuple[float, ...] = setting(
        tuple,
        (),
        'Factors on the stated standard deviations: one for all, or one each for along, across '
        'and the heading.',
        lengths=_MONITOR['inflate'].lengths,
        low=_MONITOR['inflate'].low,
        high=_MONITOR['inflate'].high,
    )
    estimate: str = setting(str, 'estimate', 'Topic to read. The output adds _scaled to its name.')
    covariance_layout: str = setting(
        str, 'ros', _MONITOR['covariance_layout'].description, choices=tuple(LAYOUTS)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.inflate:
            raise CalibMonitorError(
                "inflate is not set. Give the monitor's advice, such as -p inflate:=1.8,1.4,1.2"
            )


class CovarianceScaler:
    def __init__(self, settings: ScalerSettings) -> None:
        self.scaled = 0
        self.unchanged: Counter[Skip] = Counter()
        self._factors = settings.inflate
        self._readers = {type_name: readers.MessageReader(type_name) for type_name in TYPES}
        axes = LAYOUTS[settings.covariance_layout][0]
        self._axes = np.ix_(axes, axes)
        self._entries = entries(axes, settings.covariance_layout)

    def scale(self, type_name: str, data: bytes) -> bytes:
        """The message scaled; or as it came, and counted, if it is unusable."""
        try:
            pose = self._readers[type_name](data, 0)
            assert isinstance(pose, Pose)
            covariance = self._covariance(pose)
        except UnusableError as error:
            self.unchanged[error.reason] += 1
            return data
        wire = CDR_LITTLE if data[1] else CDR_BIG
        at = wire.header(data, wire.start)[2]
        if type_name == readers.ODOMETRY:
            at = wire.text(data, at)[1]
        at = wire.align8(at) + POSE_SIZE
        packed = struct.pack(f'{wire.order}36d', *covariance)
        self.scaled += 1
        return data[:at] + packed + data[at + len(packed) :]

    def _covariance(self, pose: Pose) -> list[float]:
        assert pose.orientation and pose.covariance
        # Whoever listens may look for that very number.
        if says_lost(pose.position, pose.orientation, pose.covariance):
            raise UnusableError(Skip.LOCALIZER_LOST)
        numbers, stated = np.array(pose.covariance), np.zeros((6, 6))
        stated[self._axes] = numbers[self._entries]
        if not (np.isfinite(stated[:2, :2]).all() and stated[0, 0] > 0 and stated[1, 1] > 0):
            raise UnusableError(Skip.NO_UNCERTAINTY)
        heading = None
        if pose.orientation and geometry.is_rotation(pose.orientation):
            heading = geometry.yaw_of(geometry.normalized(pose.orientation))
        elif len(self._factors) > 1:
            raise UnusableError(Skip.BAD_ESTIMATE)
        if not geometry.is_position(pose.position[:2]):
            raise UnusableError(Skip.BAD_ESTIMATE)
        # inf, NaN and a variance of -1 mark an axis as unknown, and must neither spread nor change.
        is_mark = ~np.isfinite(stated) | np.diag(stated.diagonal() < 0)
        matrix = stretch(self._factors, np.array([heading], float))[..., 0]
        with np.errstate(all='ignore'):
            scaled = matrix @ np.where(is_mark, 0, stated) @ matrix.T
        numbers[self._entries] = np.where(is_mark | ~np.isfinite(scaled), stated, scaled)[
            self._axes
        ]
        return list(numbers.tolist())
