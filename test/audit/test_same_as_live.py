"""The node's pipeline and `audit` are given the same bytes, and must say the same."""

import json

import numpy as np
import pytest

from calib_monitor.messages import readers
from calib_monitor.messages.blocks import Source
from calib_monitor.messages.records import Role
from calib_monitor.report.live_words import State
from calib_monitor.ros.monitor.pipeline import Pipeline
from calib_monitor.settings import Settings
from test.messages.building import serialize
from test.pairing.records import cloud, ns

from .runs import changed, drive

SETTINGS = {
    'estimate': '/filtered',
    'truth': '/ground_truth',
    'max_correlation_time': 1.0,
    'seed': 7,
}
OF_THE_FILE = {'inputs', 'command'}


def during(start, end, metres):
    def shift(pose):
        moved = (pose.position[0] + metres, *pose.position[1:])
        return pose._replace(position=moved) if ns(start) <= pose.stamp < ns(end) else pose

    return shift


RUNS = {
    'pass': (lambda: drive(200), 'pass', State.OK),
    'clouds': (
        lambda: drive(200, np.repeat([1, 2.5], 100), make=cloud, kind=readers.POSE_ARRAY),
        'reject',
        State.OVERCONFIDENT,
    ),
    'an excursion': (
        lambda: changed(drive(300), '/filtered', during(110, 110.2, 5)),
        'inconclusive',
        State.SUSPICIOUS,
    ),
    'a silence': (
        lambda: [
            m for m in drive(400) if m[0] != '/filtered' or not ns(110) < m[2].stamp < ns(125)
        ],
        'inconclusive',
        State.SUSPICIOUS,
    ),
}


@pytest.mark.parametrize('block', [1, 7, 4096])
@pytest.mark.parametrize('name', RUNS)
def test_the_same_bytes_give_the_same_result_in_any_blocks(audited, name, block):
    make, verdict, state = RUNS[name]
    messages, pipeline = make(), Pipeline(Settings(**SETTINGS))
    roles = {'/ground_truth': Role.TRUTH, '/filtered': Role.ESTIMATE}
    sources = {t: Source((roles[t],), readers.MessageReader(kind)) for t, kind, _ in messages}
    sent = [(sources[t], each.received, serialize(kind, each, 'cdr')) for t, kind, each in messages]
    for start in range(0, len(sent), block):
        now = sent[start : start + block][-1][1]
        pipeline.add(sent[start : start + block], now)
        if start % 97 == 0:  # to be asked on the way must change nothing
            pipeline.health(now)
    pipeline.finish()
    live = json.loads(pipeline.report().to_json())
    flags = (f'--{key.replace("_", "-")}={value}' for key, value in SETTINGS.items())
    offline = audited(messages, *flags)
    assert (live['verdict'], pipeline.health(now).state) == (verdict, state)
    assert ('pass_withheld' in live) == (verdict == 'inconclusive')
    for key in (live.keys() | offline.keys()) - OF_THE_FILE:
        assert live[key] == offline[key], key
