"""The parameters of beacon_sim_node."""

from dataclasses import dataclass

from calib_monitor.declaration import setting
from calib_monitor.sim.settings import SimSettings

CHANGEABLE = ('drift', 'drift_heading', 'drift_start')


@dataclass(frozen=True)
class SimNodeSettings(SimSettings):
    wait_for_subscribers: int = setting(
        int,
        0,
        'Begin once the truth has this many subscribers, and the two estimates together.',
        low=0,
        high=100,
    )
