"""Keeps a raised alarm through a restart.

The file exists only while there is an alarm, so no damage to it can read as "all is well".
"""

import json
import os
import secrets
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.outputs import write_atomically
from calib_monitor.report.live_words import Health, State
from calib_monitor.report.words import joined

FORMAT_VERSION = 1
_MOST_BYTES = 100_000  # far above any that we write


class StateFile:
    """With a path of '', it keeps nothing."""

    def __init__(self, path: str) -> None:
        self._path = Path(os.path.realpath(os.path.expanduser(path))) if path else None
        self.problem = ''  # why an alarm would be lost, as a sentence
        self.inherited = ''  # the alarm of an earlier run, as a sentence
        self._alarm: dict[str, object] = {}
        if self._path is None:
            return
        if os.path.exists(self._path) and not os.path.isfile(self._path):
            raise CalibMonitorError(f'state_file must name a file, and {path} is something else.')
        try:
            self._alarm = _read(self._path)
            self.inherited = 'Alarm of {raised}, from before a restart: {message}'.format_map(
                self._alarm
            )
        except (FileNotFoundError, NotADirectoryError):
            self._try_folder(self._path.parent)
        except (OSError, ValueError) as error:
            why = error.strerror if isinstance(error, OSError) else error
            self.inherited = f'Alarm, since {self._path} may have held one: {why}.'

    def added_to(self, health: Health) -> Health:
        state, message, values = health
        if self.inherited:
            state, values = State.OVERCONFIDENT, values | {'Alarm': 'true'}
            message = f'{self.inherited} It holds until a reset. Since the start: {message}'
        return Health(state, joined(message, self.problem), values)

    def keep(self, message: str = '') -> None:
        """Call it while the alarm is up. The first message stays, and a failed write is retried."""
        if self._path is None:
            return
        is_news = not self.inherited and message and not self._alarm.get('message')
        if os.path.exists(self._path) and not (is_news or self.problem):
            return
        now = datetime.now().astimezone().isoformat(' ', 'seconds')
        self._alarm = {
            'format_version': FORMAT_VERSION,
            'raised': self._alarm.get('raised', now),
            'message': self._alarm.get('message') or message,
        }
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self._path, json.dumps(self._alarm, indent=2) + '\n')
            _sync(self._path.parent)
            self.problem = ''
        except (OSError, CalibMonitorError) as error:
            self.problem = f'The alarm will not outlive a restart: {error}'

    def clear(self) -> str:
        """Returns a sentence if there is something to tell. Raises CalibMonitorError."""
        self.inherited, self._alarm = '', {}
        if self._path is None or not os.path.exists(self._path):
            return ''
        try:
            try:
                _read(self._path)
            except (OSError, ValueError):  # it may be another's file, named by mistake
                aside = self._path.with_name(f'{self._path.name}.{secrets.token_hex(3)}.damaged')
                self._path.rename(aside)
                return f'The unreadable state file is now {aside}.'
            self._path.unlink()
            _sync(self._path.parent)
        except OSError as error:
            raise CalibMonitorError(
                f'A restart will bring the alarm back: cannot remove {self._path} '
                f'({error.strerror}).'
            ) from None
        return ''

    def _try_folder(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            self.problem = (
                f'An alarm will not outlive a restart: cannot write in {folder} ({error.strerror}).'
            )


def _read(path: Path) -> dict[str, object]:
    with path.open('rb') as file:
        data = file.read(_MOST_BYTES)
    with suppress(ValueError, RecursionError, KeyError, TypeError):
        alarm = json.loads(data)
        if alarm['format_version'] == FORMAT_VERSION:
            return {key: alarm[key] for key in ('format_version', 'raised', 'message')}
    raise ValueError(f'it is damaged, or not of format version {FORMAT_VERSION}')


def _sync(folder: Path) -> None:
    """Or a power cut may undo a new name."""
    with suppress(OSError):  # not every file system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
