"""Straight driving and turning are judged apart."""

import numpy as np
import pytest

from test.pairing.records import diagonal, estimate, truth
from test.stats.feeding import noise

from .driving import SIGMA, YAW_SIGMA, judged_poses

STATED = diagonal(SIGMA**2, SIGMA**2, 1, 1, 1, YAW_SIGMA**2)


def in_turns(turning, straight, turn_pairs=60, has_heading=True):
    """Four minutes at 1 m/s, with a turn at the end of every 30 s. Also the errors in the turns."""
    is_turning = np.arange(2400) % 300 >= 300 - turn_pairs
    yaw = 0.01 + np.cumsum(is_turning) * 0.026
    path = 0.1 * np.cumsum([np.cos(yaw), np.sin(yaw)], axis=1).T
    errors = SIGMA * noise(2400, correlation=2) * np.where(is_turning, turning, straight)[:, None]
    records = []
    for step, (place, error, heading) in enumerate(zip(path, errors, yaw, strict=True)):
        true = truth(100 + step / 10, *place, heading)
        stated = estimate(100 + step / 10, *(place - error), heading, covariance=STATED)
        records.append((true if has_heading else true._replace(orientation=None), stated))
    return judged_poses(records), errors[is_turning]


@pytest.mark.parametrize('has_heading', [True, False])
def test_caution_on_the_straight_does_not_pay_for_the_turns(has_heading):
    summary, errors = in_turns(1.7, 0.6, has_heading=has_heading)
    straight, turning = summary.to_dict()['regimes'].values()
    assert summary.verdict != 'pass'
    assert ('while turning' in summary.headline.lower(), summary.figures['cause']) == (
        True,
        'regime',
    )
    assert (straight['verdict'], turning['verdict']) == ('pass', 'reject')
    assert straight['pairs'] + turning['pairs'] == pytest.approx(summary.pairs, abs=5)
    assert turning['seconds'] == pytest.approx(48, rel=0.1)
    assert turning['rmse'] == pytest.approx(np.sqrt(2 * np.mean(errors**2)), rel=0.05)
    rms = np.sqrt(np.mean(errors[:, 0] ** 2)) / SIGMA
    assert turning['scales']['x']['estimate'] == pytest.approx(rms, rel=0.05)


def test_a_regime_that_is_too_short_to_judge_is_named_and_lets_the_rest_pass():
    summary, _ = in_turns(1, 1, turn_pairs=1)
    assert (summary.verdict, summary.figures['regimes']['turning']['verdict']) == (
        'pass',
        'inconclusive',
    )
    assert any('turning' in note and 'too little' in note for note in summary.warnings)
