"""How the truth is placed in the estimate's frame, and how noisy it is."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting


@dataclass(frozen=True)
class FrameSettings(Declared):
    truth_origin: tuple[float, ...] = setting(
        tuple,
        (),
        "Pose of the estimate's frame in the truth's frame: x,y,yaw or x,y,z,roll,pitch,yaw, in m "
        "and rad. It overrides TF. A GNSS truth's frame is that of datum, or else east, north and "
        'up from its first fix.',
        lengths=(3, 6),
        metavar='X,Y,YAW',
    )
    align: str = setting(
        str,
        'none',
        'Find the origin from the data, which hides error: from the first pair, or (audit only) by '
        'least squares over translation and yaw, or over all six.',
        choices=('none', 'first', 'yaw', 'se3'),
    )
    datum: tuple[float, ...] = setting(
        tuple,
        (),
        "Origin of the estimate's frame on the earth, for a source in latitude and longitude: "
        'latitude and longitude in degrees, altitude in m, and the yaw of the x axis from true '
        "east in rad. Without a yaw, the axes are the projection's.",
        lengths=(2, 3, 4),
        metavar='LAT,LON[,ALT[,YAW]]',
    )
    projection: str = setting(
        str,
        'enu',
        "How the estimate's frame lies on the earth: enu, utm, an MGRS square such as 54SUE, or a "
        'code such as EPSG:25832.',
        metavar='NAME',
    )
    localizer_child_frame: str = setting(
        str,
        'auto',
        'Child frame of the transform that the localizer broadcasts; a truth that passes through '
        "it is refused. auto: the frame below the estimate's that leads to the robot. none: it "
        'broadcasts nothing.',
        metavar='FRAME',
    )
    truth_noise: tuple[float, ...] = setting(
        tuple,
        (),
        "Standard deviation of the truth's position in m and, optionally, of its angles in rad. "
        "Unset: the covariance in the truth's messages.",
        lengths=(1, 2),
        low=0,
        high=1e6,
        metavar='M,RAD',
    )
    # RTK receivers state 1 to 2 cm when fixed; some drivers state as little as 5 cm for DGPS.
    max_truth_sd: float = setting(
        float,
        0.03,
        'A GNSS truth is used only while it states at most this standard deviation, in m, east '
        'and north.',
        low=0,
        high=1e6,
        metavar='M',
    )
    # A wrong fix seldom lasts more than a few seconds.
    truth_hold: float = setting(
        float,
        5.0,
        'Seconds for which a GNSS truth must have kept within max_truth_sd before it is used.',
        low=0,
        high=3600,
    )
