"""Logs the status when it has news, for those who watch a terminal and not the diagnostics."""

import re
import time
from typing import Any

from calib_monitor.errors import printable
from calib_monitor.report.live_words import Health, State

# Seconds before another wording of the same state is logged. It is short, so that a diagnosis is
# corrected at once, and doubles while the wording wavers, so that this does not fill the log.
_FIRST_PAUSE, _LONGEST_PAUSE = 1, 30
_PAUSE_WHILE_WAITING = 2  # each wording is a to-do


class StatusLog:
    def __init__(self, logger: Any) -> None:
        self._logger = logger
        # The first pause lets discovery finish before a publisher is called missing.
        self._state, self._words, self._logged_at = State.WAITING, '', time.monotonic()
        self._pause = _FIRST_PAUSE

    def update(self, health: Health) -> None:
        state, now = health.state, time.monotonic()
        words = re.sub(r'[^A-Za-z]', '', health.message)
        if state is self._state:
            pause = _PAUSE_WHILE_WAITING if state is State.WAITING else self._pause
            if words == self._words or now < self._logged_at + pause:
                return
        is_wavering = state is self._state and now < self._logged_at + 2 * self._pause
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) if is_wavering else _FIRST_PAUSE
        self._state, self._words, self._logged_at = state, words, now
        text = printable(health.message)
        # rclpy allows one severity per line of code.
        if state is State.OVERCONFIDENT:
            self._logger.error(text)
        elif state in (State.WAITING, State.SUSPICIOUS, State.STALE):
            self._logger.warning(text)
        else:
            self._logger.info(text)
