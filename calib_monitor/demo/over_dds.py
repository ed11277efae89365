"""Plays the scene with both nodes as processes."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from calib_monitor.demo.isolation import private_domain
from calib_monitor.demo.recording import RECORDED, MessageLog
from calib_monitor.demo.story import Story
from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros.demo_observer import observing
from calib_monitor.sim.settings import DEMO_MONITOR, DEMO_SCENE

_SILENCE = 30.0  # seconds without a new pair after which the demo gives up
_SECONDS_TO_STOP = 10
_PR_SET_PDEATHSIG = 1


def play(story: Story, recording: MessageLog, go_on: Callable[[], bool]) -> None:
    with ExitStack() as stack:
        logs = stack.enter_context(tempfile.TemporaryDirectory(prefix='calib_monitor_demo_'))
        environment = stack.enter_context(private_domain())
        # Our own node reads it too, and has no other way to be told.
        os.environ.clear()
        os.environ.update(environment, ROS_LOG_DIR=logs)
        print(
            'Starting beacon_sim_node and calib_monitor_node on this machine only, with '
            f'ROS_DOMAIN_ID={environment["ROS_DOMAIN_ID"]}.\n'
        )
        story.begin()
        # The monitor and the recording must both see every step, to agree on the alarm.
        simulator = {'wait_for_subscribers': 2, **DEMO_SCENE}
        check_monitor = stack.enter_context(
            _running('calib_monitor_node', DEMO_MONITOR, Path(logs))
        )
        check_simulator = stack.enter_context(_running('beacon_sim_node', simulator, Path(logs)))
        listen = stack.enter_context(observing(RECORDED, recording.add, story.tell))
        reached, reached_at = story.time, time.monotonic()
        while go_on():
            check_monitor()
            check_simulator()
            if story.time > reached:
                reached, reached_at = story.time, time.monotonic()
            if time.monotonic() - reached_at > _SILENCE:
                raise CalibMonitorError(
                    f'the nodes formed no pair for {_SILENCE:g} s. Check that no firewall blocks '
                    'UDP on loopback.'
                )
            listen()


@contextmanager
def _running(
    executable: str, parameters: Mapping[str, object], logs: Path
) -> Iterator[Callable[[], None]]:
    """Run a node that cannot outlive the demo. Yields a function that raises if it has ended."""
    log = logs / f'{executable}.txt'
    command = [_find(executable), '--ros-args']
    for name, value in parameters.items():
        command += ['-p', f'{name}:={value}']
    with log.open('wb') as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            preexec_fn=_end_with_parent if sys.platform == 'linux' else None,
        )

    def check() -> None:
        if (status := process.poll()) is not None:
            last_line = log.read_text(errors='replace').strip().rpartition('\n')[2]
            raise CalibMonitorError(f'{executable} ended early with status {status}. {last_line}')

    try:
        yield check
    finally:
        process.terminate()
        try:
            process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _find(executable: str) -> str:
    """Prefers this installation's own to another on the PATH."""
    folders = [os.path.dirname(sys.argv[0]), sysconfig.get_path('scripts'), *os.get_exec_path()]
    found = shutil.which(executable, path=os.pathsep.join(filter(None, folders)))
    if found is None:
        raise CalibMonitorError(f'{executable} is not on the PATH. Install the package first.')
    return found


def _end_with_parent() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
