import math

import numpy as np
import pytest

from calib_monitor.settings import Settings
from calib_monitor.verdict.path_extent import PathExtent
from test.pairing.records import Run, estimate, truth

STEPS = np.arange(400)
PARKED = np.zeros((400, 3))
LINE = np.outer(STEPS / 20, (0.8, 0.6, 0))
LIFT = np.outer(STEPS / 20, (0, 0, 1))
CIRCLE = np.column_stack([np.cos(STEPS / 10), np.sin(STEPS / 10), 0 * STEPS])


def extent(align, path, stated=0.1, errors=0.1, seen=None):
    run, rng = Run(axes='xyz'), np.random.default_rng(0)
    seen = (path if seen is None else seen) + rng.normal(0, errors, path.shape)
    for step, (true, told) in enumerate(zip(path.tolist(), seen.tolist(), strict=True)):
        run.truths(truth(1 + step / 10, *true[:2], z=true[2]))
        run.estimates(estimate(1 + step / 10, *told[:2], z=told[2], sigma=stated))
    found = PathExtent(Settings(align=align, axes='xyz'))
    for pair in run.finish().pairs:
        found.add(pair)
    return found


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
    assert [align for align in methods if extent(align, path).fixes_frame] == fixed.split()


def test_the_radius_is_that_of_the_path():
    assert extent('yaw', 2 * CIRCLE).radius == pytest.approx(2, rel=0.02)
    assert extent('yaw', LINE).radius == pytest.approx(20 / math.sqrt(12), rel=0.02)
    assert extent('se3', 2 * CIRCLE).radius == pytest.approx(math.sqrt(2), rel=0.05)
    assert not PathExtent(Settings(align='first')).fixes_frame


def test_a_cautious_localizer_needs_a_path_that_it_could_fail_on():
    assert extent('yaw', 2 * CIRCLE, stated=0.5, errors=0.05).fixes_frame
    assert not extent('yaw', 2 * CIRCLE, stated=1.0, errors=0.05).fixes_frame


def test_a_glitch_is_no_drive_and_a_stop_takes_none_away():
    glitch = PARKED + 1000 * (STEPS == 200)[:, None]
    assert not extent('yaw', glitch, seen=PARKED).fixes_frame
    assert not extent('yaw', PARKED, seen=glitch).fixes_frame
    assert extent('yaw', np.vstack([2 * CIRCLE[:70], PARKED + 2 * CIRCLE[70]])).radius > 1.9
