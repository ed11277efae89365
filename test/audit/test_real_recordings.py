"""The expected values come from a separate numpy and scipy calculation."""

from pathlib import Path

import numpy as np
import pytest

from calib_monitor.files.recording import open_recording
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from test.pairing.records import rows_of

from .runs import audit, refusal

PLAIN = ('--metric', 'mahalanobis', '--test', 'plain')


@pytest.fixture
def husky(shared_data):
    bag = shared_data / 'husky-amcl' / 'resultados_amcl_gmapping.bag'
    topics = '--estimate /amcl_pose --truth /gazebo/model_states --truth-body husky'
    return bag, *topics.split(), '--truth-origin', '4.651,3.0,0'


@pytest.fixture
def openvins(shared_data):
    folder = shared_data / 'openvins-mh01'
    return folder / 'MH01_ov_est.csv', '--truth', folder / 'MH01_ov_gt.csv', '--axes', 'xyz'


def test_husky_by_the_papers_test(capsys, husky):
    result = audit(capsys, *husky, *PLAIN)
    assert (result['verdict'], result['pairs'], result['first_alarm']['pair']) == ('reject', 38, 18)
    assert result['coverage'] == pytest.approx(11 / 38)
    assert result['rmse'] == pytest.approx(0.706, abs=5e-4)
    assert result['log_e'] == pytest.approx(17.419, abs=5e-4)


def test_openvins_by_the_papers_test(capsys, openvins):
    result = audit(capsys, *openvins, '--align', 'yaw', *PLAIN)
    assert (result['verdict'], result['pairs'], result['first_alarm']['pair']) == (
        'reject',
        3347,
        5,
    )
    assert result['coverage'] == pytest.approx(99 / 3347)
    assert result['rmse'] == pytest.approx(0.112, abs=5e-4)
    assert 'hides error' in result['warnings'][0]

    pairs = []
    settings = Settings(truth=str(openvins[2]), axes='xyz', truth_origin=result['alignment'])
    with open_recording(Path(openvins[0]), settings, lambda done, total: None) as recording:
        recording.play(Pairer(settings, pairs.append))
    squares = [pair.error @ np.linalg.solve(pair.cov, pair.error) for pair in rows_of(pairs)]
    assert np.median(squares) == pytest.approx(55.7, abs=0.05)


def test_unaligned_openvins_is_named_a_frame_offset(capsys, openvins):
    result = audit(capsys, *openvins)
    assert result['rmse'] == pytest.approx(10.45, abs=5e-3)
    assert [hint['kind'] for hint in result['setup_hints']] == ['frame_offset']


def test_the_default_test_rejects_both(capsys, husky, openvins):
    for words in (husky, (*openvins, '--align', 'yaw')):
        result = audit(capsys, *words)
        assert (result['settings']['test'], result['verdict']) == ('guarded', 'reject')


def test_zero_covariance_names_every_cause(capsys, shared_data):
    result = audit(capsys, shared_data / 'zero-covariance', '--estimate', 'ekf')
    assert (result['verdict'], result['pairs']) == ('inconclusive', 0)
    assert set(result['skipped_why']) == {'zero_stamp', 'no_uncertainty', 'frame_mismatch'}


def test_wheel_odometry_pairs_once_its_origin_is_given(capsys, shared_data):
    words = shared_data / 'zero-covariance', '--estimate', '/diff_drive_controller/odom'
    assert audit(capsys, *words)['skipped']['frame_mismatch'] > 2000
    assert audit(capsys, *words, '--truth-origin', '-0.5,-0.5,0')['rmse'] < 0.02


def test_a_bag_without_truth_is_not_judged_against_its_odometry(capsys, shared_data):
    bag = shared_data / 'nav2-turtlebot' / 'nav2_turtlebot.mcap'
    message = refusal(capsys, bag)
    assert all(words in message for words in ('ground truth', '/amcl_pose', '/odom'))
    for truth in (['/odom'], ['/tf', '--truth-body', 'base_link']):
        result = audit(capsys, bag, '--estimate', '/amcl_pose', '--truth', *truth)
        assert (result['pairs'], result['skipped']['circular_truth']) == (0, 134)
