"""Writes a run's JSON and HTML report, without holding up the monitor.

The report is drawn by a process of its own: a thread would take the interpreter from the monitor
for seconds, and leave matplotlib in its memory.
"""

import itertools
import os
import pickle
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.outputs import write_atomically
from calib_monitor.report.summary import Summary

_PATIENCE = 120  # s; drawing takes a few, even on a small computer


class SaveResult(NamedTuple):
    success: bool
    message: str


def save(summary: Summary, folder: Path, node_name: str) -> SaveResult:
    """It never raises, and never replaces a file."""
    saved = ''
    try:
        folder.mkdir(parents=True, exist_ok=True)
        json_path, html_path = _free_names(folder, node_name)
        write_atomically(json_path, summary.to_json())
        saved = f'Saved {json_path}'
        if find_spec('matplotlib') is None:
            return SaveResult(True, f'{saved} but no report, which needs matplotlib.')
        write_atomically(html_path, _draw(summary))
    except Exception as error:  # a full disk must not end the monitor, and with it the alarm
        why = str(error)
        if isinstance(error, OSError):
            why = f'cannot write in {folder}: {error.strerror}. Check output_dir.'
        return SaveResult(False, f'{saved} but no report: {why}' if saved else f'Not saved: {why}')
    return SaveResult(True, f'{saved} and {html_path}')


def _free_names(folder: Path, node_name: str) -> tuple[Path, Path]:
    stem = f'{node_name.strip("/").replace("/", "-")}_{time.strftime("%Y-%m-%d_%H-%M-%S")}'
    stems = (f'{stem}_{count}' if count > 1 else stem for count in itertools.count(1))
    names = ((folder / f'{each}.json', folder / f'{each}.html') for each in stems)
    return next(pair for pair in names if not any(map(os.path.lexists, pair)))


def _draw(summary: Summary) -> str:
    done = subprocess.run(
        [sys.executable, '-m', __name__],
        input=pickle.dumps(summary),
        capture_output=True,
        timeout=_PATIENCE,
        cwd=Path(__file__).parents[3],  # where this very package is found
        start_new_session=True,  # out of reach of a second Ctrl-C
    )
    if done.returncode:
        last_line = done.stderr.decode(errors='replace').strip().rpartition('\n')[2]
        raise CalibMonitorError(last_line or f'drawing it ended with status {done.returncode}.')
    return done.stdout.decode()


if __name__ == '__main__':
    from calib_monitor.report.html import render_report

    page = render_report(pickle.load(sys.stdin.buffer))
    sys.stdout.buffer.write(page.encode('utf-8', 'backslashreplace'))
