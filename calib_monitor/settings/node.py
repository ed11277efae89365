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
