"""Starting and stopping, as seen from a shell."""

import signal

import pytest

from test.ros.building import Robot
from test.ros.harness import ENTRY_POINT, PATIENCE, ros_arguments


@pytest.mark.parametrize(
    ('arguments', 'complaint'),
    [
        (ros_arguments(alpah=0.1), "there is no setting 'alpah'. Did you mean alpha?"),
        (ros_arguments(alpha=1), 'alpha must be a number above 0 and below 1, not 1.'),
        (ros_arguments(test='ks'), 'offline only'),
        (ros_arguments(truth='truth.csv'), 'truth must be a topic name'),
        (ros_arguments(truth='/estimate'), 'checked against itself'),
        (ros_arguments(truth_type='std_msgs/String'), 'truth_type must be one of'),
        (ros_arguments(truth_origin='[1.5, 0, 0]'), 'with a decimal point'),
        (ros_arguments(use_sim_time=1), 'use_sim_time'),
        (ros_arguments('--params-file', 'absent.yaml'), 'absent.yaml'),
        (['-p', 'alpha:=0.1'], '--ros-args'),
    ],
)
def test_a_bad_start_is_one_line_and_status_2(stack, arguments, complaint):
    process = stack.run('-c', ENTRY_POINT, *arguments)
    assert process.wait(PATIENCE) == 2
    (line,) = process.output.splitlines()
    assert complaint in line


def test_without_ros_the_node_says_what_it_lacks(stack):
    process = stack.run('-c', f'import sys; sys.modules["rclpy"] = None; {ENTRY_POINT}')
    assert process.wait(PATIENCE) == 2
    (line,) = process.output.splitlines()
    assert 'needs ROS 2' in line


@pytest.mark.parametrize('number', [signal.SIGINT, signal.SIGTERM])
def test_signals_end_the_node_with_a_summary(stack, number):
    monitor = stack.monitor(max_wait=60)
    robot = Robot(stack)
    robot.drive(9, truth=False)
    robot.t -= 0.9
    robot.drive(7, estimate=False)
    monitor.judged(7)
    # An impatient user: one more at every stage of the shutdown.
    stack.until(
        lambda: monitor.process.poll() is not None, lambda: monitor.process.send_signal(number)
    )
    assert monitor.process.returncode == 0
    assert 'Summary: 7 pairs; skipped: no_truth 2.' in monitor.process.output
    assert 'Traceback' not in monitor.process.output


def test_a_signal_during_start_up_is_no_error_and_nothing_offline_is_imported(stack):
    script = """if True:
        import os, signal, sys
        def interrupt(event, arguments):
            if event == 'import' and arguments[0] in ('rclpy', 'numpy'):
                os.kill(os.getpid(), signal.SIGINT)
        sys.addaudithook(interrupt)
        sys.modules.update(dict.fromkeys(['rosbags', 'matplotlib', 'tqdm', 'scipy.stats']))
        sys.modules.update(dict.fromkeys(['apsw', 'backports', 'lz4', 'pyproj']))
        sys.modules.update(dict.fromkeys(['python_qt_binding', 'rqt_gui_py']))
    """
    process = stack.run('-c', f'{script}\n{ENTRY_POINT}')
    assert process.wait(PATIENCE) == 0, process.output
    assert 'Summary: 0 pairs' in process.output
