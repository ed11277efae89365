import re

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from calib_monitor.messages import readers
from test.files.bags.writing import Raw, write_bag
from test.pairing.records import cloud, diagonal, estimate, ns, transform, truth

from .runs import QUICK, SIGMA, audit, changed, drive, refusal, write_tum


@pytest.mark.parametrize(
    ('pairs', 'spread', 'verdict'),
    [(1000, 1, 'pass'), (1000, 0.5, 'pass'), (300, 2, 'reject'), (1, 1, 'inconclusive')],
)
def test_verdicts(audited, pairs, spread, verdict):
    result = audited(drive(pairs, spread))
    assert (result['verdict'], result['pairs']) == (verdict, pairs)
    assert 'Picked /filtered as the estimate.' in result['warnings']


def test_the_suggested_scale_covers_a_late_fault_and_makes_it_pass(audited):
    messages = drive(1500, np.repeat([1, 3], [1200, 300]))
    result = audited(messages)
    assert result['fault_start']['pair'] == pytest.approx(1200, abs=30)
    assert result['suggested_scale'] == pytest.approx(3, rel=0.1)
    wider = diagonal(*[(SIGMA * result['suggested_scale']) ** 2] * 6)
    mended = changed(messages, '/filtered', lambda pose: pose._replace(covariance=wider))
    assert audited(mended)['verdict'] == 'pass'


@pytest.mark.parametrize(
    'recipe',
    [
        '--test plain',
        '--test plain --levels 0.8,0.9,0.95',
        '--test bonferroni --sides two',
        '--test holm --metric half-plane --directions 5',
        '--test ks --tolerance 0.02',
        '--test ks --bins 2',
        '--bins 2',
        '--directions 2',
    ],
)
def test_every_recipe_tells_right_from_wrong(audited, recipe):
    words = *recipe.split(), *QUICK
    verdicts = [audited(drive(500, spread), *words)['verdict'] for spread in (1, 2)]
    assert verdicts == ['pass', 'reject']


def test_batch_tests_thin_a_correlated_stream(audited):
    keep = np.exp(-1 / 20)
    white = np.random.default_rng(0).normal(0, SIGMA * np.sqrt(1 - keep**2), (2000, 2))
    errors = iter(lfilter([1], [1, -keep], white, axis=0))

    def displace(pose):
        return pose._replace(position=(*(pose.position[:2] + next(errors)), 0))

    result = audited(changed(drive(2000, 0), '/filtered', displace), '--test', 'ks')
    assert result['pairs_used'] <= 2000 / 20
    assert result['verdict'] != 'reject'


def test_bins_find_overconfidence_that_the_average_hides(audited):
    sigmas = iter(np.tile([0.07, 0.4], 1000))

    def restate(pose):
        return pose._replace(covariance=diagonal(*[next(sigmas) ** 2] * 6))

    result = audited(changed(drive(2000), '/filtered', restate), '--test', 'ks', '--bins', 2)
    assert [row['verdict'] for row in result['bins']] == ['reject', 'pass']


@pytest.mark.parametrize(('align', 'angles'), [('yaw', (0, 0, 2)), ('se3', (0.3, -0.5, 2))])
def test_least_squares_alignment_finds_the_origin(audited, align, angles):
    turn, shift = Rotation.from_euler('xyz', angles), np.array([5e5, 4e6, 30])

    def move(pose):
        return pose._replace(frame='utm', position=tuple(turn.apply(pose.position) + shift))

    result = audited(changed(drive(), '/ground_truth', move), '--align', align)
    assert result['alignment'] == pytest.approx([*shift, *angles], abs=0.02)
    assert result['rmse'] == pytest.approx(SIGMA * 2**0.5, rel=0.05)
    assert (result['settings']['align'], result['settings']['truth_origin']) == (align, [])


