"""Which topic is the truth, and truths that are read apart from the estimates."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import open_bag
from calib_monitor.files.recording import open_recording
from calib_monitor.messages import readers as types
from calib_monitor.messages.records import SECOND, Cloud, Fix
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from test.audit.runs import drive
from test.files.bags.recordings import storage_file
from test.files.bags.writing import FORMS, Raw, write_bag
from test.messages.building import IDENTITY
from test.pairing.records import rows_of

DRIVE = drive(40)
TRUTHS = [record for topic, _, record in DRIVE if topic == '/ground_truth']
ESTIMATES = [message for message in DRIVE if message[0] == '/filtered']
ERRORS = np.array(
    [np.subtract(e[2].position, t.position) for e, t in zip(ESTIMATES, TRUTHS, strict=True)]
)
GAUSSIAN, POSE, FIX = types.POSE_WITH_COVARIANCE, types.POSE_STAMPED, types.NAV_SAT_FIX


def opened(path, **settings):
    return open_recording(path, Settings(**settings), lambda done, total: None)


def play(path, **settings):
    """The recording, its pairer, and the distance between estimate and truth in each pair."""
    pairs = []
    pairer = Pairer(Settings(**settings), pairs.append)
    with opened(path, **settings) as recording:
        recording.play(pairer)
    return recording, pairer, [np.linalg.norm(pair.error) for pair in rows_of(pairs)]


def has_every_error(path, **settings):
    return play(path, **settings)[2] == pytest.approx(np.linalg.norm(ERRORS, axis=1), abs=1e-6)


def bag_of(path, topics):
    return write_bag(path, [(name, kind, Raw(1, b'')) for name, kind in topics.items()], 'db3')


@pytest.mark.parametrize(
    ('topics', 'truth', 'is_guessed'),
    [
        ({'/mocap/pose': POSE, '/mocap/path': types.PATH, '/fix': FIX}, '/mocap/pose', False),
        ({'/ground_truth/path': types.PATH, '/plan': types.PATH}, '/ground_truth/path', False),
        ({'/ground_truth/poses': types.POSE_ARRAY}, '/ground_truth/poses', False),
        ({'/rigid_bodies': types.RIGID_BODIES}, '/rigid_bodies', False),
        ({'/robot_pose': POSE, '/goal_pose': POSE, '/path': types.PATH}, '/robot_pose', True),
        ({'/mavros/mocap/pose': POSE}, '/mavros/mocap/pose', True),
        ({'/gps/fix': FIX, '/gps/filtered': FIX}, '/gps/fix', True),
        ({'/gps/fix': FIX, '/rtk/fix': FIX}, '/rtk/fix', True),
    ],
)
def test_the_truth_is_picked(tmp_path, topics, truth, is_guessed):
    with opened(bag_of(tmp_path / 'run', {'/robot': GAUSSIAN, **topics})) as recording:
        assert recording.names == {'estimate': '/robot', 'truth': truth}
        assert recording.truth_is_guessed == is_guessed


@pytest.mark.parametrize('truth', ['', '/nope', '/scan'])
@pytest.mark.parametrize(
    'topics',
    [
        {'/robot': GAUSSIAN, '/ndt_pose': POSE, '/plan': types.PATH},
        {'/robot': GAUSSIAN, '/mavros/global_position/global': FIX, '/tf_static': types.TF_TYPE},
        {'/cloud': types.POSE_ARRAY, '/pose': GAUSSIAN},
        {'/amcl_pose': GAUSSIAN, '/odom': types.ODOMETRY},
    ],
)
def test_nothing_of_the_robots_own_is_offered_as_its_truth(tmp_path, topics, truth):
    bag = bag_of(tmp_path / 'run', {**topics, '/scan': types.POINT_CLOUD})
    with pytest.raises(CalibMonitorError, match=r'Candidates( for the truth)?: none'):
        play(bag, truth=truth)


@pytest.mark.parametrize('truth', ['/amcl_pose', '/gps/filtered'])
def test_the_localizers_own_output_is_refused_as_the_truth(tmp_path, truth):
    topics = {'/cloud': types.POSE_ARRAY, '/amcl_pose': GAUSSIAN, '/gps/filtered': FIX}
    with pytest.raises(CalibMonitorError, match='own'):
        play(bag_of(tmp_path / 'run', topics), truth=truth)


def test_a_relative_name_is_found_in_its_namespace_and_an_unused_setting_named(tmp_path):
    bag = bag_of(tmp_path / 'run', {'/r1/pose': GAUSSIAN, '/mocap/pose': GAUSSIAN})
    with opened(bag, estimate='pose', companion='other') as recording:
        assert recording.names == {'estimate': '/r1/pose', 'truth': '/mocap/pose'}
        assert 'companion was not used' in recording.notes[-1]


@pytest.mark.parametrize('form', FORMS)
@pytest.mark.parametrize('late', [0, 3600])
def test_a_second_bag_whatever_its_recorders_clock(tmp_path, form, late):
    truths = [('/body', POSE, t._replace(received=t.received + late * SECOND)) for t in TRUTHS]
    second = write_bag(tmp_path / 'second', truths, form)
    first = write_bag(tmp_path / 'first', ESTIMATES)
    assert has_every_error(first, truth=str(second))
    recording = play(first, truth=str(second))[0]
    assert (recording.names['truth_topic'], recording.truth_is_guessed) == ('/body', False)
    assert recording.files == [storage_file(first), storage_file(second)]


def test_a_text_estimate_against_a_bag_of_several_topics(tmp_path):
    rows = [f'{e.stamp / SECOND},{e.position[0]},{e.position[1]},1,0,1' for _, _, e in ESTIMATES]
    text = tmp_path / 'estimate.csv'
    text.write_text('\n'.join(['t,x,y,pxx,pxy,pyy', *rows]))
    bag = write_bag(tmp_path / 'second', [(name, POSE, t) for t in TRUTHS for name in ('/a', '/b')])
    with pytest.raises(CalibMonitorError, match=r'--truth-topic.*/a, /b'):
        play(text, truth=str(bag))
    assert has_every_error(text, truth=str(bag), truth_topic='/b')
    with pytest.raises(CalibMonitorError, match='its own truth'):
        play(text, truth=str(shutil.copy(text, tmp_path / 'copy.csv')))


def test_truth_body_chooses_among_the_rows_of_a_text_truth(tmp_path):
    rows = [
        f'{t.stamp / SECOND},{body},{t.position[0] + shift},{t.position[1]}'
        for t in TRUTHS
        for body, shift in (('other', 5), ('robot', 0))
    ]
    (tmp_path / 'tf.csv').write_text('\n'.join(['t,child_frame_id,x,y', *rows]))
    bag = write_bag(tmp_path / 'run', ESTIMATES)
    assert has_every_error(bag, truth=str(tmp_path / 'tf.csv'), truth_body='robot')


def test_truth_topic_needs_a_bag_which_may_be_the_first(tmp_path):
    bag = write_bag(tmp_path / 'run', DRIVE)
    assert has_every_error(bag, truth=str(storage_file(bag)), truth_topic='/ground_truth')
    with pytest.raises(CalibMonitorError, match='second bag'):
        play(bag, truth_topic='/ground_truth')


@pytest.mark.parametrize('in_both', [False, True])
def test_the_second_bags_transforms_join_the_frames(tmp_path, in_both):
    """The truth is in 'deck', which slides along in 'hall', which is fixed in the map."""
    edge = TRUTHS[0]._replace(orientation=IDENTITY, covariance=None)
    fixed = edge._replace(frame='map', child_frame='hall', position=(0, 5, 0))
    second, tf = [('/tf_static', types.TF_TYPE, [fixed])], []
    for step in range(-2, 42):
        time = TRUTHS[0].stamp + step * SECOND // 10 + SECOND // 20
        slid = edge._replace(frame='hall', child_frame='deck', position=(step + 0.5, 0, 0))
        tf.append(('/tf', types.TF_TYPE, [slid._replace(stamp=time, received=time)]))
    for step, truth in enumerate(TRUTHS):
        position = np.subtract(truth.position, (step, 5, 0))
        second.append(('/body', POSE, truth._replace(frame='deck', position=position)))
    second = write_bag(tmp_path / 'second', [*second, *tf])
    first = write_bag(tmp_path / 'first', [*ESTIMATES, *tf * in_both])
    assert has_every_error(first, truth=str(second), localizer_child_frame='odom')


def test_a_second_bag_that_is_cut_off_is_no_whole_recording(tmp_path):
    second = storage_file(write_bag(tmp_path / 'second', [('/body', POSE, t) for t in TRUTHS]))
    second.write_bytes(second.read_bytes()[:4000])
    recording = play(write_bag(tmp_path / 'first', ESTIMATES), truth=str(second))[0]
    assert recording.damage.endswith('truth that is cut off')


@pytest.mark.parametrize('speaks', [slice(100, 200), slice(200, 300)])
def test_a_silence_within_the_first_bag_is_unjudged_as_with_the_truth_in_it(tmp_path, speaks):
    messages = drive(400)
    truths, estimates = messages[::2], messages[1::2][speaks]
    scans = [('/scan', types.POINT_CLOUD, Raw(truths[n][2].received, b'')) for n in (100, 299)]
    second = write_bag(tmp_path / 'second', truths)
    apart = write_bag(tmp_path / 'apart', [*estimates, *scans])
    together = write_bag(tmp_path / 'together', [*estimates, *truths[100:300]])
    shares = [
        play(bag, estimate='/filtered', truth=truth)[1].accounts.driven.judged_share
        for bag, truth in ((apart, str(second)), (together, ''))
    ]
    assert shares[0] == pytest.approx(shares[1], abs=0.02)
    assert shares[0] < 0.9  # too little for a pass


def as_path(ends):
    return [
        (types.PATH, [t._replace(received=TRUTHS[n - 1].received) for t in TRUTHS[:n]])
        for n in ends
    ]


def as_cloud(truth):
    positions = np.array([(9, 9, 9), truth.position])
    orientations = np.array([truth.orientation] * 2)
    return Cloud(truth.stamp, truth.received, truth.frame, positions, orientations, None)


@pytest.mark.parametrize(
    ('truths', 'body'),
    [
        (as_path([40]), ''),
        (as_path([5, 5, 30, 40]), ''),
        ([(types.POSE_ARRAY, as_cloud(truth)) for truth in TRUTHS], '#1'),
        ([(types.RIGID_BODIES, [truth._replace(child_frame='r')]) for truth in TRUTHS], ''),
    ],
)
def test_other_types_of_truth_with_and_without_their_definitions(tmp_path, truths, body):
    bag = write_bag(tmp_path / 'run', [*ESTIMATES, *(('/truth', *each) for each in truths)], 'db3')
    assert has_every_error(bag, truth_body=body)
    with closing(sqlite3.connect(storage_file(bag))) as database:
        database.executescript('DROP TABLE message_definitions')
    assert has_every_error(bag, truth_body=body)


@pytest.mark.parametrize('kind', [FIX, types.GPS_FIX])
def test_a_fix_without_its_definition(tmp_path, kind):
    fix = Fix(SECOND, SECOND, 35.0, 136.0, 40.0, None)
    bag = write_bag(tmp_path / 'run', [('/fix', kind, fix)], 'db3', definitions={kind: ''})
    with open_bag(bag) as found:
        [(topic, received, data)] = found.messages(['/fix'])
        assert found.reader(topic)(data, received)[:5] == fix[:5]


@pytest.mark.parametrize('names', [('10-00', '10-02'), ('10-02', '10-00')])
def test_two_recorders_may_share_a_folder(tmp_path, names):
    (tmp_path / 'both').mkdir()
    for name, topic in zip(names, ('/filtered', '/ground_truth'), strict=True):
        bag = write_bag(tmp_path / name, [each for each in DRIVE if each[0] == topic])
        storage_file(bag).rename(tmp_path / 'both' / f'{name}.mcap')
    assert has_every_error(tmp_path / 'both')
