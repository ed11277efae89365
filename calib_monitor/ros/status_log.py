"""Logs the status when it has news, for those who watch a terminal and not the diagnostics."""

import re
import time
from typing import Any

from calib_monitor.errors import printable
from calib_monitor.report.live_words import Health, State

# Seconds before another wording of the same state is logged. While waiting, each is a to-do.
_PAUSE_WHILE_WAITING, _PAUSE = 2, 30


class StatusLog:
    def __init__(self, logger: Any) -> None:
        self._logger = logger
        # The first pause lets discovery finish before a publisher is called missing.
        self._state, self._words, self._logged_at = State.WAITING, '', time.monotonic()

    def update(self, health: Health) -> None:
        state, now = health.state, time.monotonic()
        words = re.sub(r'[^A-Za-z]', '', health.message)
        pause = _PAUSE_WHILE_WAITING if state is State.WAITING else _PAUSE
        if state is self._state and (words == self._words or now < self._logged_at + pause):
            return
        self._state, self._words, self._logged_at = state, words, now
        text = printable(health.message)
        # rclpy allows one severity per line of code.
        if state is State.OVERCONFIDENT:
            self._logger.error(text)
        elif state in (State.WAITING, State.SUSPICIOUS, State.STALE):
            self._logger.warning(text)
        else:
            self._logger.info(text)
