"""Recordings whose judged pairs look fine, or bad, for the wrong reason."""

import math

import numpy as np
import pytest

from calib_monitor.messages.readers import ODOMETRY, POINT_STAMPED, POSE_STAMPED
from calib_monitor.messages.records import SECOND
from test.pairing.records import circling, diagonal, estimate, ns, truth

from .runs import QUICK, SIGMA, audit, changed, drive, write_tum


def during(start, end, change):
    return lambda pose: change(pose) if ns(start) <= pose.stamp < ns(end) else pose


def shifted(metres):
    return lambda pose: pose._replace(position=(pose.position[0] + metres, *pose.position[1:]))


def stating(sigma):
    return lambda pose: pose._replace(covariance=diagonal(*[sigma**2] * 6))


def without_estimates(messages, keep):
    return [m for m in messages if m[0] != '/filtered' or keep(m[2].stamp / SECOND)]


def test_a_confident_lost_localizer_is_not_dropped_for_the_gaps_in_the_truth(audited):
    def collapse(pose):
        return stating(0.002)(shifted(2)(pose))._replace(stamp=pose.stamp + ns(0.05))

    assert audited(changed(drive(), '/filtered', during(140, 999, collapse)))['verdict'] == 'reject'


@pytest.mark.parametrize('silence', [(150, 999), (120, 140)])
def test_a_localizer_that_falls_silent_on_the_move_earns_no_pass(audited, silence):
    messages = without_estimates(drive(900), lambda t: not silence[0] <= t < silence[1])
    result = audited(messages)
    assert (result['verdict'], 'silent' in result['headline']) == ('inconclusive', True)
    window = ('--end', 50) if silence[1] == 999 else ('--start', 40)
    assert audited(messages, *window, '--max-correlation-time', 1)['verdict'] == 'pass'


def test_a_long_stretch_without_uncertainty_earns_no_pass(audited):
    messages = changed(drive(1000), '/filtered', during(185, 999, stating(0)))
    assert audited(messages)['verdict'] == 'inconclusive'


def test_a_localizer_that_takes_long_steps_is_not_silent(audited):
    messages = without_estimates(drive(6000), lambda t: round(t * 10) % 60 == 0)
    slow = [
        (topic, kind, r._replace(position=_slowed(r), orientation=(0, 0, 0, 1)))
        for topic, kind, r in messages
    ]
    assert 'silent' not in audited(slow)['headline']


def _slowed(record):
    """The same error, on a straight line at 0.2 m/s."""
    t = record.stamp / SECOND - 100
    x, y, _ = circling(t)
    return (record.position[0] - x + 0.2 * t, record.position[1] - y, 0)


@pytest.mark.parametrize(
    ('topic', 'far_pairs', 'verdict'),
    [
        ('/filtered', 2, 'inconclusive'),
        ('/ground_truth', 2, 'pass'),
        ('/filtered', 4, 'inconclusive'),
        ('/ground_truth', 4, 'pass'),
        ('/ground_truth', 7, 'inconclusive'),
    ],
)
def test_an_excursion_is_no_glitch(audited, topic, far_pairs, verdict):
    messages = changed(drive(1000), topic, during(120, 120 + far_pairs / 10, shifted(5)))
    assert audited(messages)['verdict'] == verdict


def test_a_truth_that_equals_the_estimate_gives_no_pass(audited):
    result = audited(drive(spread=0), *QUICK)
    assert (result['verdict'], result['unmet']) == ('inconclusive', ['truth_is_no_copy'])


def test_a_text_estimate_that_ends_long_before_its_truth_leaves_the_rest_unjudged(capsys, tmp_path):
    messages = drive()
    poses = [pose for topic, _, pose in messages[:600] if topic == '/filtered']
    rows = [f'{p.stamp / SECOND},{p.position[0]},{p.position[1]},{SIGMA}' for p in poses]
    (tmp_path / 'half.csv').write_text('\n'.join(['t,x,y,sigma', *rows]))
    words = tmp_path / 'half.csv', '--truth', write_tum(tmp_path / 'truth.txt', messages)
    result = audit(capsys, *words)
    assert result['judged_share'] == pytest.approx(0.55, abs=0.02)
    assert [gap['cause'] for gap in result['unjudged']] == ['end_of_table']
    assert '--end' in result['advice'][0]
    assert audit(capsys, *words, '--end', 30)['judged_share'] > 0.99


