"""`calib-monitor demo`: a simulated robot drifts until the monitor alarms."""

import argparse
import shlex
import shutil
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from calib_monitor.errors import CalibMonitorError

if TYPE_CHECKING:
    from calib_monitor.demo.recording import MessageLog

RECORDING = Path('demo_recording')


def run(arguments: argparse.Namespace) -> int:
    with _noting_stop_signals() as stopped:
        from calib_monitor.demo.recording import MessageLog
        from calib_monitor.demo.story import Story

        try:
            from calib_monitor.demo.over_dds import play
        except ImportError as error:
            from calib_monitor.demo.one_process import play

            print(
                f'ROS 2 is not available ({error.name} cannot be imported), so the same scene '
                'runs in one process.\n'
            )
        story, recording = Story(), MessageLog()
        try:
            play(story, recording, lambda: not (stopped() or story.is_over))
        except CalibMonitorError:
            if not stopped():  # Ctrl-C also ends the nodes
                raise
        if not story.is_over:
            print('\nStopped.')
            return 0
        story.end()
        print(_save(recording))
    return 0 if story.alarm_time else 3


def _save(recording: 'MessageLog') -> str:
    try:
        recording.save(RECORDING)
    except ModuleNotFoundError:
        return '\nNo recording was kept: that needs `pip install rosbags`.'
    except OSError as error:
        return f'\nNo recording was kept: cannot write ./{RECORDING} ({error.strerror}).'
    return f'\nThe run is recorded. Try:\n  {_program()} audit {RECORDING} --report report.html'


def _program() -> str:
    on_path = shutil.which('calib-monitor') == sys.argv[0]
    return 'calib-monitor' if on_path or sys.argv[0].endswith('.py') else shlex.quote(sys.argv[0])


@contextmanager
def _noting_stop_signals() -> Iterator[Callable[[], bool]]:
    """A signal only sets a flag, so that a second one cannot cut the clean-up short."""
    received: list[int] = []
    former = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in signal.Signals
        if number.name in ('SIGINT', 'SIGTERM', 'SIGHUP')
    }
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)
