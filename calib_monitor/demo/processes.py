"""Runs a node as a child process that cannot outlive the demo."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from pathlib import Path

from calib_monitor.errors import CalibMonitorError

_PR_SET_PDEATHSIG = 1
_SECONDS_TO_STOP = 10


class NodeProcess:
    def __init__(self, executable: str, parameters: Mapping[str, object], logs: Path) -> None:
        self._name = executable
        self._log = logs / f'{executable}.txt'
        command = [_find(executable), '--ros-args']
        for name, value in parameters.items():
            command += ['-p', f'{name}:={value}']
        with self._log.open('wb') as log:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=_end_with_parent if sys.platform == 'linux' else None,
            )

    def check(self) -> None:
        if (status := self._process.poll()) is not None:
            last_line = self._log.read_text(errors='replace').strip().rpartition('\n')[2]
            raise CalibMonitorError(f'{self._name} ended early with status {status}. {last_line}')

    def close(self) -> None:
        self._process.terminate()
        try:
            self._process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()


def _find(executable: str) -> str:
    """Prefers this installation's own to another on the PATH."""
    folders = [os.path.dirname(sys.argv[0]), sysconfig.get_path('scripts'), *os.get_exec_path()]
    found = shutil.which(executable, path=os.pathsep.join(filter(None, folders)))
    if found is None:
        raise CalibMonitorError(f'{executable} is not on the PATH. Install the package first.')
    return found


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
