"""A raised alarm outlives the node."""

import json
import signal

import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.ros.monitor.state_file import StateFile
from test.ros.building import Robot


def test_an_alarm_outlives_a_crash_until_it_is_reset(stack):
    path = stack.folder / 'new' / 'alarm.json'
    crashed = stack.monitor(name='crashed', state_file=path)
    Robot(stack).drive(60, scale=30)
    crashed.becomes('alarm')
    stack.until(lambda: json.loads(path.read_text())['message'])
    crashed.process.stop(signal.SIGKILL)
    assert json.loads(path.read_text())['format_version'] == 1

    monitor = stack.monitor(state_file=path)
    assert 'from before a restart: Overconfident' in monitor.becomes('alarm')
    assert all(monitor.alarms)
    assert set(monitor.states) == {'alarm'}
    assert monitor.values['Alarm'] == 'true'

    assert monitor.ask('reset').success
    monitor.becomes('waiting')
    stack.until(lambda: not monitor.alarms[-1])
    assert not StateFile(str(path)).inherited


def test_a_node_that_finds_a_damaged_file_starts_in_alarm(stack):
    path = stack.folder / 'alarm.json'
    path.write_text('{"format_version": 1, "rai')
    monitor = stack.monitor(state_file=path)
    assert 'damaged' in monitor.becomes('alarm')
    assert all(monitor.alarms)
    assert set(monitor.states) == {'alarm'}

    assert monitor.ask('reset').success
    monitor.becomes('waiting')
    assert not path.exists()


def test_every_cut_of_a_file_and_any_other_content_is_an_alarm_and_is_not_destroyed(tmp_path):
    path = tmp_path / 'alarm.json'
    StateFile(str(path)).keep('Lost.')
    whole = path.read_bytes()
    others = [b'\xff\0', b'[]', b'[' * 9999, whole.replace(b': 1,', b': 2,')]
    for content in [*(whole[:length] for length in range(len(whole) - 1)), *others]:
        path.write_bytes(content)
        state = StateFile(str(path))
        assert 'damaged' in state.inherited
        state.keep('Another.')
        assert 'is now' in state.clear()
        (aside,) = tmp_path.iterdir()
        assert aside.read_bytes() == content
        aside.unlink()


def test_the_first_message_stays_and_a_file_that_vanishes_comes_back(tmp_path):
    path = tmp_path / 'alarm.json'
    state = StateFile(str(path))
    for message in ('', 'First.', 'Second.'):
        state.keep(message)
    path.unlink()
    state.keep('Third.')
    assert StateFile(str(path)).inherited.endswith(': First.')


def test_a_file_that_cannot_be_written_is_told_of_and_tried_again(tmp_path):
    (tmp_path / 'folder').write_text('in the way')
    state = StateFile(str(tmp_path / 'folder' / 'alarm.json'))
    assert not state.inherited
    assert 'will not outlive a restart' in state.problem
    state.keep('Lost.')
    assert state.problem
    (tmp_path / 'folder').unlink()
    state.keep('Lost.')
    assert not state.problem
    assert StateFile(str(tmp_path / 'folder' / 'alarm.json')).inherited

    with pytest.raises(CalibMonitorError, match='must name a file'):
        StateFile(str(tmp_path))
