import math

import numpy as np
import pytest

from calib_monitor.diagnosis.path_extent import path_extent
from calib_monitor.messages.records import Role
from calib_monitor.settings import Settings
from calib_monitor.verdict.judge import Judge
from test.pairing.records import estimate, truth

from .driving import paired

STEPS = np.arange(400)
PARKED = np.zeros((400, 3))
LINE = np.outer(STEPS / 20, (0.8, 0.6, 0))
LIFT = np.outer(STEPS / 20, (0, 0, 1))
CIRCLE = np.column_stack([np.cos(STEPS / 10), np.sin(STEPS / 10), 0 * STEPS])


def drive(path, stated=0.1, errors=0.1, seen=None):
    messages, rng = [], np.random.default_rng(0)
    seen = (path if seen is None else seen) + rng.normal(0, errors, path.shape)
    for step, (true, told) in enumerate(zip(path.tolist(), seen.tolist(), strict=True)):
        t = 1 + step / 10
        messages.append((Role.TRUTH, truth(t, *true[:2], z=true[2])))
        messages.append((Role.ESTIMATE, estimate(t, *told[:2], z=told[2], sigma=stated)))
    return paired(messages, Settings(axes='xyz'))


def radius(align, path):
    return path_extent(drive(path)[0], align, 3).radius


def fixes_frame(align, path, **given):
    judge, (table, pairer) = Judge(Settings(align=align, axes='xyz')), drive(path, **given)
    judge.add(table)
    return 'frame_is_fixed' not in judge.result(pairer).unmet


@pytest.mark.parametrize(
    ('path', 'fixed'),
    [
        (PARKED, 'none'),
        (0.3 * CIRCLE, 'none'),
        (LIFT, 'none first'),
        (LINE, 'none first yaw'),
        (2 * CIRCLE + (5e5, 5e6, 0), 'none first yaw se3'),
    ],
)
def test_each_alignment_needs_a_path_that_fixes_its_turns(path, fixed):
    methods = ('none', 'first', 'yaw', 'se3')
    assert [align for align in methods if fixes_frame(align, path)] == fixed.split()


def test_the_radius_is_that_of_the_path():
    assert radius('yaw', 2 * CIRCLE) == pytest.approx(2, rel=0.02)
    assert radius('yaw', LINE) == pytest.approx(20 / math.sqrt(12), rel=0.02)
    assert radius('se3', 2 * CIRCLE) == pytest.approx(math.sqrt(2), rel=0.05)


def test_a_cautious_localizer_needs_a_path_that_it_could_fail_on():
    assert fixes_frame('yaw', 2 * CIRCLE, stated=0.5, errors=0.05)
    assert not fixes_frame('yaw', 2 * CIRCLE, stated=1.0, errors=0.05)


def test_a_glitch_is_no_drive_and_a_stop_takes_none_away():
    glitch = PARKED + 1000 * (STEPS == 200)[:, None]
    assert not fixes_frame('yaw', glitch, seen=PARKED)
    assert not fixes_frame('yaw', PARKED, seen=glitch)
    assert radius('yaw', np.vstack([2 * CIRCLE[:70], PARKED + 2 * CIRCLE[70]])) > 1.9
