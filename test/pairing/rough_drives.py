"""Random drives with the faults that real recordings have, several at a time."""

import math

import numpy as np

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import Role
from calib_monitor.skips import Skip

from .records import circling, cloud, diagonal, estimate, ns, transform, truth

FAULTS = (
    *('parks', 'holds', 'zeros', 'dropout', 'spots', 'invalid', 'unreadable', 'late truth'),
    *('disorder', 'repeats', 'dummy', 'point', 'noisy', 'two truths', 'silence', 'unusable'),
    *('twice', 'stray', 'loop', 'late tf', 'moving tf', 'mount', 'clouds', 'outage'),
    *('clock step', 'bursts'),
)
SETTINGS = (
    *({}, {}, {}, {'axes': 'xy-yaw'}, {'axes': 'pose'}, {'align': 'first'}, {'time': 'receive'}),
    *({'lever_arm': (0.1, 0.05)}, {'truth_noise': (0.02, 0.01)}, {'max_wait': 0.3}),
)


def rough_drive(seed, seconds=20):
    """The names of its faults, its settings, and its roles and records in order of arrival."""
    rng = np.random.default_rng(seed)
    faults = set(rng.choice(FAULTS, rng.integers(1, 5)).tolist())
    spans = {name: 10 + np.sort(rng.uniform(0, seconds, 2)) for name in FAULTS}

    def on(name, t):
        return name in faults and spans[name][0] < t < spans[name][1]

    def now_and_then(name):
        return name in faults and rng.random() < 0.08

    def path(t):
        start, end = spans['parks'] if 'parks' in faults else (0, 0)
        return circling(min(t, start) + max(t - end, 0))

    events = []
    for t in np.arange(10, 10 + seconds, 1 / rng.choice([1, 5, 20, 30])).tolist():
        if on('dropout', t) or ('spots' in faults and t % 5 > 0.4):
            continue
        x, y, yaw = path(spans['holds'][0] if on('holds', t) else t)
        at = t + 2.5 * on('late truth', t) + 0.2 * now_and_then('disorder')
        stamp = t + on('clock step', t) * (-1) ** seed
        if on('bursts', t):
            stamp = at = math.ceil(5 * t) / 5 + t % 0.2 / 1000
        record = truth(stamp, x, y, yaw * ('dummy' not in faults), at=at, child_frame='marker')
        for applies, change in (
            (on('zeros', t), {'position': (0.0, 0.0, 0.0)}),
            (now_and_then('invalid'), {'position': (math.nan, 0.0, 0.0)}),
            ('point' in faults, {'orientation': None}),
            ('noisy' in faults, {'covariance': diagonal(1e-3, 2e-3, 1e-3, 1e-4, 1e-4, 1e-4)}),
            (faults & {'late tf', 'moving tf'}, {'frame': 'world'}),
        ):
            record = record._replace(**change) if applies else record
        if on('two truths', t):
            other = record._replace(stamp=ns(t + 0.01), received=ns(at + 0.01), position=(9, 9, 0))
            events.append((at + 0.01, Role.TRUTH, other))
        if now_and_then('unreadable') or on('outage', t):
            record = UnusableError(Skip.NO_FIX if 'outage' in faults else Skip.MALFORMED_MESSAGE)
        events += [(at, Role.TRUTH, record)] * (1 + now_and_then('repeats'))

    latency = rng.choice([0.002, 0.05, 0.4])
    for t in np.arange(10.013, 10 + seconds, 1 / rng.choice([2, 10])).tolist():
        if on('silence', t):
            continue
        pose, at = np.add(path(t), rng.normal(0, 0.05, 3)).tolist(), t + latency
        stamp, sigma = t - 3 * now_and_then('stray'), 0.05 * (not now_and_then('unusable'))
        record = estimate(stamp, *pose, sigma=sigma, at=at, child_frame='base_link')
        if 'clouds' in faults:
            events.append((at, Role.ESTIMATE, cloud(at, *pose, sigma=sigma, count=30)))
        role = Role.COMPANION if 'clouds' in faults else Role.ESTIMATE
        events += [(at, role, record)] * (1 + now_and_then('twice'))

    for t in np.arange(9.9, 11 + seconds, 0.25).tolist():
        edges = []
        if 'moving tf' in faults or ('late tf' in faults and t > spans['late tf'][0]):
            edges.append(
                transform(t, 'map', 'world', 0.001 * t * ('moving tf' in faults), 0, 0.001)
            )
        if 'mount' in faults and t > spans['mount'][0]:
            edges.append(transform(t, 'base_link', 'marker', 0.03))
        events += [(t, Role.TF, edges)] * bool(edges)
    events.sort(key=lambda event: event[0])
    records = [event[1:] for event in events] * (1 + ('loop' in faults))
    return faults, SETTINGS[rng.integers(len(SETTINGS))], records
