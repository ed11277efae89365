"""A bootstrap particle filter. Its user supplies the motion and the likelihood."""

import numpy as np

from calib_monitor.columns import Floats

_RESAMPLE_BELOW = 0.5  # effective share of the particles


class ParticleFilter:
    """states has shape (d, m). Arrays are replaced, never changed, so a caller may keep them."""

    def __init__(self, states: Floats, rng: np.random.Generator) -> None:
        self.states = states
        self.weights: Floats = np.full(states.shape[1], 1 / states.shape[1])
        self._rng = rng

    def resample_if_depleted(self) -> None:
        count = len(self.weights)
        if 1 / (self.weights @ self.weights) >= _RESAMPLE_BELOW * count:
            return
        comb = (np.arange(count) + self._rng.random()) / count
        chosen = self.weights.cumsum().searchsorted(comb)
        self.states = self.states.take(chosen, axis=1, mode='clip')
        self.weights = np.full(count, 1 / count)

    def move(self, steps: Floats) -> None:
        self.states = self.states + steps

    def weigh(self, log_likelihoods: Floats) -> None:
        # The floor keeps the sum above 0 when no particle explains the measurement.
        weights = self.weights * np.exp(log_likelihoods - log_likelihoods.max()) + 1e-300
        self.weights = weights / weights.sum()
