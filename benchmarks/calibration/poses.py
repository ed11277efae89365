"""One run of one row of tables E and G, through the judge that the node and `audit` use.

The heading is tested beside the position, and a bad place is looked for.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.calibration.passes import MINUTE
from benchmarks.calibration.streams import RATE, ROOT, correlated
from benchmarks.calibration.trials import direction, seeded
from calib_monitor.columns import Floats
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.table import PairTable
from calib_monitor.settings import Settings
from calib_monitor.stats.measuring.projections import body_axes
from calib_monitor.verdict.judge import Judge
from calib_monitor.verdict.result import DriveResult
from test.verdict.tables import table

_YAW_SD = 0.02
_TOO_SMALL = np.array([2.0, 1.5, 3.0])  # along, across and the heading

# The errors' scale, their correlation time in s, wild truths, pairs, and the share that must pass.
MUST_PASS = {
    '60 independent pairs': (1, 0, 0, 60, None),
    '2 minutes, independent': (1, 0, 0, 2 * MINUTE, 0.9),
    '2 minutes at 1 s': (1, 1, 0, 2 * MINUTE, 0.9),
    '5 minutes at 3 s': (1, 3, 0, 5 * MINUTE, 0.85),
    '10 minutes at 10 s': (1, 10, 0, 10 * MINUTE, 0.75),
    '10 minutes at 3 s, three wild truths': (1, 3, 3, 10 * MINUTE, 0.85),
    'errors x0.5, 2 minutes at 1 s': (0.5, 1, 0, 2 * MINUTE, 0.9),
    'errors x0.5, 2 minutes at 10 s': (0.5, 10, 0, 2 * MINUTE, 0.9),
}


def drive(
    z: Floats,
    spots: bool = False,
    wild: Floats | None = None,
    turn_rate: Floats | float = math.tau / 60,
    is_round: bool = False,
) -> PairTable:
    """Errors on x, y and the heading, and the truth's own on x and y, in stated deviations.

    The robot drives at about 1 m/s. `is_round`: x and y have the same sd, and no correlation.
    """
    period, root = 31.0 if spots else 1 / RATE, 0.1 * np.eye(2) if is_round else ROOT
    turn_rate = np.broadcast_to(turn_rate, len(z))
    heading = period * (turn_rate.cumsum() - turn_rate[0])
    velocity = np.array([np.cos(heading), np.sin(heading), 0 * heading])
    strays = 0 if wild is None else root @ wild.T
    truth, error = period * velocity[:2].cumsum(axis=1) + strays, root @ z[:, :2].T + strays
    more: dict[str, Any] = {'heading': heading, 'velocity': velocity, 'turn_rate': turn_rate}
    yaw = {'yaw_error': _YAW_SD * z[:, 2], 'yaw_variance': _YAW_SD**2, 'truth_yaw_variance': 0.0}
    more |= {'is_spot': True} if spots else yaw
    return table(np.arange(len(z)) * period, truth, error, root @ root.T, **more)


def judged(z: Floats, run: int, inflate: Sequence[float] = (), **how: Any) -> DriveResult:
    settings = Settings(seed=run, max_unjudged=1, inflate=tuple(inflate))
    judge = Judge(settings)
    judge.add(drive(z, **how))
    return judge.result(Pairer(settings, lambda pairs: None))


def true_pass(name: str, run: int) -> tuple[bool, bool, float]:
    """Whether it passes or alarms, and the share of its axes whose bounds hold the true scale."""
    (scale, seconds, wild, count, _), rng = MUST_PASS[name], seeded(name, run)
    z = scale * correlated(rng, count, seconds * RATE, dim=3)
    strays = np.zeros((count, 2))
    for start in rng.integers(count - 4, size=wild):  # through interpolation, each spoils three
        strays[start : start + 3] += np.outer([0.5, 1, 0.5], 50 * direction(rng))
    result = judged(z, run, wild=strays if wild else None)
    assert result.findings
    held = [each.low <= scale <= each.high for each in result.findings.status.scales.values()]
    return result.verdict == 'pass', result.verdict == 'reject', float(np.mean(held))


def advice_holds(run: int, minutes: int = 10) -> tuple[bool, float]:
    """Whether a fresh run passes with the advised factors, and by how much they overshoot."""
    rng, count = seeded('advice', run), minutes * MINUTE
    turns = body_axes(math.tau * np.arange(count) / MINUTE).transpose(2, 0, 1)

    def too_small() -> Floats:
        z = correlated(rng, count, RATE, dim=3)
        on_body = np.einsum('nij,nj->ni', turns, z[:, :2] @ ROOT.T) * _TOO_SMALL[:2]
        errors = np.einsum('nji,nj->ni', turns, on_body)
        return np.column_stack([np.linalg.solve(ROOT, errors.T).T, _TOO_SMALL[2] * z[:, 2]])

    findings = judged(too_small(), run).findings
    assert findings and findings.suggested_inflate
    fresh = judged(too_small(), run, inflate=findings.suggested_inflate)
    return fresh.verdict == 'pass', float(max(findings.suggested_inflate / _TOO_SMALL)) - 1


def bad_place(run: int) -> tuple[bool, bool]:
    """Errors x3 on a tenth of each of ten laps, and x0.5 elsewhere: a pass, and a place named."""
    rng, count = seeded('place', run), 10 * MINUTE
    z = 0.5 * correlated(rng, count, RATE, dim=3)
    z[(np.arange(count) + rng.integers(MINUTE)) % MINUTE < MINUTE // 10, :2] *= 6
    result = judged(z, run)
    return result.verdict == 'pass', bool(result.findings and result.findings.place)


def spot_checks(scale: float, run: int) -> tuple[bool, float]:
    """Of 60 spots: whether they pass, and the spot that raises the alarm."""
    result = judged(
        scale * correlated(seeded(f'spots {scale}', run), 60, 0, dim=3), run, spots=True
    )
    assert result.findings
    alarm = result.findings.status.first_alarm
    return result.verdict == 'pass', alarm.pair if alarm else math.inf
