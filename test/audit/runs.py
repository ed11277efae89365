"""Synthetic drives, and the audit command run on them."""

import json

import numpy as np

from calib_monitor.cli.main import main
from calib_monitor.messages.readers import ODOMETRY, POSE_STAMPED
from calib_monitor.messages.records import SECOND
from test.pairing.records import circling, estimate, truth

SIGMA = 0.1
QUICK = '--max-correlation-time', 0.5  # the errors are white, so a short drive can pass


def drive(pairs=600, spread=1.0, seed=0, start=100.0, make=estimate, kind=ODOMETRY):
    """Messages for write_bag: /ground_truth and /filtered, at 10 Hz."""
    noise = np.random.default_rng(seed).normal(0, SIGMA, (pairs, 2))
    noise *= np.broadcast_to(spread, pairs)[:, None]
    messages = []
    for step, (dx, dy) in enumerate(noise):
        t = start + step / 10
        x, y, yaw = circling(step / 10)
        messages.append(('/ground_truth', POSE_STAMPED, truth(t, x, y, yaw)))
        messages.append(('/filtered', kind, make(t, x + dx, y + dy, yaw, at=t + 0.01)))
    return messages


def changed(messages, topic, change):
    return [(t, kind, change(record) if t == topic else record) for t, kind, record in messages]


def refuse_constant(name):
    raise AssertionError(f'{name} is not JSON')


def audit(capsys, *words):
    """The JSON result, after checking that the exit status agrees with it."""
    status = main(['audit', *map(str, words), '--json', '-'])
    out, err = capsys.readouterr()
    assert status != 2, err
    result = json.loads(out, parse_constant=refuse_constant)
    assert status == {'pass': 0, 'reject': 1, 'inconclusive': 3}[result['verdict']]
    return result


def refusal(capsys, *words):
    """The one line that bad input gets."""
    assert main(['audit', *map(str, words)]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count('\n')) == ('', 1)
    assert 'This is a bug' not in err
    return err


def write_tum(path, messages):
    poses = [record for topic, _, record in messages if topic == '/ground_truth']
    rows = [
        f'{p.stamp / SECOND:.3f} {" ".join(map(str, p.position + p.orientation))}' for p in poses
    ]
    path.write_text('\n'.join(rows))
    return path
