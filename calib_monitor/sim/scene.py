"""The beacon world and a particle filter whose model is right but for the drift."""

import math
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.sim.particle_filter import ParticleFilter
from calib_monitor.sim.settings import SimSettings

_FENCE = 0.5  # of the beacons' mean distance from their centre
_HOME = 0.4  # of the fence
_HOMING_GAIN = 0.08  # share of the way to the centre, per step


class Step(NamedTuple):
    truth: Floats  # (2,)
    points: Floats  # (m, 2)
    weights: Floats  # (m,)


class World:
    """At a fence the robot is driven back. The filter is told, so its model stays right."""

    def __init__(self, settings: SimSettings, rng: np.random.Generator) -> None:
        self.beacons = np.reshape(settings.beacons, (-1, 2))
        self.centre: Floats = self.beacons.mean(axis=0)
        self.position = self.centre + rng.normal(0, settings.step_noise, 2)
        self._fence = _FENCE * float(np.linalg.norm(self.beacons - self.centre, axis=1).mean())
        self._settings = settings
        self._rng = rng
        self._homing = False

    def move(self, drift: Floats) -> Floats:
        """Take one step, and return the part of it that was commanded."""
        outward = self.position - self.centre
        distance = math.hypot(*outward)
        self._homing = distance > self._fence * (_HOME if self._homing else 1)
        gain = max(_HOMING_GAIN, 1 - self._fence / distance) if self._homing else 0.0
        command: Floats = -gain * outward
        noise = self._rng.normal(0, self._settings.step_noise, 2)
        self.position = self.position + command + drift + noise
        return command

    def ranges(self) -> Floats:
        exact: Floats = np.hypot(*(self.beacons - self.position).T)
        return exact + self._rng.normal(0, self._settings.range_noise, len(exact))


class Scene:
    """drift, in m/s, may be set at any time. It acts from settings.drift_start on."""

    def __init__(self, settings: SimSettings) -> None:
        self.settings = settings
        self.drift = settings.drift
        self.steps = 0
        # Separate draws, so that the path does not depend on the number of particles.
        self.world = World(settings, np.random.default_rng([settings.seed, 2]))
        self._rng = np.random.default_rng([settings.seed, 3])
        self._filter = ParticleFilter(self.world.centre[:, None] + self._noise(), self._rng)

    @property
    def time(self) -> float:
        """Seconds simulated so far."""
        return self.steps / self.settings.rate

    @property
    def is_drifting(self) -> bool:
        return self.drift != 0 and self.time >= self.settings.drift_start

    def step(self) -> Step:
        settings, tracker = self.settings, self._filter
        length = self.drift / settings.rate if self.is_drifting else 0.0
        heading = settings.drift_heading
        command = self.world.move(
            np.array([length * math.cos(heading), length * math.sin(heading)])
        )
        tracker.resample_if_depleted()
        tracker.move(command[:, None] + self._noise())
        (x, y), beacons = tracker.states, self.world.beacons
        expected = np.sqrt((x - beacons[:, :1]) ** 2 + (y - beacons[:, 1:]) ** 2)
        residuals = expected - self.world.ranges()[:, None]
        tracker.weigh(np.einsum('ij,ij->j', residuals, residuals) / (-2 * settings.range_noise**2))
        self.steps += 1
        return Step(self.world.position, tracker.states.T, tracker.weights)

    def _noise(self) -> Floats:
        return self.settings.step_noise * self._rng.standard_normal((2, self.settings.particles))
