"""Drives a judge with a robot on a circle of 10 m, at 1 m/s and 10 Hz."""

import numpy as np

from calib_monitor.columns import concatenate
from calib_monitor.messages.records import Role
from calib_monitor.report.explanation import summarize
from calib_monitor.settings import Settings
from calib_monitor.verdict.judge import Judge
from test.pairing.records import Run, diagonal, estimate, truth

SIGMA, YAW_SIGMA = 0.1, 0.02
LAP = 628  # pairs


def poses(errors, lap=LAP):
    """Truths and estimates. Errors: along, across and heading, in stated standard deviations."""
    stated = diagonal(SIGMA**2, SIGMA**2, 1, 1, 1, YAW_SIGMA**2)
    for step, (along, across, turn) in enumerate(errors):
        t, angle = 100 + step / 10, 2 * np.pi * step / lap
        place, yaw = 10 * np.exp(1j * angle), angle + np.pi / 2
        seen = place - SIGMA * complex(along, across) * np.exp(1j * yaw)
        yield (
            truth(t, place.real, place.imag, yaw),
            estimate(t, seen.real, seen.imag, yaw - YAW_SIGMA * turn, covariance=stated),
        )


def judged(errors, lap=LAP, **given):
    """The Summary."""
    return judged_poses(poses(errors, lap), **given)


def paired(messages, settings):
    """One table of all the pairs of these (role, record), and the pairer."""
    run = Run(**vars(settings))
    for role, record in messages:
        run.add(role, record)
    return concatenate(run.finish().tables), run.pairer


def judged_poses(records, **given):
    settings, roles = Settings(**given), (Role.TRUTH, Role.ESTIMATE)
    messages = (message for both in records for message in zip(roles, both, strict=True))
    judge, (table, pairer) = Judge(settings), paired(messages, settings)
    judge.add(table)
    return summarize(judge.result(pairer), origin=100)
