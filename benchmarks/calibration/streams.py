"""Streams of pairs whose forecasts are right, unless a fault is put in."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.linalg import solve_discrete_are
from scipy.signal import lfilter

from calib_monitor import Gaussian, Particles
from calib_monitor.columns import Floats
from calib_monitor.sim import Scene, SimSettings

Rng = np.random.Generator
Pair = tuple[Gaussian | Particles, Floats, float]  # forecast, truth, stamp
Stream = Callable[[Rng, int], Iterator[Pair]]  # of so many pairs

RATE = 10.0
STATED = Gaussian([0, 0], [[0.04, 0.015], [0.015, 0.02]])
ROOT = np.linalg.cholesky(STATED.cov)
_CLOUDS = 200  # drawn per run and used in turn


def correlated(
    rng: Rng, count: int, pairs: float, dim: int = 2, after: Floats | None = None
) -> Floats:
    """Stationary AR(1) errors of variance 1, with a correlation time in pairs; or their sequel."""
    keep = math.exp(-1 / pairs) if pairs else 0.0
    shocks = rng.standard_normal((count, dim))
    shocks[1 if after is None else 0 :] *= math.sqrt(1 - keep**2)
    if after is not None:
        shocks[0] += keep * after
    errors: Floats = lfilter([1], [1, -keep], shocks, axis=0)
    return errors


def gaussian_pairs(z: Floats, rate: float = RATE, first: int = 0) -> Iterator[Pair]:
    """Pairs with these errors, in stated standard deviations."""
    for index, truth in enumerate(z @ ROOT.T, first):
        yield STATED, truth, index / rate


def calibrated(seconds: float, rate: float, rng: Rng, count: int) -> Iterator[Pair]:
    return gaussian_pairs(correlated(rng, count, seconds * rate), rate)


def wander(share: float, rng: Rng, count: int) -> Iterator[Pair]:
    white, slow = correlated(rng, count, 0), correlated(rng, count, 100)
    return gaussian_pairs(math.sqrt(1 - share) * white + math.sqrt(share) * slow)


def smooth(rng: Rng, count: int) -> Iterator[Pair]:
    """White noise under a Gaussian kernel: the correlation falls to 1/e in 3 s."""
    kernel = np.exp(-0.5 * (np.arange(-60, 61) / 15) ** 2)
    noise = rng.standard_normal((count + len(kernel), 2))
    errors = lfilter(kernel / np.linalg.norm(kernel), [1], noise, axis=0)
    return gaussian_pairs(errors[len(kernel) :])


def fast_and_slow(rng: Rng, count: int) -> Iterator[Pair]:
    """The slow axis points in a random direction."""
    z = np.hstack([correlated(rng, count, 0, dim=1), correlated(rng, count, 100, dim=1)])
    return gaussian_pairs(z @ np.linalg.qr(rng.standard_normal((2, 2)))[0])


def kalman(rng: Rng, count: int) -> Iterator[Pair]:
    """A constant-velocity filter in its steady state, on positions measured to 0.5 m."""
    step = 1 / RATE
    motion = np.array([[1, step], [0, 1]])
    process = 0.01 * np.array([[step**3 / 3, step**2 / 2], [step**2 / 2, step]])
    prior = solve_discrete_are(motion.T, np.array([[1.0], [0.0]]), process, np.array([[0.25]]))
    gain = prior[:, :1] / (prior[0, 0] + 0.25)
    posterior = prior - gain @ prior[:1]
    estimate = np.zeros((2, 2))  # rows: position and velocity; columns: x and y
    state = np.linalg.cholesky(posterior) @ rng.standard_normal((2, 2))
    shocks = np.linalg.cholesky(process) @ rng.standard_normal((count, 2, 2))
    noises = rng.normal(0, 0.5, (count, 2))
    cov = posterior[0, 0] * np.eye(2)
    for index in range(count):
        state, estimate = motion @ state + shocks[index], motion @ estimate
        estimate += gain * (state[0] + noises[index] - estimate[0])
        yield Gaussian(estimate[0], cov), state[0], index * step


def beacons(step_noise: float, range_noise: float, rng: Rng, count: int) -> Iterator[Pair]:
    seed = int(rng.integers(2**32))
    settings = SimSettings(drift=0, step_noise=step_noise, range_noise=range_noise, seed=seed)
    return scene_pairs(Scene(settings), count)


def scene_pairs(scene: Scene, count: int) -> Iterator[Pair]:
    for _ in range(count):
        truth, points, weights = scene.step()
        yield Particles(points, weights), truth, scene.time


def parking(rng: Rng, count: int) -> Iterator[Pair]:
    """Drives for 20 s, then stands for 80 s. Every other stop has a truth that jitters."""
    index = np.arange(count)
    driving = index % 1000 < 200
    jitter = 0.02 * rng.standard_normal((count, 2)) * (index // 1000 % 2)[:, None]
    return gaussian_pairs(correlated(rng, count + 1, 3)[driving.cumsum()] + jitter)


def cautious(rng: Rng, count: int) -> Iterator[Pair]:
    return gaussian_pairs(0.5 * correlated(rng, count, 10))


def two_peaks(rng: Rng, count: int) -> Iterator[Pair]:
    """Peaks of 80% and 20%, 12 standard deviations apart. The truth dwells in one for seconds."""
    apart = np.array([12.0, 0.0])
    clouds = [
        Particles(rng.standard_normal((500, 2)) + np.outer(rng.random(500) < 0.2, apart))
        for _ in range(_CLOUDS)
    ]
    in_second = correlated(rng, count, 10, dim=1) > 0.8416  # the normal's 80% quantile
    return cloud_pairs(clouds, correlated(rng, count, 3) + in_second * apart)


def few_particles(rng: Rng, count: int) -> Iterator[Pair]:
    clouds = [Particles(rng.standard_normal((60, 2))) for _ in range(_CLOUDS)]
    return cloud_pairs(clouds, correlated(rng, count, 0))


def uneven_weights(rng: Rng, count: int) -> Iterator[Pair]:
    """Log-normal weights: 500 particles are worth about 70."""
    clouds = [
        Particles(rng.standard_normal((500, 2)), rng.lognormal(0, 1.5, 500)) for _ in range(_CLOUDS)
    ]
    return cloud_pairs(clouds, correlated(rng, count, 0))


def cloud_pairs(clouds: list[Particles], truths: Floats) -> Iterator[Pair]:
    for index, truth in enumerate(truths):
        yield clouds[index % len(clouds)], truth, index / RATE


HEALTHY: dict[str, Stream] = {
    'independent errors': partial(calibrated, 0, RATE),
    **{
        f'correlation time {seconds} s at {rate} Hz': partial(calibrated, seconds, rate)
        for seconds, rate in [(1, 1), (10, 1), (1, 10), (3, 10), (10, 10), (1, 100), (10, 100)]
    },
    'white noise, 20% slow wander': partial(wander, 0.2),
    'white noise, 50% slow wander': partial(wander, 0.5),
    'smooth errors': smooth,
    'one fast and one slow axis': fast_and_slow,
    'constant-velocity Kalman filter': kalman,
    'a robot that parks': parking,
    'a cautious filter': cautious,
    'beacon filter, steps 0.02 m, ranges 0.5 m': partial(beacons, 0.02, 0.5),
    'beacon filter, steps 0.1 m, ranges 0.3 m': partial(beacons, 0.1, 0.3),
    'a two-peaked cloud': two_peaks,
    'a cloud of 60 particles': few_particles,
    'uneven weights': uneven_weights,
}
CLOUDS = list(HEALTHY)[-5:]