def test_a_thin_covariance_in_turned_frames_gives_the_result_of_one_frame(audited):
    thin = diagonal(1, 0.01, 1, 1, 1, 1)
    straight = changed(drive(), '/filtered', lambda pose: pose._replace(covariance=thin))

    def turn(pose):
        (x, y, _), facing = pose.position, Rotation.from_quat(pose.orientation)
        orientation = tuple((Rotation.from_euler('z', np.pi / 2) * facing).as_quat())
        return pose._replace(frame='world', position=(-y, x, 0), orientation=orientation)

    link = [transform(99, 'world', '/map', yaw=np.pi / 2)]
    turned = [('/tf_static', readers.TF_TYPE, link), *changed(straight, '/ground_truth', turn)]
    one, two = (audited(each, '--axes', 'xy') for each in (straight, turned))
    assert (two['coverage'], two['log_e']) == (one['coverage'], pytest.approx(one['log_e']))


def test_a_cloud_is_picked_and_timed_by_its_companion(audited):
    messages = []
    for t in np.arange(1, 4, 0.05):
        messages.append(('/vicon/robot', readers.POSE_STAMPED, truth(t, t)))
        if round(t * 20) % 5 == 0:
            messages.append(('/particle_cloud', readers.PARTICLE_CLOUD, cloud(t + 0.03, t)))
            pose = estimate(t, t, at=t + 0.031)
            messages.append(('/amcl_pose', readers.POSE_WITH_COVARIANCE, pose))
    assert audited(messages)['rmse'] < 1e-6
    assert audited(messages, '--companion', 'none', '--estimate', 'particle_cloud')['rmse'] > 0.029


@pytest.mark.parametrize(
    'window', [('--start', 9.95, '--end', 19.95), ('--start', 1.7e9 + 9.95, '--end', 1.7e9 + 19.95)]
)
def test_a_start_and_an_end(audited, window):
    assert audited(drive(300, start=1.7e9), *window)['pairs'] == 100


def test_unusable_estimates_cannot_hide_behind_a_good_start(audited):
    def lose(pose):
        return pose._replace(covariance=(0.0,) * 36) if pose.stamp >= ns(200) else pose

    result = audited(changed(drive(2000), '/filtered', lose))
    assert (result['verdict'], result['skipped']) == ('inconclusive', {'no_uncertainty': 1000})


def test_a_noisy_truth_raises_no_alarm_once_its_noise_is_stated(audited):
    messages = drive(1000, 1.4)
    assert audited(messages)['verdict'] == 'reject'
    assert audited(messages, '--truth-noise', 0.1)['verdict'] != 'reject'
    result = audited(messages, '--truth-noise', 5)
    assert (result['verdict'], 'too noisy' in result['headline']) == ('inconclusive', True)


def test_a_malformed_message_is_counted(audited):
    messages = drive(20)
    messages.insert(
        9, ('/filtered', readers.ODOMETRY, Raw(ns(100.405), b'\0\1\0\0' + b'\xff' * 20))
    )
    result = audited(messages)
    assert (result['pairs'], result['skipped']) == (20, {'malformed_message': 1})


def test_the_truth_may_be_a_file_even_across_a_jump(audited, tmp_path):
    messages = drive(200) + drive(100, start=103, seed=1)
    clock = iter(range(ns(1), ns(100), ns(0.05)))
    messages = [(topic, kind, r._replace(received=next(clock))) for topic, kind, r in messages]
    from_topic = audited(messages)
    from_file = audited(messages, '--truth', write_tum(tmp_path / 'truth.txt', messages))
    for result in (from_topic, from_file):
        assert (result['pairs'], result['segments']) == (300, 2)
        assert any('2 segments' in warning for warning in result['warnings'])
    assert from_file['rmse'] == pytest.approx(from_topic['rmse'])


@pytest.mark.parametrize(
    ('words', 'told'),
    [
        ('--estimate /nope', 'The bag has: /filtered, /ground_truth.'),
        ('--estimate /ground_truth', 'Candidates: /filtered.'),
        ('--estimate filtered --truth /filtered', 'its own truth'),
        ('--truth missing.csv', 'missing.csv does not exist'),
        ('--alpha 1.5', '--alpha must be a number above 0 and below 1'),
        ('--truth-origin 1,2', '3 or 6 numbers'),
        ('--metric pit', 'Choose mahalanobis or half-plane'),
        ('--start 9 --end 3', 'must come before'),
        ('--start 500', 'no estimate lies between'),
        ('--jobs 0', '--jobs must be'),
        ('--alhpa 0.1', 'unrecognized'),
    ],
)
def test_bad_usage_gets_one_line(tmp_path, capsys, words, told):
    assert told in refusal(capsys, write_bag(tmp_path / 'run', drive(5)), *words.split())


