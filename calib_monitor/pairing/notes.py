"""Notices what in the messages points to a mistake in the set-up, and words it for the user."""

from calib_monitor.pairing.rows import Estimates
from calib_monitor.pairing.zigzag import Zigzag
from calib_monitor.settings import Settings

_LEAPS = 30  # white noise along one axis can make 8 in a row, and the note stays for good
_FAST_LIO_FRAME = 'camera_init'
_FAST_LIO = (
    "The estimate's frame, camera_init, is FAST-LIO's, which states the rotation's "
    "covariance where the position's belongs. If it is FAST-LIO, set covariance_layout to "
    "'fast_lio' (--covariance-layout fast_lio)."
)
_DUMMY = (
    "The truth's quaternion stays 0,0,0,1 while the robot turns, so it is taken to have no "
    "orientation. Set truth_orientation to 'ignore' to say so from the start."
)
_SEVERAL_PUBLISHERS = (
    'The estimate leaps back and forth between two paths. Check that only one node publishes it, '
    'and for one body.'
)
_NO_BODIES = 'truth_body is not used: the messages of the truth name no body.'
_NO_COVARIANCE = (
    'covariance_layout and rotation_covariance are not used: a cloud has no covariance.'
)


class Notes:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._zigzag = Zigzag(_LEAPS)
        self._found: dict[str, None] = {}

    def sentences(self, has_dummy_quaternion: bool) -> list[str]:
        return [*self._found, *([_DUMMY] if has_dummy_quaternion else [])]

    @property
    def mistakes(self) -> list[str]:
        """Those that would explain a fault."""
        return [each for each in self._found if each in (_FAST_LIO, _SEVERAL_PUBLISHERS)]

    def see_first_truth(self, child_frame: str) -> None:
        body = self._settings.truth_body
        if body and not body.startswith('#') and not child_frame:
            self._found[_NO_BODIES] = None

    def see_estimates(self, estimates: Estimates, has_poses: bool) -> None:
        settings = self._settings
        if not has_poses:
            if settings.covariance_layout != 'ros' or settings.rotation_covariance != 'fixed':
                self._found[_NO_COVARIANCE] = None
            return
        if settings.covariance_layout == 'ros' and _FAST_LIO_FRAME in estimates.frame.tolist():
            self._found[_FAST_LIO] = None
        if self._zigzag.is_seen(estimates.stamp, estimates.position).any():
            self._found[_SEVERAL_PUBLISHERS] = None
