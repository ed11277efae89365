"""Adds to the pipeline's health what only a node can know: the graph and the clock."""

import time

from calib_monitor.report.live_words import Health, State
from calib_monitor.report.words import joined
from calib_monitor.ros.monitor.inputs import Inputs
from calib_monitor.ros.monitor.pipeline import Pipeline


class LiveHealth:
    def __init__(self, pipeline: Pipeline, inputs: Inputs) -> None:
        self._pipeline = pipeline
        self._inputs = inputs
        self._connected_at = time.monotonic()

    def assess(self) -> Health:
        inputs, patience = self._inputs, self._pipeline.settings.stale_after
        state, message, values = self._pipeline.health(inputs.now)
        problems = inputs.problems()
        if not problems:
            self._connected_at = time.monotonic()
        stopped_clock = inputs.clock.problem(patience)
        if state is State.WAITING:
            message = joined(self._name_topics(message), stopped_clock, *problems)
        elif state is State.STALE:
            message = joined(message, stopped_clock, *problems)
        elif stopped_clock or time.monotonic() - self._connected_at > patience:
            # The pipeline would take a dead localizer for a parked one, and has no time in a pause.
            why = joined(stopped_clock, *problems)
            if state is State.OVERCONFIDENT:
                message = joined(message, why)
            else:
                state, message = State.STALE, f'Stale: {why} Last state: {state.value}.'
        if state in (State.WAITING, State.STALE):
            message = joined(message, inputs.tf_problem())
        return Health(state, joined(message, *inputs.crowding()), values | inputs.describe())

    def _name_topics(self, message: str) -> str:
        first, stop, rest = message.partition('.')
        first = first.replace('the estimate', f'the estimate on {self._inputs.estimate.topic}')
        first = first.replace('the truth', f'the truth on {self._inputs.truth.topic}')
        return first + stop + rest