def test_a_missing_file_gets_one_line(tmp_path, capsys):
    assert 'no\\nsuch.bag does not exist' in refusal(capsys, tmp_path / 'no\nsuch.bag')


def test_two_localizers_are_listed(tmp_path, capsys):
    messages = [*drive(5), ('/other', readers.ODOMETRY, estimate(200))]
    assert '/filtered, /other' in refusal(capsys, write_bag(tmp_path / 'run', messages))


@pytest.mark.parametrize('start', [100.0, 1.7e9])
def test_the_advised_start_leaves_out_a_bad_start_that_comes_late_in_the_bag(audited, start):
    spread = np.repeat([1, 12, 1], [200, 60, 700])
    messages = drive(len(spread), spread, start=start)
    early = ('/battery', readers.POSE_STAMPED, truth(start, 0))
    messages = [early, *messages[400:]]
    words = ['--truth', '/ground_truth']
    advised = re.search(r'--start (\d+)', ' '.join(audited(messages, *words)['advice']))[1]
    rest = audited(messages, *words, '--start', advised, *QUICK)
    assert (rest['verdict'], rest['pairs']) == ('pass', pytest.approx(675, abs=25))


def test_one_table_holds_the_estimate_and_its_truth(capsys, tmp_path):
    errors = np.random.default_rng(0).normal(0, SIGMA, (600, 2))
    rows = [f'{k / 10},{k / 10 + x},{y},{SIGMA},{k / 10},0' for k, (x, y) in enumerate(errors)]
    both = tmp_path / 'both.csv'
    both.write_text('\n'.join(['t,x,y,sigma,gt_x,gt_y', *rows]))
    result = audit(capsys, both, '--truth', both, *QUICK)
    assert (result['verdict'], len(result['inputs'])) == ('pass', 1)
    assert result['rmse'] == pytest.approx(np.sqrt(2 * np.mean(errors**2)))
    both.write_text('\n'.join(['t,x,y,sigma,a,b', *rows]))
    assert 'its own truth' in refusal(capsys, both, '--truth', both)


def test_the_gate_on_an_rtklib_baseline_follows_its_settings(capsys, tmp_path):
    errors = np.random.default_rng(0).normal(0, 1, (300, 2))
    rows = [f'{1689055452 + k},{k + x},{y},1' for k, (x, y) in enumerate(errors)]
    (tmp_path / 'estimate.csv').write_text('\n'.join(['t,x,y,sigma', *rows]))
    header = [
        '% ref pos   : 35.0 137.0 50.0',
        '%  GPST  e-baseline(m) n-baseline(m) u-baseline(m) Q ns sdn(m) sde(m) sdu(m)',
    ]
    rows = [f'2270 {194670 + k}.000 {k}.0 0.0 0.0 1 12 0.05 0.05 0.1' for k in range(300)]
    (tmp_path / 'rover.pos').write_text('\n'.join(header + rows))
    words = [tmp_path / 'estimate.csv', '--truth', tmp_path / 'rover.pos']
    assert audit(capsys, *words)['pairs'] == 0
    result = audit(capsys, *words, '--max-truth-sd', 0.06, '--truth-hold', 0)
    assert (result['verdict'], result['pairs']) == ('pass', 300)


@pytest.mark.parametrize('hours', [2, -9])
def test_a_truth_on_local_time_is_given_its_offset(audited, tmp_path, hours):
    def local(pose):
        return pose._replace(stamp=pose.stamp + ns(3600 * hours))

    messages = drive(start=1.7e9)
    words = '--truth', write_tum(tmp_path / 'truth.txt', changed(messages, '/ground_truth', local))
    assert f'try time_offset {3600 * hours})' in ' '.join(audited(messages, *words)['why'])
    assert audited(messages, *words, f'--time-offset={3600 * hours}', *QUICK)['verdict'] == 'pass'
