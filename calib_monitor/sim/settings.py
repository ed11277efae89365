"""Every setting of the simulated robot."""

from dataclasses import dataclass

from calib_monitor.declaration import Declared, setting
from calib_monitor.errors import CalibMonitorError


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
