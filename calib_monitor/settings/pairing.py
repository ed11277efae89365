"""How an estimate and a truth are matched in time and compared."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting


@dataclass(frozen=True)
class PairingSettings(Declared):
    axes: str = setting(
        str,
        'auto',
        'Axes under test. auto: xy, and beside it the heading, where both sides state one and the '
        'body is about level.',
        choices=('auto', 'xy', 'xyz', 'xy-yaw', 'pose'),
    )
    covariance_layout: str = setting(
        str,
        'ros',
        "Where the estimate's x, y and yaw stand in the 36 entries. emcl2: the top left 3x3. "
        'f1tenth: a 3x3 in the first nine. fast_lio: the rotation block first.',
        choices=('ros', 'emcl2', 'f1tenth', 'fast_lio'),
    )
    rotation_covariance: str = setting(
        str,
        'fixed',
        "What the rotation block of the estimate's messages is about. fixed: the frame's axes. "
        "body: the robot's axes. euler: roll, pitch and yaw.",
        choices=('fixed', 'body', 'euler'),
    )
    truth_scale: float = setting(
        float,
        1.0,
        "Factor that takes the truth's lengths to metres: 0.001 for millimetres.",
        low=1e-9,
        high=1e9,
    )
    lever_arm: tuple[float, ...] = setting(
        tuple,
        (),
        "Position of the truth's marker in the robot's base frame, in m; then its roll, pitch and "
        'yaw in rad, if it is mounted turned.',
        lengths=(2, 3, 6),
        metavar='X,Y,Z',
    )
    truth_orientation: str = setting(
        str,
        'auto',
        'ignore: the truth is a position, whatever its quaternion holds. auto: the same where it '
        'states a yaw variance above 10.',
        choices=('auto', 'ignore'),
    )
    time: str = setting(
        str,
        'header',
        'Pair by header stamps, or by the time at which messages were received.',
        choices=('header', 'receive'),
    )
    time_offset: float = setting(
        float, 0.0, "Seconds added to the estimate's stamps.", low=-4e9, high=4e9
    )
    max_gap: float = setting(
        float,
        1.5,
        'Longest gap in the truth, in s, that is interpolated over. A shorter one is also refused '
        'where it could fake an error.',
        low=0,
        high=3600,
    )
    max_wait: float = setting(
        float, 2.0, 'Seconds that an estimate waits for late truth.', low=0, high=60
    )
