"""A recording played to the node gives what `audit` finds in it."""

import json

import numpy as np
import pytest
from rclpy.serialization import serialize_message
from rosbags.highlevel import AnyReader
from rosgraph_msgs.msg import Clock

from calib_monitor.messages import readers
from test.files.bags.writing import Raw, write_bag
from test.messages.building import typestore
from test.ros.building import message, path, stamp
from test.ros.harness import PATIENCE, ROOT
from test.ros.test_saving import paths_in


def play(stack, recording):
    """Publish (topic, type, time in ns, bytes) as `ros2 bag play --clock` would, but faster."""
    topics = {topic: type_name for topic, type_name, _, _ in recording}
    publishers = {topic: stack.publisher(topic, type_name) for topic, type_name in topics.items()}
    clock = stack.clock()
    stack.connect(*publishers.values())
    for index, (topic, _, received, data) in enumerate(recording, 1):
        clock.publish(Clock(clock=stamp(received / 1e9)))
        publishers[topic].publish(data)
        if index % 200 == 0:
            stack.catch_up()


def test_the_husky_recording_alarms_at_pair_18(full_stack, shared_data):
    with AnyReader([shared_data / 'husky-amcl/resultados_amcl_gmapping.bag']) as bag:
        wanted = [c for c in bag.connections if c.topic in ('/amcl_pose', '/gazebo/model_states')]
        recording = [
            (c.topic, c.msgtype, received, bytes(typestore().ros1_to_cdr(data, c.msgtype)))
            for c, received, data in bag.messages(wanted)
        ]
    monitor = full_stack.monitor(
        estimate='/amcl_pose',
        truth='/gazebo/model_states',
        truth_body='husky',
        truth_origin='4.651,3.0,0',
        test='plain',
        use_sim_time=True,
    )
    play(full_stack, recording)
    monitor.judged(38)
    monitor.shows('Pairs', 38)
    assert monitor.values['First alarm at pair'] == '18'
    assert monitor.log_e[-1] == pytest.approx(17.419, abs=0.001)
    assert monitor.coverage[-1] == pytest.approx(11 / 38)
    assert np.sqrt(np.mean(np.square(monitor.errors))) == pytest.approx(0.706, abs=0.001)
    assert monitor.alarms[-1]


def drifting_amcl():
    """Clouds with their poses at 2 Hz, against a truth at 10 Hz."""
    random = np.random.default_rng(0)
    for step in range(1, 510):
        t = 100 + step / 10
        sent = [('/truth', readers.POSE_STAMPED, t, t, path(t))]
        if step % 5 == 0 and step <= 500:
            belief = path(t - 0.05, random.normal(max(step - 150, 0) * 0.005, 0.1, 2))
            sent.append(('/particle_cloud', readers.POSE_ARRAY, t + 0.01, t + 0.01, belief))
            sent.append(('/amcl_pose', readers.POSE_WITH_COVARIANCE, t + 0.02, t - 0.05, belief))
        for topic, type_name, received, stamped, xy in sent:
            data = serialize_message(message(type_name, stamped, xy))
            yield topic, type_name, round(received * 1e9), data


def test_the_node_and_audit_agree_with_the_same_preset(stack):
    recording, preset = list(drifting_amcl()), ROOT / 'config/presets/nav2_amcl.yaml'
    bag = write_bag(
        stack.folder / 'run', [(topic, kind, Raw(at, data)) for topic, kind, at, data in recording]
    )
    result = stack.folder / 'result.json'
    options = ['--params-file', preset, '--truth', '/truth', '--json', result]
    audit = stack.run('-m', 'calib_monitor.cli', 'audit', bag, *options)

    no_report = 'import sys; sys.modules["matplotlib"] = None'
    monitor = stack.monitor('--params-file', preset, prelude=no_report, use_sim_time=True)
    play(stack, recording)
    monitor.judged(100)
    monitor.shows('Pairs', 100)

    assert audit.wait(PATIENCE) == 1, audit.output
    offline = json.loads(result.read_text())
    assert offline['pairs'] == 100
    assert monitor.values['First alarm at pair'] == str(offline['first_alarm']['pair'])
    assert monitor.log_e[-1] == pytest.approx(offline['log_e'])

    (file,) = paths_in(monitor.ask('save'))
    saved = json.loads(file.read_text())
    for key in (saved.keys() | offline.keys()) - {'inputs', 'command'}:
        assert saved[key] == offline[key], key
