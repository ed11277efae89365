"""~/save, and what a reset and a shutdown leave in output_dir."""

import json
import re
import resource
from pathlib import Path

import pytest

from calib_monitor.messages import readers
from test.ros.building import Robot


def paths_in(answer):
    return [Path(name) for name in re.findall(r'/\S+\.(?:json|html)', answer.message)]


def test_a_reset_saves_its_run_while_the_next_one_loses_no_pair(stack):
    pytest.importorskip('matplotlib', reason='needs matplotlib: pip install matplotlib')
    monitor = stack.monitor(output_dir=stack.folder / 'results')
    robot = Robot(stack, readers.POINT_CLOUD)  # whose queue is the shortest
    robot.drive(40, scale=30)
    monitor.judged(40)

    def drive_once_reset():
        if monitor.states[-1] != 'alarm':
            robot.drive()

    monitor.becomes('alarm')
    result, report = paths_in(monitor.ask('reset', drive_once_reset))
    assert result.parent == report.parent == stack.folder / 'results'
    saved = json.loads(result.read_text())
    assert (saved['verdict'], saved['pairs']) == ('reject', 40)
    assert '<title>REJECT: ' in report.read_text()
    assert '<svg' in report.read_text() or '<img' in report.read_text()

    assert len(robot.errors) > 40  # it drove while the report was drawn
    monitor.shows('Pairs', len(robot.errors) - 40)
    assert not [key for key in monitor.values if key.startswith('Skipped')]


def test_without_matplotlib_the_json_is_saved_and_a_full_disk_is_an_answer(stack):
    prelude = 'import sys; sys.modules.update(dict.fromkeys(["rosbags", "matplotlib", "tqdm"]))'
    results = stack.folder / 'results'
    monitor = stack.monitor(prelude=prelude, output_dir=results)
    robot = Robot(stack)
    robot.drive(20)
    monitor.judged(20)
    first, second = monitor.ask('save'), monitor.ask('save')
    assert first.success
    assert 'needs matplotlib' in first.message
    assert len({*paths_in(first), *paths_in(second)}) == 2

    # A limit on the size of files fails a write as a full disk does, and can be lifted.
    limits = resource.prlimit(monitor.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(monitor.process.pid, resource.RLIMIT_FSIZE, (100, limits[1]))
    refused = monitor.ask('save')
    resource.prlimit(monitor.process.pid, resource.RLIMIT_FSIZE, limits)
    assert not refused.success
    assert 'Not saved: cannot write' in refused.message

    robot.drive(5)
    monitor.judged(25)
    assert monitor.process.stop() == 0
    stack.until(lambda: monitor.states[-1] == 'stale')
    assert sorted(json.loads(p.read_text())['pairs'] for p in results.iterdir()) == [20, 20, 25]
