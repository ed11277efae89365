"""Our particle filter on a real robot, with its noise set too small and set generously.

    python -m benchmarks.mrclam FOLDER

FOLDER holds robot 3 of run 6 of the UTIAS MRCLAM data set (K. Leung and others, 2009).
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calib_monitor import Monitor, Particles
from calib_monitor.columns import Floats
from calib_monitor.sim.particle_filter import ParticleFilter

PERIOD = 0.2  # s
PARTICLES = 1000
_DEGREES_OF_FREEDOM = 4  # of the measurement noise: some landmarks are misread


class Noise(NamedTuple):
    position: float  # m per square root of a second
    yaw: float  # rad per square root of a second
    range: float  # m
    bearing: float  # rad


# The recording's ranges are off by 0.17 m and its bearings by 0.09 rad, in standard deviation.
SETTINGS = {
    'too small': Noise(position=0.005, yaw=0.02, range=0.05, bearing=0.01),
    'generous': Noise(position=0.08, yaw=0.1, range=0.8, bearing=0.15),
}


class Recording(NamedTuple):
    truth: Floats  # time, x, y, yaw
    commands: Floats  # time, speed, turn rate
    sightings: Floats  # time, the landmark's x and y, range, bearing


def load(folder: Path) -> Recording:
    def read(name: str) -> Floats:
        return np.loadtxt(folder / f'{name}.dat')

    # Measurements name barcodes. Those of the other robots have no place.
    places = {int(row[0]): row[1:3] for row in read('Landmark_Groundtruth')}
    landmarks = {code: places[int(who)] for who, code in read('Barcodes') if int(who) in places}
    sightings = [
        [time, *landmarks[code], distance, bearing]
        for time, code, distance, bearing in read('Robot3_Measurement')
        if code in landmarks
    ]
    truth = read('Robot3_Groundtruth')
    truth[:, 3] = np.unwrap(truth[:, 3])
    return Recording(truth, read('Robot3_Odometry'), np.array(sightings))


def localize(
    recording: Recording, noise: Noise, seed: int, seconds: float = math.inf
) -> Iterator[tuple[Particles, Floats, float]]:
    """The cloud of positions, the true position and the time. Only the first pose is given away."""
    truth, commands, sightings = recording
    start = commands[0, 0]
    times = np.arange(start, min(commands[-1, 0], truth[-1, 0], start + seconds), PERIOD)
    poses = np.column_stack([np.interp(times, truth[:, 0], axis) for axis in truth.T[1:]])
    travelled = np.cumsum(commands[:-1, 1:] * np.diff(commands[:, :1], axis=0), axis=0)
    moves = np.diff([np.interp(times, commands[1:, 0], axis) for axis in travelled.T]).T
    seen = np.split(sightings, sightings[:, 0].searchsorted(times))[1:]
    rng = np.random.default_rng(seed)
    spread = np.array([[noise.position], [noise.position], [noise.yaw]])
    tracker = ParticleFilter(poses[0][:, None] + spread * rng.standard_normal((3, PARTICLES)), rng)
    for time, pose, (ahead, turn), batch in zip(times[1:], poses[1:], moves, seen, strict=False):
        tracker.resample_if_depleted()
        yaw = tracker.states[2] + turn / 2
        steps = np.array([ahead * np.cos(yaw), ahead * np.sin(yaw), np.full(PARTICLES, turn)])
        tracker.move(steps + spread * math.sqrt(PERIOD) * rng.standard_normal((3, PARTICLES)))
        if len(batch):
            tracker.weigh(_log_likelihoods(tracker.states, batch, noise))
        yield Particles(tracker.states[:2].T, tracker.weights), pose[:2], time


def _log_likelihoods(states: Floats, sightings: Floats, noise: Noise) -> Floats:
    _, x, y, distance, bearing = sightings.T[:, :, None]
    east, north = x - states[0], y - states[1]
    turned = (np.arctan2(north, east) - states[2] - bearing + math.pi) % math.tau - math.pi
    squares = ((np.hypot(east, north) - distance) / noise.range) ** 2 + (
        turned / noise.bearing
    ) ** 2
    terms: Floats = np.log1p(squares / _DEGREES_OF_FREEDOM).sum(axis=0)
    return -(_DEGREES_OF_FREEDOM + 2) / 2 * terms


def main() -> None:
    parser = argparse.ArgumentParser(prog='python -m benchmarks.mrclam', description=__doc__)
    parser.add_argument('folder', type=Path)
    try:
        recording = load(parser.parse_args().folder)
    except OSError as error:
        parser.error(str(error))
    print('| Noise | RMSE | Coverage | Scale x, y | Verdict | Alarm at pair |')
    print('|---' * 6 + '|')
    for name, noise in SETTINGS.items():
        monitor, squares = Monitor(), []
        for cloud, truth, time in localize(recording, noise, seed=0):
            squares.append(np.sum((truth - cloud.mean) ** 2))
            status = monitor.update(cloud, truth, time)
        alarm = status.first_alarm.pair if status.first_alarm else 'none'
        scales = ', '.join(f'{scale.estimate:.2f}' for scale in status.scales.values())
        print(
            f'| {name} | {np.mean(squares) ** 0.5:.2f} m | {status.coverage:.1%} | {scales} '
            f'| {status.verdict} | {alarm} of {status.pairs:,} |'
        )


if __name__ == '__main__':
    main()
