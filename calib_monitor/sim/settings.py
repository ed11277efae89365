"""Every setting of the simulated robot, and the parameters of beacon_sim_node."""

from dataclasses import dataclass
from typing import Any

from calib_monitor.declaration import Declared, setting
from calib_monitor.errors import CalibMonitorError

CHANGEABLE = ('drift', 'drift_heading', 'drift_start')
# Faster than the defaults, so that the monitor has seen enough to say OK before the drift. And
# smaller: while a drift carries the robot away, the filter's error is just that of a time lag. It
# shows as a bias once the robot is held at the fence.
DEMO_SCENE: dict[str, Any] = {
    'rate': 25.0,
    'drift': 3.0,
    'drift_start': 16.0,
    'beacons': [-2.0, -2.0, 2.0, -2.0, 2.0, 2.0, -2.0, 2.0],
}
# The filter's errors have a correlation time of about two steps: 0.09 s in this scene, and 0.22 s
# at the simulator's default rate. With its own default, the monitor needs 80 s to say OK.
DEMO_MONITOR: dict[str, Any] = {'max_correlation_time': 0.5}


@dataclass(frozen=True)
class SimSettings(Declared):
    drift: float = setting(
        float,
        1.2,
        'Speed in m/s of a drift that the filter does not know of. It can be changed in mid-run.',
        low=-100,
        high=100,
    )
    drift_heading: float = setting(
        float, 0.0, 'Direction of the drift, in rad from the x axis.', low=-7, high=7
    )
    drift_start: float = setting(float, 20.0, 'Seconds before the drift begins.', low=0)
    step_noise: float = setting(
        float, 0.05, 'Standard deviation of a step of the random walk, in m.', low=1e-4, high=10
    )
    range_noise: float = setting(
        float, 0.15, 'Standard deviation of a range, in m.', low=1e-4, high=100
    )
    beacons: tuple[float, ...] = setting(
        tuple,
        (-5.0, -5.0, 5.0, -5.0, 5.0, 5.0, -5.0, 5.0),
        'Positions of three or more beacons, in m: x, y, x, y, ...',
        low=-1e6,
        high=1e6,
    )
    particles: int = setting(int, 500, 'Number of particles.', low=10, high=1_000_000)
    rate: float = setting(float, 10.0, 'Steps per second.', low=0.01, high=1000)
    seed: int = setting(int, 0, 'Seed of the random draws.', low=0, high=2**32 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        places = set(zip(self.beacons[::2], self.beacons[1::2], strict=False))
        if len(self.beacons) % 2 or len(places) < 3:
            raise CalibMonitorError(
                f'beacons must be x, y of three or more different places, not {self.beacons}.'
            )


@dataclass(frozen=True)
class SimNodeSettings(SimSettings):
    wait_for_subscribers: int = setting(
        int,
        0,
        'Begin once the truth has this many subscribers, and the two estimates together.',
        low=0,
        high=100,
    )
