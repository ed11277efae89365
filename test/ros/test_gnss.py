"""A real drive with RTK, played to the node, gives what `audit` finds in it."""

import json

import numpy as np
import pytest
from rosbags.highlevel import AnyReader

from calib_monitor.cli.main import main
from calib_monitor.messages.records import SECOND
from test.files.bags.writing import Raw, write_bag
from test.ros.harness import ENTRY_POINT, PATIENCE
from test.ros.test_recordings import play

DATUM = '35.16536109,136.88140866,41.391'


def drive(shared_data, topics, seconds):
    with AnyReader([shared_data / 'nagoya/nagoya.mcap']) as bag:
        wanted = [connection for connection in bag.connections if connection.topic in topics]
        messages = bag.messages(wanted, stop=bag.start_time + seconds * SECOND)
        return [(c.topic, c.msgtype, received, bytes(data)) for c, received, data in messages]


def live_and_offline(stack, recording, **settings):
    messages = [(topic, kind, Raw(at, data)) for topic, kind, at, data in recording]
    bag, result = write_bag(stack.folder / 'run', messages), stack.folder / 'result.json'
    flags = [f'--{name.replace("_", "-")}={value}' for name, value in settings.items()]
    main(['audit', str(bag), *flags, '--json', str(result)])
    offline = json.loads(result.read_text())

    monitor = stack.monitor(use_sim_time=True, **settings)
    play(stack, recording)
    monitor.judged(offline['pairs'])
    monitor.shows('Pairs', offline['pairs'])
    assert np.sqrt(np.mean(np.square(monitor.errors))) == pytest.approx(offline['rmse'])
    assert monitor.log_e[-1] == pytest.approx(offline['log_e'])
    assert monitor.alarms[-1] == (offline['verdict'] == 'reject')
    for reason in ('imprecise_fix', 'unsettled_fix'):
        monitor.shows(f'Skipped: {reason}', offline['skipped'][reason])
    return monitor, offline


def test_the_node_and_audit_agree_on_a_drive_with_rtk(stack, shared_data):
    topics = {'estimate': '/overconfident/pose', 'truth': '/rtk/fix'}
    recording = drive(shared_data, topics.values(), seconds=200)
    _, offline = live_and_offline(stack, recording, datum=DATUM, **topics)
    assert offline['verdict'] == 'reject'


def test_the_localizers_own_fix_stops_the_node(stack):
    node = stack.run('-c', ENTRY_POINT, '--ros-args', '-r', 'truth:=/r1/gps/filtered')
    assert node.wait(PATIENCE) != 0
    assert "the localizer's own output" in node.output
