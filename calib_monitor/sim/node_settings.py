"""The parameters of beacon_sim_node."""

from dataclasses import dataclass
from typing import Any

from calib_monitor.declaration import setting
from calib_monitor.sim.settings import SimSettings

CHANGEABLE = ('drift', 'drift_heading', 'drift_start')
# Faster than the defaults, so that the monitor has seen enough to say OK before the drift. And
# smaller: while a drift carries the robot away, the filter's error is just that of a time lag. It
# shows as a bias once the robot is held at the fence.
DEMO_SCENE: dict[str, Any] = {
    'rate': 25.0,
    'drift': 2.1,
    'drift_start': 16.0,
    'beacons': [-2.0, -2.0, 2.0, -2.0, 2.0, 2.0, -2.0, 2.0],
}


@dataclass(frozen=True)
class SimNodeSettings(SimSettings):
    wait_for_subscribers: int = setting(
        int,
        0,
        'Begin once the truth has this many subscribers, and the two estimates together.',
        low=0,
        high=100,
    )