def test_a_table_that_begins_late_is_unjudged_whatever_its_topic_is_called(capsys, tmp_path):
    messages = drive()
    poses = [pose for topic, _, pose in messages[600:] if topic == '/filtered']
    rows = [f'{p.stamp / SECOND},{p.position[0]},{p.position[1]},{SIGMA}' for p in poses]
    (tmp_path / 'half.csv').write_text('\n'.join(['t,x,y,sigma', *rows]))
    words = tmp_path / 'half.csv', '--truth', write_tum(tmp_path / 'truth.txt', messages)
    result = audit(capsys, *words, '--preset', 'nav2_amcl')
    assert result['judged_share'] == pytest.approx(0.53, abs=0.02)
    assert audit(capsys, *words, '--start', 0)['judged_share'] > 0.99


def test_a_copy_of_the_estimate_is_not_trusted_as_the_truth(audited):
    messages = [
        ('/robot_pose' if kind == POSE_STAMPED else topic, kind, r)
        for topic, kind, r in drive(spread=0.05)
    ]
    assert 'may be a copy' in audited(messages)['headline']
    assert audited(messages, '--truth', '/robot_pose', *QUICK)['verdict'] == 'pass'


def test_the_suggested_scale_covers_the_worse_of_two_faults(audited):
    messages = drive(2000, np.repeat([2, 1, 8, 1], [700, 700, 150, 450]))
    scale = audited(messages)['suggested_scale']
    assert audited(changed(messages, '/filtered', stating(SIGMA * scale)))['verdict'] != 'reject'


def test_a_wild_truth_sample_does_not_steer_the_alignment(audited):
    messages = changed(drive(), '/ground_truth', during(120, 120.1, shifted(500)))
    result = audited(messages, '--align', 'yaw', *QUICK)
    assert result['verdict'] == 'pass'
    assert result['alignment'] == pytest.approx([0] * 6, abs=0.02)


@pytest.mark.parametrize(
    ('kind', 'fields', 'flags'),
    [
        (POINT_STAMPED, {}, ()),
        (ODOMETRY, {'orientation': (0, 0, 0, 1), 'covariance': diagonal(0, 0, 0, 0, 0, 1e6)}, ()),
        (POSE_STAMPED, {'orientation': (0, 0, 0, 0)}, ('--truth-orientation', 'ignore')),
    ],
)
def test_an_antenna_on_a_lever_arm_is_placed_by_the_estimates_uncertain_yaw(
    audited, kind, fields, flags
):
    rng, messages = np.random.default_rng(0), []
    for t in np.arange(1, 61, 0.1):
        x, y, yaw = circling(t)
        antenna = truth(t, x + 0.5 * math.cos(yaw), y + 0.5 * math.sin(yaw), **fields)
        stated = diagonal(0.02**2, 0.02**2, 1, 1, 1, 0.05**2)
        seen = estimate(t, *rng.normal((x, y, yaw), (0.02, 0.02, 0.05)), covariance=stated)
        messages += [('/ground_truth', kind, antenna), ('/filtered', ODOMETRY, seen)]
    result = audited(messages, '--lever-arm', '0.5,0', *flags, *QUICK)
    assert (result['verdict'], result['coverage']) == ('pass', pytest.approx(0.9, abs=0.04))


def test_a_truth_file_that_starts_late_or_has_a_slip_loses_no_more(audited, tmp_path):
    messages = drive(900)
    part = changed(
        messages[600:], '/ground_truth', during(150, 150.1, lambda p: p._replace(stamp=ns(950)))
    )
    result = audited(messages, '--truth', write_tum(tmp_path / 'truth.txt', part))
    assert result['pairs'] >= 599
    assert (result['skipped']['old_estimate'], result['skipped']['bad_row']) == (300, 1)
    assert '67% of the drive' in result['headline']


def test_a_carry_at_the_end_of_a_long_drive_gets_no_pass_and_no_praise(audited):
    messages = drive(2000, spread=0.3)
    last = messages[-2][2]
    for step in range(1, 100):
        stamp, (x, y, z) = last.stamp + step * SECOND // 10, last.position
        moved = last._replace(stamp=stamp, received=stamp, position=(x + 3 * (step > 30), y, z))
        messages.append(('/ground_truth', POSE_STAMPED, moved))
    # The wheel odometry beside AMCL is no second localizer.
    messages += [('/odom', *each[1:]) for each in messages[1:2]]
    messages = [(topic.replace('filtered', 'amcl_pose'), *rest) for topic, *rest in messages]
    result = audited(sorted(messages, key=lambda each: each[2].received), '--max-unjudged', 1)
    assert (result['verdict'], result['unmet']) == ('inconclusive', ['estimate_stands'])
    assert (result['judged_share'] > 0.95, result['skipped']) == (True, {})
    said = ' '.join([*result['why'], *result['advice']])
    assert not any(words in said for words in ('claim more', 'cautious'))
