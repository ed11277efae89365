"""Whole drives as events in order of arrival, for the pairer."""

import math

import numpy as np

from calib_monitor.messages.records import Role

from .records import Run, circling, estimate, ns, truth


def times(start, end, rate):
    return (np.arange(round(start * rate), round(end * rate)) / rate).tolist()


def parked(start, end):
    """The circling path, with a stop between these times."""
    return lambda t: circling(min(t, start) + max(t - end, 0))


def truths(stamps, path=circling, **fields):
    return [(ns(t), Role.TRUTH, truth(t, *path(t), **fields)) for t in stamps]


def estimates(stamps, path=circling, noise=0.0, seed=0, **fields):
    errors = np.random.default_rng(seed).normal(0, noise, (len(stamps), 3))
    poses = ((t, np.add(path(t), error).tolist()) for t, error in zip(stamps, errors, strict=True))
    return [(ns(t), Role.ESTIMATE, estimate(t, *pose, **fields)) for t, pose in poses]


def on_motion(stamps, path, step=0.25):
    """The stamps at which a localizer speaks that waits for the robot to move, as AMCL does."""
    kept = [stamps[0]]
    for t in stamps:
        if math.dist(path(t)[:2], path(kept[-1])[:2]) >= step:
            kept.append(t)
    return kept


def play(*events, run=None, finish=True, **settings):
    run = run or Run(**settings)
    for _, role, record in sorted((e for each in events for e in each), key=lambda e: e[0]):
        run.add(role, record)
    return run.finish() if finish else run
