"""Short ways to make records and run them through the pairer."""

import math

import numpy as np

from calib_monitor.messages.records import SECOND, Cloud, Pose, Role
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings


def ns(seconds):
    return round(seconds * SECOND)


def turned(yaw):
    return (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))


def diagonal(*variances):
    return tuple(np.diag(variances).ravel().tolist())


def truth(t, x=0.0, y=0.0, yaw=0.0, *, z=0.0, frame='map', at=None, **fields):
    pose = Pose(ns(t), ns(t if at is None else at), frame, (x, y, z), turned(yaw))
    return pose._replace(**fields)


def estimate(t, x=0.0, y=0.0, yaw=0.0, *, sigma=0.1, **fields):
    return truth(t, x, y, yaw, **{'covariance': diagonal(*[sigma**2] * 6), **fields})


def transform(t, parent, child, x=0.0, y=0.0, yaw=0.0):
    return truth(t, x, y, yaw, frame=parent, child_frame=child)


def cloud(t, x=0.0, y=0.0, yaw=0.0, *, sigma=0.1, count=200, at=None, **fields):
    noise = np.random.default_rng(0).normal(0, sigma, (count, 3))
    noise -= noise.mean(axis=0) if count else 0
    positions = np.column_stack([x + noise[:, 0], y + noise[:, 1], np.zeros(count)])
    orientations = np.array([turned(yaw + turn) for turn in noise[:, 2]]).reshape(count, 4)
    record = Cloud(ns(t), ns(t if at is None else at), 'map', positions, orientations, None)
    return record._replace(**fields)


def circling(t):
    """x, y and yaw on a circle of 2 m, at a speed that swells and ebbs around 1 m/s."""
    angle = t / 2 + 0.8 * math.sin(t / 2)
    return 2 * math.cos(angle), 2 * math.sin(angle), angle + math.pi / 2


class Run:
    def __init__(self, **settings):
        self.pairs = []
        self.pairer = Pairer(Settings(**settings), self.pairs.append)

    def add(self, role, *records):
        for record in records:
            self.pairer.add(role, record)
        return self

    def truths(self, *records):
        return self.add(Role.TRUTH, *records)

    def estimates(self, *records):
        return self.add(Role.ESTIMATE, *records)

    def finish(self):
        self.pairer.advance(None)
        return self

    @property
    def skipped(self):
        return self.pairer.skips.by_key()

    @property
    def errors(self):
        return np.array([pair.error for pair in self.pairs])

    @property
    def stamps(self):
        return [pair.stamp / SECOND for pair in self.pairs]

    @property
    def explanation(self):
        ledger = self.pairer.skips
        return ' '.join(map(ledger.explain, ledger.obstacles()))
