"""How the truth is placed in the estimate's frame, and how noisy it is."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting


@dataclass(frozen=True)
class FrameSettings(Declared):
    truth_origin: tuple[float, ...] = setting(
        tuple,
        (),
        "Pose of the estimate's frame in the truth's frame: x,y,yaw or x,y,z,roll,pitch,yaw, in m "
        'and rad. It overrides TF.',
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
