"""Runs the launch files with ROS's own tools, where those are installed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from calib_monitor.demo.isolation import private_domain

# Not `launch`: our own folder of that name can be imported from the top of the checkout.
pytest.importorskip('launch_testing', reason='needs launch_testing: source ROS 2')


def with_our_prefix(environment):
    """Under `make test`, only this Python and its prefix know the package."""
    if Path(sys.prefix, 'share/calib_monitor').exists():
        prefixes = [sys.prefix, environment['AMENT_PREFIX_PATH']]
        environment['AMENT_PREFIX_PATH'] = os.pathsep.join(prefixes)


@pytest.fixture
def run(tmp_path):
    def run(tool, *arguments):
        command = [sys.executable, shutil.which(tool), *arguments]
        with private_domain() as environment:
            with_our_prefix(environment)
            environment['ROS_LOG_DIR'] = environment['TMPDIR'] = str(tmp_path)
            done = subprocess.run(
                command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
            )
        return done.returncode, done.stdout + done.stderr

    return run


@pytest.mark.parametrize('description', ['monitor_launch.py', 'demo_launch.py'])
def test_launch_testing_passes(run, description):
    status, output = run('launch_test', Path(__file__).with_name(description))
    assert status == 0, output


@pytest.mark.parametrize(
    ('file', 'argument', 'complaint'),
    [
        ('monitor', 'truth_orgin:=1,2,3', 'Did you mean truth_origin?'),
        ('monitor', 'alpha:=2', 'alpha must be a number above 0 and below 1'),
        ('monitor', 'preset:=amcl', 'preset must be one of'),
        ('monitor', 'params_file:=absent.yaml', 'there is no file absent.yaml'),
        ('demo', 'dirft:=1', 'Did you mean drift?'),
    ],
)
def test_a_bad_argument_stops_the_start(run, file, argument, complaint):
    status, output = run('ros2', 'launch', 'calib_monitor', f'{file}.launch.py', argument)
    assert status != 0
    assert complaint in output
    assert 'process started' not in output
