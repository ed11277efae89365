"""Every setting of the monitor node, `audit` and `check`."""

from dataclasses import dataclass

from calib_monitor.declaration import setting
from calib_monitor.settings.frames import FrameSettings
from calib_monitor.settings.pairing import PairingSettings
from calib_monitor.settings.recipe import SEQUENTIAL_TESTS, Recipe
from calib_monitor.settings.sources import SourceSettings

__all__ = ['SEQUENTIAL_TESTS', 'Recipe', 'Settings']


@dataclass(frozen=True)
class Settings(PairingSettings, FrameSettings, SourceSettings, Recipe):
    """Adds what only the node needs, and what is asked of a whole drive."""

    stale_after: float = setting(
        float,
        5.0,
        'Seconds without a pair after which the status is stale, unless the robot is parked.',
        low=0.1,
        high=3600,
        scopes=('node',),
    )
    output_dir: str = setting(
        str,
        '',
        'Folder for the JSON and the report of ~/save, of each reset and of the shutdown. Unset: '
        "only ~/save writes, under ROS's log folder.",
        scopes=('node',),
    )
    state_file: str = setting(
        str,
        '',
        'File that keeps a raised alarm through a crash or a restart, until a reset.',
        scopes=('node',),
    )
    inflate: tuple[float, ...] = setting(
        tuple,
        (),
        'Judge as if the stated standard deviations were so many times larger: one factor for '
        'all, or one each for along, across and the heading.',
        lengths=(1, 2, 3),
        low=1e-6,
        high=1e6,
        metavar='ALONG,ACROSS,YAW',
    )
    alert_limit: float | None = setting(
        float,
        None,
        'Metres of error that the application can bear. It adds figures, and decides nothing.',
        low=0,
        high=1e9,
        exclusive=True,
    )
