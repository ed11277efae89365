"""One run of one row of a table. Its seed is made from the row's name and the run's number."""

import copy
import math
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks.calibration import streams
from benchmarks.calibration.detectors import Detectors, Signals, judged_in_blocks
from benchmarks.calibration.streams import Pair, Rng, correlated, gaussian_pairs
from calib_monitor import Particles
from calib_monitor.columns import Floats

PAIRS, CLOUD_PAIRS = 5_000, 2_000
BASELINE_RUNS = 20  # of table A: enough to show how far off plain and NEES are
HEALTHY_PAIRS = 100_000
PATIENCE = 20_000  # pairs of a fault
FAULTS_PER_RUN = 20
BASELINE_FAULTS = 2  # of each run: plain takes 10,000 pairs over each
JUMP_PAIRS = 200
# Median delay to be met, by the factor on the errors and the correlation time in pairs.
DELAY_TARGETS = {2.0: {0: 60, 10: 250, 30: 600}, 1.3: {}}


class Jump(NamedTuple):
    forecast: str
    scale: float  # of the errors before the jump
    before: int  # pairs


JUMPS = {
    'Gaussian, calibrated': Jump('gaussian', 1.0, 1000),
    'Gaussian, very cautious (errors x0.1)': Jump('gaussian', 0.1, 1000),
    'Gaussian, lost from the first pair': Jump('gaussian', 1.0, 0),
    'resampled cloud, very cautious': Jump('resampled', 0.1, 200),
    'cloud with peaks 30 sigma apart': Jump('peaks', 1.0, 200),
}
GLITCHES = {
    'no wild truth': (0, 0.0),
    'one wild truth of 20 sigma': (1, 20.0),
    'two wild truths of 20 sigma': (2, 20.0),
    'two wild truths of 1,000,000 sigma': (2, 1e6),
}


def seeded(row: str, run: int) -> Rng:
    return np.random.default_rng([zlib.crc32(row.encode()), run])


def false_alarms(row: str, run: int, pairs: int = PAIRS) -> Signals:
    stream = streams.HEALTHY[row](seeded(row, run), pairs)
    if run < BASELINE_RUNS:
        return Detectors(run).feed(stream)
    *_, status = judged_in_blocks(stream, 1000, seed=run)
    return [status.first_alarm and status.first_alarm.pair, None, None]


def delays(
    metric: str,
    correlation: int,
    run: int,
    healthy: int = HEALTHY_PAIRS,
    patience: int = PATIENCE,
    faults: int = FAULTS_PER_RUN,
) -> dict[float, list[Signals]]:
    """One long healthy past, continued into several faults of each size."""
    rng = seeded(f'delay {correlation}', run)
    past = correlated(rng, healthy, correlation)
    detectors = Detectors(run, metric)
    detectors.feed(gaussian_pairs(past), to_the_end=True)
    found: dict[float, list[Signals]] = {factor: [] for factor in DELAY_TARGETS}
    for factor, signals in found.items():
        for number in range(faults):
            errors = correlated(rng, patience, correlation, after=past[-1])
            fault = gaussian_pairs(factor * errors, first=healthy)
            continued = copy.deepcopy(detectors)
            continued.with_baselines = number < BASELINE_FAULTS
            signals.append(continued.feed(fault))
    return found


def lost_robot(row: str, run: int) -> Signals:
    """A lasting jump of 10 sigma in a random direction."""
    jump, rng = JUMPS[row], seeded(row, run)
    errors = jump.scale * correlated(rng, jump.before + JUMP_PAIRS, 10)
    errors[jump.before :] += 10 * direction(rng)
    pairs = list(_forecasts(jump.forecast, errors, rng))
    detectors = Detectors(run)
    detectors.feed(pairs[: jump.before], to_the_end=True)
    return detectors.feed(pairs[jump.before :])


def wild_truths(row: str, run: int) -> Signals:
    """500 independent pairs. Through interpolation, each wild truth spoils three of them."""
    (count, size), rng = GLITCHES[row], seeded(row, run)
    errors = correlated(rng, 500, 0)
    for start in rng.integers(len(errors) - 3, size=count):
        errors[start : start + 3] += np.outer([0.5, 1, 0.5], size * direction(rng))
    return Detectors(run).feed(gaussian_pairs(errors))


def direction(rng: Rng) -> Floats:
    angle = rng.uniform(0, math.tau)
    return np.array([math.cos(angle), math.sin(angle)])


def _forecasts(kind: str, errors: Floats, rng: Rng) -> Iterator[Pair]:
    if kind == 'gaussian':
        return gaussian_pairs(errors)
    clouds = []
    for _ in range(20):
        points = rng.standard_normal((500, 2))
        if kind == 'resampled':
            points = points[rng.integers(100, size=500)]
        else:
            points[::2, 0] += 30
        clouds.append(Particles(points))
    return streams.cloud_pairs(clouds, errors)
