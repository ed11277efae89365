"""A truth that cannot be trusted gives neither a pass nor a rejection, and the cause is named."""

import numpy as np
import pytest
from rosbags.rosbag1 import Writer

from calib_monitor.messages.readers import ODOMETRY, POSE_STAMPED
from test.files.bags.writing import write_bag
from test.messages.building import serialize, typestore
from test.pairing.drives import estimates, times, truths
from test.pairing.records import ns

from .runs import audit, changed, drive


def bag_messages(truth, estimate):
    topics = (('/ground_truth', POSE_STAMPED, truth), ('/filtered', ODOMETRY, estimate))
    messages = [(topic, kind, pose) for topic, kind, events in topics for _, _, pose in events]
    return sorted(messages, key=lambda message: message[2].received)


@pytest.mark.parametrize(('rate', 'sigma'), [(5, 0.1), (10, 0.01), (50, 0.003)])
@pytest.mark.parametrize('noise', [0, 0.001])
def test_a_copy_at_another_rate_is_told_from_a_precise_localizer(audited, rate, sigma, noise):
    estimate = estimates(times(100, 130, 7), noise=noise, sigma=sigma)
    result = audited(bag_messages(truths(times(100, 130, rate)), estimate))
    assert ('truth_is_no_copy' in result.get('unmet', ())) == (not noise)


def test_an_empty_topic_that_might_have_been_the_estimate_is_named(tmp_path, capsys):
    with Writer(tmp_path / 'run.bag') as writer:
        kinds = {'/ground_truth': POSE_STAMPED, '/filtered': ODOMETRY, '/ekf': ODOMETRY}
        to = {t: writer.add_connection(t, k, typestore=typestore('ros1')) for t, k in kinds.items()}
        for topic, kind, pose in drive(50, spread=0):
            writer.write(to[topic], pose.received, serialize(kind, pose, 'ros1'))
    assert 'Left out as empty: /ekf.' in audit(capsys, tmp_path / 'run.bag')['warnings']


@pytest.mark.parametrize('step', [1, -1])
def test_a_step_of_the_truths_clock_is_not_a_lost_robot(audited, step):
    def stepped(pose):
        return pose._replace(stamp=pose.stamp + ns(step) * (pose.stamp >= ns(130)))

    result = audited(changed(drive(), '/ground_truth', stepped))
    assert result['verdict'] == 'inconclusive'
    assert "the truth's clock has stepped" in result['headline']
    assert result['pairs'] == 300


def test_gaps_in_a_second_bag_are_no_steps(audited, tmp_path):
    kept = np.random.default_rng(0).random(600) < 0.3
    truth = truths(np.array(times(100, 160, 10))[kept].tolist())
    second = write_bag(tmp_path / 'truth', bag_messages(truth, []))
    result = audited(bag_messages([], estimates(times(100, 160, 10), noise=0.1)), '--truth', second)
    assert result['pairs'] > 200
    assert not {'clock_step', 'burst_stamps'} & set(result['skipped'])


def test_a_truth_that_states_more_noise_than_the_two_differ_by_gives_no_pass(audited):
    result = audited(drive(1000, spread=0.1), '--truth-noise', 0.05)
    assert (result['verdict'], result['unmet']) == ('inconclusive', ['truth_noise_fits'])
    assert 'claim more' not in str(result)
    assert not result.get('suggested_inflate')
