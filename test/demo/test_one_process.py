import sys

import pytest

from calib_monitor.cli.main import main
from calib_monitor.demo import one_process
from test.demo.checks import check_story_and_recording


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A working directory on a machine without ROS, where the scene does not wait for the clock."""
    for name in [name for name in sys.modules if name.endswith(('.over_dds', '.demo_observer'))]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, 'rclpy', None)
    monkeypatch.setattr(one_process, 'sleep', lambda seconds: None)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_without_ros_the_demo_says_so_and_replaces_only_its_own_recording(folder, capsys):
    recording = folder / 'demo_recording'
    recording.mkdir()
    (recording / 'demo_recording.mcap').write_text('an earlier run')
    (recording / 'notes.txt').write_text('mine')
    assert main(['demo']) == 0
    output = capsys.readouterr().out
    assert 'ROS 2 is not available (rclpy cannot be imported)' in output
    assert 'one process' in output
    check_story_and_recording(output, folder, folder)
    names = sorted(path.name for path in recording.iterdir())
    assert names == ['demo_recording.mcap', 'metadata.yaml', 'notes.txt']


def test_a_recording_that_cannot_be_written_is_reported(folder, capsys):
    (folder / 'demo_recording').write_text('a file is in the way')
    assert main(['demo']) == 0
    assert 'No recording was kept: cannot write ./demo_recording' in capsys.readouterr().out
