"""`calib-monitor demo` over DDS, as a user runs it."""

import os
import shutil
import signal
import subprocess
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import pytest
import rclpy  # noqa: F401  (without it the demo would fall back, and these tests must skip)

from test.demo.checks import check_story_and_recording
from test.ros.harness import PATIENCE


@pytest.fixture
def demo(tmp_path):
    """The demo as a job of its own, with empty home, temporary and working folders."""
    path = os.pathsep.join([sysconfig.get_path('scripts'), *os.get_exec_path()])
    for name in ('home', 'tmp', 'work'):
        (tmp_path / name).mkdir()
    folders = {'ROS_HOME': str(tmp_path / 'home'), 'TMPDIR': str(tmp_path / 'tmp')}
    with subprocess.Popen(
        [shutil.which('calib-monitor', path=path), 'demo'],
        cwd=tmp_path / 'work',
        env=os.environ | folders,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        yield process
        for pid in running(process):
            os.kill(pid, signal.SIGTERM)


def running(demo):
    """The live processes of the demo's session: pid to command line."""
    found = {}
    for process in Path('/proc').glob('[0-9]*'):
        with suppress(OSError):
            state, _, _, session = (process / 'stat').read_text().rpartition(')')[2].split()[:4]
            if int(session) == demo.pid and state != 'Z':
                found[int(process.name)] = (process / 'cmdline').read_text()
    return found


def wait_for_first_row(demo):
    assert any('[' in line for line in demo.stdout)
    commands = ' '.join(running(demo).values())
    assert 'calib_monitor_node' in commands and 'beacon_sim_node' in commands


def assert_nothing_is_left(demo, tmp_path):
    assert not running(demo)
    assert not [*(tmp_path / 'home').iterdir(), *(tmp_path / 'tmp').iterdir()]


def test_quiet_then_an_alarm_that_the_audit_of_its_recording_repeats(demo, tmp_path):
    pytest.importorskip('rosbags', reason='needs rosbags: pip install rosbags')
    output, _ = demo.communicate(timeout=3 * PATIENCE)
    assert demo.returncode == 0, output
    assert 'one process' not in output
    check_story_and_recording(output, tmp_path / 'work', tmp_path)
    assert_nothing_is_left(demo, tmp_path)


def test_ctrl_c_leaves_nothing_behind(demo, tmp_path):
    wait_for_first_row(demo)
    os.killpg(demo.pid, signal.SIGINT)
    assert demo.stdout.read().endswith('\nStopped.\n')
    assert demo.wait(PATIENCE) == 0
    assert_nothing_is_left(demo, tmp_path)


def test_a_node_that_dies_ends_the_demo_with_its_name(demo, tmp_path):
    wait_for_first_row(demo)
    (simulator,) = (pid for pid, command in running(demo).items() if 'beacon_sim' in command)
    os.kill(simulator, signal.SIGTERM)
    assert 'beacon_sim_node ended early' in demo.stdout.read()
    assert demo.wait(PATIENCE) == 2
    assert_nothing_is_left(demo, tmp_path)


def test_the_nodes_do_not_outlive_a_killed_demo(demo):
    wait_for_first_row(demo)
    demo.kill()
    deadline = time.monotonic() + PATIENCE
    while running(demo):
        assert time.monotonic() < deadline, running(demo)
        time.sleep(0.05)
