"""A robot on a random walk among beacons."""

import math

import numpy as np

from calib_monitor.sim.settings import SimSettings
from calib_monitor.stats.forecasts import Array

_FENCE = 0.5  # of the beacons' mean distance from their centre
_HOME = 0.4  # of the fence
_HOMING_GAIN = 0.08  # share of the way to the centre, per step


class World:
    """At a fence the robot is driven back. The filter is told, so its model stays right."""

    def __init__(self, settings: SimSettings, rng: np.random.Generator) -> None:
        self.beacons = np.reshape(settings.beacons, (-1, 2))
        self.centre: Array = self.beacons.mean(axis=0)
        self.position = self.centre + rng.normal(0, settings.step_noise, 2)
        self._fence = _FENCE * float(np.linalg.norm(self.beacons - self.centre, axis=1).mean())
        self._settings = settings
        self._rng = rng
        self._homing = False

    def move(self, drift: Array) -> Array:
        """Take one step, and return the part of it that was commanded."""
        outward = self.position - self.centre
        distance = math.hypot(*outward)
        self._homing = distance > self._fence * (_HOME if self._homing else 1)
        gain = max(_HOMING_GAIN, 1 - self._fence / distance) if self._homing else 0.0
        command: Array = -gain * outward
        noise = self._rng.normal(0, self._settings.step_noise, 2)
        self.position = self.position + command + drift + noise
        return command

    def ranges(self) -> Array:
        exact: Array = np.hypot(*(self.beacons - self.position).T)
        return exact + self._rng.normal(0, self._settings.range_noise, len(exact))
