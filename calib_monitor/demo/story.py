"""What happens in the demo, and how it is told."""

import math
import re

from calib_monitor.settings import Recipe
from calib_monitor.sim.settings import DEMO_SCENE, SimSettings

SCENE = SimSettings(**DEMO_SCENE)

_PATIENCE = 25.0  # seconds of drift after which the demo ends without an alarm
_EPILOGUE = 2.0  # seconds after the alarm, in which the diagnosis settles
_SECONDS_PER_ROW = 2.0
_BAR = 20
_THRESHOLD = math.log(1 / Recipe().alpha)


class Story:
    """Prints the monitor's status as it comes. Times are the scene's, counted in pairs."""

    def __init__(self) -> None:
        self.alarm_time: float | None = None
        self.time = 0.0
        self._state = ''
        self._message = ''

    @property
    def is_over(self) -> bool:
        if self.alarm_time is None:
            return self.time >= SCENE.drift_start + _PATIENCE
        return self.time >= self.alarm_time + _EPILOGUE

    def begin(self) -> None:
        _say(
            f'A robot walks among beacons, tracked by a filter of {SCENE.particles} particles.\n'
            f'After {SCENE.drift_start:g} s it begins to drift, and the filter is not told.\n'
            "Coverage is how often the truth lies in the filter's own "
            f'{Recipe().level:.0%} region.\n\n'
            f'  time  pairs  coverage  {"evidence":{_BAR + 2}}  status'
        )

    def tell(self, message: str, values: dict[str, str]) -> None:
        """Takes a diagnostic's message and values."""
        pairs = int(values['Pairs'])
        if not pairs:
            return
        before, self.time, self._message = self.time, pairs / SCENE.rate, message
        if before <= SCENE.drift_start < self.time:
            _say(f'{SCENE.drift_start:4.0f} s  --- the drift begins: {SCENE.drift:g} m/s ---')
        state = re.split(r' \(|[:,]', message)[0]
        if values['Alarm'] == 'true':
            state = f'ALARM: {state.lower()}'
            self.alarm_time = self.alarm_time or int(values['First alarm at pair']) / SCENE.rate
        if state != self._state or self.time // _SECONDS_PER_ROW > before // _SECONDS_PER_ROW:
            self._state = state
            coverage = float(values['Recent coverage'])
            bar = _bar(float(values['Log evidence']))
            _say(f'{self.time:4.0f} s  {pairs:5}  {coverage:8.0%}  [{bar}]  {state}')

    def end(self) -> None:
        if self.alarm_time is None:
            _say('\nThe demo ended before the monitor had objected.')
            return
        delay = self.alarm_time - SCENE.drift_start
        when = f'{abs(delay):.1f} s {"after" if delay >= 0 else "before"} the drift began'
        _say(f'\nThe alarm came {when}. The monitor says:\n  {self._message}')


def _bar(log_e: float) -> str:
    """Full at the alarm's threshold."""
    filled = int(_BAR * min(max(log_e / _THRESHOLD, 0), 1))
    return '#' * filled + '.' * (_BAR - filled)


def _say(text: str) -> None:
    print(text, flush=True)
