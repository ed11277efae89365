import cmath

import numpy as np
import pytest

from calib_monitor.settings import Settings
from calib_monitor.verdict.setup_hints import SetupHints
from test.pairing.records import Run, circling, estimate, truth

SIGMA = 0.03


def hints_for(lag=0.0, arm=0j, shift=0j, turn=0.0, spread=1.0, wild=False, **settings):
    rng, run = np.random.default_rng(1), Run(**settings)
    for step in range(50, 2000):
        t = step / 50
        x, y, yaw = circling(t)
        marker = (complex(x, y) + arm * cmath.rect(1, yaw)) * cmath.rect(1, turn) + shift
        marker += 1e5 * (wild and step == 500)
        run.truths(truth(t, marker.real, marker.imag, yaw + turn))
        if step % 5 == 0:
            seen = np.add(circling(t - lag)[:2], rng.normal(0, spread * SIGMA, 2))
            run.estimates(estimate(t, *seen, sigma=SIGMA))
    hints = SetupHints(Settings(**settings))
    for pair in run.pairs:
        hints.add(pair)
    return hints.hints()


@pytest.mark.parametrize(
    ('mistake', 'setting', 'value'),
    [
        ({'lag': 0.2}, 'time_offset', [-0.2]),
        ({'lag': -0.15}, 'time_offset', [0.15]),
        ({'lag': 0.3, 'time_offset': -0.1}, 'time_offset', [-0.3]),
        ({'arm': 0.1 + 0.3j}, 'lever_arm', [0.1, 0.3, 0]),
        ({'arm': 0.3j, 'lever_arm': (0, 0.1)}, 'lever_arm', [0, 0.3, 0]),
        ({'shift': 0.5 - 0.2j, 'wild': True}, 'truth_origin', [0.5, -0.2, 0]),
        ({'shift': 4 + 3j, 'turn': 1.2}, 'truth_origin', [4, 3, 1.2]),
        ({'shift': 4 + 3j, 'turn': 1.2, 'truth_origin': (4.3, 3, 1)}, 'truth_origin', [4, 3, 1.2]),
    ],
)
def test_a_mistake_is_named_with_the_value_that_mends_it(mistake, setting, value):
    (hint,) = hints_for(**mistake)
    assert hint.setting == setting
    assert hint.value == pytest.approx(value, abs=0.015)
    mended = hint.value[0] if setting == 'time_offset' else hint.value
    assert not hints_for(**{**mistake, setting: mended})


@pytest.mark.parametrize('spread', [1, 3])
def test_plain_noise_is_no_mistake(spread):
    assert not hints_for(spread=spread)
