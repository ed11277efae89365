"""What only a live monitor needs."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting


@dataclass(frozen=True)
class NodeSettings(Declared):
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
