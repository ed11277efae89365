"""One run of one row of tables D and F: faults that must not pass, and slow honest errors."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from benchmarks.calibration.detectors import judged_in_blocks
from benchmarks.calibration.streams import RATE, ROOT, STATED, Rng, correlated
from benchmarks.calibration.trials import direction, seeded
from calib_monitor import Gaussian, Particles, check
from calib_monitor.columns import Floats
from calib_monitor.stats.status import Status

MINUTE = round(60 * RATE)  # in pairs
CORRELATION_TIMES = (0, 1, 3, 10)
_TURN = 0.01  # rad a pair: the robot drives circles of a minute
_CLOUDS = 157  # pairs in which a thin cloud makes half a turn

Pairs = Iterator[tuple[Gaussian | Particles, Floats]]
Localizer = Callable[[Rng, int, float], Pairs]  # of so many pairs, with a correlation time in pairs


def planar(z: Floats) -> Pairs:
    return ((STATED, error) for error in z @ ROOT.T)


def scaled(factor: float, rng: Rng, count: int, correlation: float) -> Pairs:
    return planar(factor * correlated(rng, count, correlation))


def one_axis(factor: float, dim: int, rng: Rng, count: int, correlation: float) -> Pairs:
    """One axis, picked at random, errs by this factor, and the rest by half of what they state."""
    factors = np.where(np.arange(dim) == rng.integers(dim), factor, 0.5)
    deviations = np.array([0.2, 0.1, 0.3, 0.02, 0.03, 0.05][:dim])
    stated = Gaussian(np.zeros(dim), np.diag(deviations**2))
    return ((stated, e) for e in correlated(rng, count, correlation, dim) * factors * deviations)


def thin_cloud(factor: float, rng: Rng, count: int, correlation: float) -> Pairs:
    """1 m by 5 cm, turning at another rate than the robot. The factor is on the narrow axis."""
    angles = np.arange(_CLOUDS) * math.pi / _CLOUDS
    shapes = np.array([[np.cos(angles), np.sin(angles)], [-np.sin(angles), np.cos(angles)]])
    shapes = shapes.transpose(2, 0, 1) * np.array([[1], [0.05]])
    clouds = [Particles(rng.standard_normal((200, 2)) @ shape) for shape in shapes]
    for index, z in enumerate(correlated(rng, count, correlation) * [0.5, factor]):
        half_turns, which = divmod(index, _CLOUDS)
        yield clouds[which], z @ shapes[which] * (-1) ** half_turns


def biased(rng: Rng, count: int, correlation: float) -> Pairs:
    return planar(correlated(rng, count, correlation) + 1.5 * direction(rng))


def biased_axis(rng: Rng, count: int, correlation: float) -> Pairs:
    stated, bias = Gaussian(np.zeros(6), np.eye(6)), 2.5 * np.eye(6)[rng.integers(6)]
    return ((stated, error) for error in 0.5 * correlated(rng, count, correlation, 6) + bias)


def spikes(share: float, size: float, rng: Rng, count: int, correlation: float) -> Pairs:
    z = 0.5 * correlated(rng, count, correlation)
    z[rng.random(count) < share] = size * direction(rng)
    return planar(z)


def random_walk(rng: Rng, count: int, correlation: float) -> Pairs:
    """It starts at twice the stated size, and strays as far again in five minutes."""
    steps = rng.standard_normal((count, 2)) / math.sqrt(5 * MINUTE)
    return planar(2 * (rng.standard_normal(2) + steps.cumsum(axis=0)))


def corrected_drift(rng: Rng, count: int, correlation: float) -> Pairs:
    """A random walk that starts anew each minute, and a covariance that grows with it."""
    for _ in range(count // MINUTE):
        errors = 0.01 * rng.standard_normal((MINUTE, 2)).cumsum(axis=0)
        yield from zip(_GROWING, errors, strict=True)


_GROWING = [Gaussian([0, 0], 1e-4 * (step + 1) * np.eye(2)) for step in range(MINUTE)]


def slow(factor: float, seconds: float, rng: Rng, count: int, correlation: float) -> Pairs:
    return scaled(factor, rng, count, seconds * RATE)


class Row(NamedTuple):
    localizer: Localizer
    correlation_times: Sequence[float] = CORRELATION_TIMES


MUST_NOT_PASS = {
    **{f'one of {dim} axes x1.5': Row(partial(one_axis, 1.5, dim)) for dim in (2, 3, 6)},
    'thin cloud, narrow axis x1.5': Row(partial(thin_cloud, 1.5)),
    'a bias of 1.5 sigma': Row(biased),
    'a bias of 2.5 sigma on one of 6 axes': Row(biased_axis),
    '4% of pairs at 50 sigma': Row(partial(spikes, 0.04, 50)),
    'x2, correlation time 300 s': Row(partial(slow, 2, 300), (0,)),
    'x2, a random walk': Row(random_walk, (0,)),
}
NEVER_OK = partial(one_axis, 1.7, 2)
MUST_REJECT = {
    'one of 6 axes x2': partial(one_axis, 2, 6),
    'thin cloud, narrow axis x2': partial(thin_cloud, 2),
}
SLOW_AND_HONEST = {
    'correlation time 60 s': partial(slow, 1, 60),
    'correlation time 300 s': partial(slow, 1, 300),
    'drift, corrected once a minute': corrected_drift,
}


def drive(
    localizer: Localizer,
    name: str,
    run: int,
    seconds: float,
    count: int,
    every: int = MINUTE,
    **settings: float,
) -> Iterator[Status]:
    """The status after every so many pairs, up to the alarm. The robot drives circles at 1 m/s."""
    rng = seeded(f'{name} {seconds}', run)
    headings = itertools.count(rng.uniform(0, math.tau), _TURN)
    errors = enumerate(localizer(rng, count, seconds * RATE))
    pairs = ((forecast, error, index / RATE) for index, (forecast, error) in errors)
    for status in judged_in_blocks(pairs, every, headings, seed=run, **settings):
        yield status
        if status.alarm:
            return


def false_passes(name: str, seconds: float, minutes: Sequence[int], run: int) -> list[bool]:
    """Whether the verdict is pass after each of these lengths."""
    statuses = drive(MUST_NOT_PASS[name].localizer, name, run, seconds, max(minutes) * MINUTE)
    passed = {status.pairs for status in _while_it_can_pass(statuses) if status.verdict == 'pass'}
    return [length * MINUTE in passed for length in minutes]


def is_ever_ok(seconds: float, run: int, minutes: int = 30) -> bool:
    statuses = drive(NEVER_OK, 'ever', run, seconds, minutes * MINUTE, every=100)
    return any(status.verdict == 'pass' for status in _while_it_can_pass(statuses))


def short_run_passes(run: int) -> bool:
    """80 pairs, of which 13 are 30 sigma off."""

    def localizer(rng: Rng, count: int, correlation: float) -> Pairs:
        z = 0.5 * correlated(rng, count, correlation)
        z[rng.choice(count, 13, replace=False)] = 30 * direction(rng)
        return planar(z)

    return _last(drive(localizer, 'short run', run, 0, 80)).verdict == 'pass'


def table_passes(run: int) -> bool:
    """365 outcomes, of which 25 are 100 sigma off."""
    rng = seeded('table', run)
    observed = rng.normal(0, 0.5, 365)
    observed[rng.choice(365, 25, replace=False)] = 100
    return bool(check(stats.norm(), observed))


def is_rejected(name: str, run: int) -> bool:
    return _last(drive(MUST_REJECT[name], name, run, 1, 10 * MINUTE)).alarm


def slow_alarm(name: str, run: int, minutes: int = 60) -> bool:
    count = minutes * MINUTE
    return _last(drive(SLOW_AND_HONEST[name], name, run, 0, count, max_correlation_time=300)).alarm


def _while_it_can_pass(statuses: Iterable[Status]) -> Iterable[Status]:
    """A suspected fault is an episode, which withholds the pass for good."""
    return itertools.takewhile(lambda status: not status.fault_start, statuses)


def _last(statuses: Iterable[Status]) -> Status:
    return deque(statuses, maxlen=1)[0]
