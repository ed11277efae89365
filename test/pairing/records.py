"""Short ways to make records and run them through the pairer."""

import math
from types import SimpleNamespace

import numpy as np

from calib_monitor.messages.blocks import CLOCK, decode, records_for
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


def rows_of(tables):
    """Each pair with its columns as attributes."""
    return [
        SimpleNamespace(
            **{
                name: column.T[row].T if column.ndim > 1 else column[row]
                for name, column in vars(table).items()
            },
            distance=math.hypot(*table.error[:2, row]),
        )
        for table in tables
        for row in range(len(table))
    ]


class Run:
    """Records go to the pairer in blocks of that size, and whenever a result is asked for."""

    def __init__(self, block=500, **settings):
        self._tables, self._queue, self._block, self._now = [], [], block, 0
        self._pairer = Pairer(Settings(**settings), self._tables.append)

    def add(self, role, *records):
        for record in records:
            first = record[0] if isinstance(record, list) and record else record
            self._now = getattr(first, 'received', self._now)
            self.send([(records_for(role), self._now, record)])
        return self

    def send(self, messages):
        self._queue += messages
        return self

    def tick(self, t):
        return self.send([(CLOCK, ns(t), None)])

    def truths(self, *records):
        return self.add(Role.TRUTH, *records)

    def estimates(self, *records):
        return self.add(Role.ESTIMATE, *records)

    def finish(self):
        self.pairer.finish()
        return self

    @property
    def pairer(self):
        queue, self._queue = self._queue, []
        for start in range(0, len(queue), self._block):
            self._pairer.add(decode(queue[start : start + self._block]))
        return self._pairer

    @property
    def tables(self):
        return self.pairer and self._tables

    @property
    def pairs(self):
        return rows_of(self.tables)

    @property
    def skipped(self):
        return self.pairer.accounts.skips.by_key()

    @property
    def errors(self):
        return np.array([error for table in self.tables for error in table.error.T])

    @property
    def stamps(self):
        return [stamp / SECOND for table in self.tables for stamp in table.stamp.tolist()]

    @property
    def explanation(self):
        skips = self.pairer.accounts.skips
        return ' '.join(map(skips.explain, skips.obstacles()))
