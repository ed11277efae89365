import sqlite3
import tempfile
from contextlib import closing

import mcap.writer
import pytest
from rosbags import rosbag1, rosbag2

from calib_monitor.files.bags import Topic, open_bag, storage
from calib_monitor.files.bags.mcap import Mcap
from calib_monitor.files.bags.ros1 import Ros1Bag
from calib_monitor.messages import readers
from test.files.bags.recordings import (
    CAMERA,
    START,
    TOPICS,
    pose,
    read,
    run,
    storage_file,
    wanted,
    write,
)
from test.files.bags.writing import FORMS

every_form = pytest.mark.parametrize('form', FORMS)
COMPRESSIONS = [
    *((form, '') for form in FORMS),
    ('ros1', 'bz2'),
    ('ros1', 'lz4'),
    ('db3', 'file'),
    ('db3', 'message'),
    ('mcap', 'file'),
    ('mcap', 'message'),
    ('mcap', 'storage'),
]


@pytest.fixture(params=['index', 'walk'])
def either_way(request, monkeypatch):
    """Runs a test through the index alone, and again without it."""
    for form in (Mcap, Ros1Bag):
        monkeypatch.delattr(form, '_walk' if request.param == 'index' else '_read_index')


@pytest.mark.parametrize(('form', 'compression'), COMPRESSIONS)
def test_every_form_as_folder_and_as_bare_file(tmp_path, form, compression, either_way):
    path = write(tmp_path / 'run', run(picture_size=100), form, compression=compression)
    with open_bag(path) as bag:
        assert bag.topics == {
            '/camera': Topic(CAMERA, 20),
            '/estimate': Topic(readers.POSE_WITH_COVARIANCE, 20),
            '/truth': Topic(readers.ODOMETRY, 20),
        }
        assert (bag.start, bag.files) == (START, [storage_file(path)])
        reader = bag.reader('/truth')
        poses = [reader(data, received) for _, received, data in bag.messages(['/truth'])]
        assert poses == [pose(second) for second in range(20)]
    assert read(path) == read(storage_file(path)) == (wanted(run(), form), [])


@pytest.mark.parametrize(
    'name',
    [
        'husky-amcl/resultados_amcl_gmapping.bag',
        'zero-covariance',
        'nav2-turtlebot/nav2_turtlebot.mcap',
    ],
)
def test_real_recordings_agree_with_rosbags(shared_data, name, either_way):
    with (rosbag1 if name.endswith('.bag') else rosbag2).Reader(shared_data / name) as reader:
        theirs = sorted((c.topic, time, bytes(data)) for c, time, data in reader.messages())
        topics = {name: Topic(t.msgtype, t.msgcount) for name, t in reader.topics.items()}
    with open_bag(shared_data / name) as bag:
        ours = list(bag.messages(bag.topics))
        assert (sorted(ours), bag.topics, bag.losses) == (theirs, topics, [])
        by_topic = {topic: bag.reader(topic, body='husky') for topic in topics}
        assert all(by_topic[topic](data, time) for topic, time, data in ours)


@pytest.mark.parametrize(
    'options',
    [
        {'compression': mcap.writer.CompressionType.LZ4},
        {'compression': mcap.writer.CompressionType.ZSTD},
        {'use_chunking': False},
        {'use_statistics': False},
        {'repeat_channels': False, 'repeat_schemas': False},
        {'repeat_schemas': False},
        {'index_types': mcap.writer.IndexType.CHUNK},
        {'index_types': mcap.writer.IndexType.NONE},
    ],
    ids=str,
)
@pytest.mark.parametrize('profile', ['ros2', 'ros1'])
def test_files_of_the_reference_mcap_writer(tmp_path, options, profile):
    messages = wanted(run(), profile)
    types = {'/truth': readers.ODOMETRY, '/estimate': readers.POSE_WITH_COVARIANCE}
    with (tmp_path / 'run.mcap').open('wb') as file:
        writer = mcap.writer.Writer(file, chunk_size=3000, **options)
        writer.start(profile)
        writer.add_attachment(0, 0, 'map', 'image/png', b'\5' * 50)
        channels = {}
        for topic, name in types.items():
            schema = writer.register_schema(name, f'{profile}msg', b'')
            channels[topic] = writer.register_channel(topic, profile.replace('ros2', 'cdr'), schema)
        for topic, time, data in messages:
            writer.add_message(channels[topic], time, data, publish_time=7)
        writer.finish()
    assert read(tmp_path / 'run.mcap') == (messages, [])
    with open_bag(tmp_path / 'run.mcap') as bag:
        assert bag.reader('/truth')(messages[0][2], START) == pose(0)


@every_form
@pytest.mark.parametrize('picture_size', [0, 200_000])
def test_written_topic_by_topic_is_read_in_time(tmp_path, form, picture_size, either_way):
    by_topic = sorted(run(picture_size=picture_size), key=lambda m: m[0] == '/estimate')
    assert read(write(tmp_path / 'run', by_topic, form)) == (wanted(run(), form), [])


@every_form
def test_written_backwards_is_read_in_time(tmp_path, form, either_way):
    backwards = list(run(picture_size=200_000))[::-1]
    assert read(write(tmp_path / 'run', backwards, form))[0] == wanted(run(), form)


@every_form
@pytest.mark.parametrize('picture_size', [0, 200_000])
def test_runs_around_a_reset_of_the_clock_stay_apart(tmp_path, form, picture_size):
    seconds = [*range(12), *range(3, 15)]
    path = write(tmp_path / 'run', run(seconds, picture_size=picture_size), form)
    assert read(path) == (wanted(run(seconds), form), [])


@every_form
def test_chunks_that_all_overlap_are_not_all_held(tmp_path, monkeypatch, form):
    monkeypatch.setattr(storage, '_MOST_HELD', 5000)
    messages = [
        (topic, kind, record._replace(received=START) if topic == '/camera' else record)
        for topic, kind, record in run(picture_size=200_000)
    ]
    with open_bag(write(tmp_path / 'run', messages, form)) as bag:
        [part] = bag._storages.values()
        keys = [key for key, channel in part.channels.items() if channel.topic in TOPICS]
        assert max(map(len, part.messages(keys))) < 20
        assert list(bag.messages(TOPICS)) == wanted(run(), form)


@every_form
def test_names_are_spelt_as_in_ros2(tmp_path, form):
    tf_type = 'tf/msg/tfMessage' if form == 'ros1' else readers.TF_TYPE
    transforms = [pose(0)._replace(covariance=None, child_frame='base')]
    with open_bag(write(tmp_path / 'run', [('tf', tf_type, transforms)], form)) as bag:
        assert bag.topics == {'/tf': Topic(readers.TF_TYPE, 1)}
        [(topic, received, data)] = bag.messages(['/tf'])
        assert bag.reader(topic)(data, received) == transforms


def test_a_topic_of_two_types_is_read_as_the_commoner(tmp_path):
    stray = '/truth', readers.POSE_STAMPED, pose(0.1)
    messages, [warning] = read(write(tmp_path / 'run', [stray, *run()], 'mcap'))
    assert messages == wanted(run(), 'mcap')
    assert readers.POSE_STAMPED in warning


@every_form
def test_a_bag_with_no_messages(tmp_path, form):
    with open_bag(write(tmp_path / 'run', [], form)) as bag:
        assert (bag.topics, bag.losses, list(bag.messages(TOPICS))) == ({}, [], [])


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob('*') if file.is_file()}


@pytest.mark.parametrize(('form', 'compression'), [*COMPRESSIONS[:3], ('db3', 'file')])
@pytest.mark.parametrize('name', ['run', 'a b?c#d%20é[1]'])
def test_inputs_are_left_as_they_are(tmp_path, monkeypatch, form, compression, name):
    path = write(tmp_path / 'plain', run(), form, compression=compression)
    if (form, compression) == ('db3', ''):
        with closing(sqlite3.connect(storage_file(path))) as database:
            database.execute('PRAGMA journal_mode = WAL')
    path = path.rename(tmp_path / name)
    monkeypatch.setattr(tempfile, 'tempdir', str(tmp_path))
    before = contents(tmp_path)
    with open_bag(path) as bag:
        assert list(bag.messages(TOPICS)) == wanted(run(), form)
        assert {f for f in contents(tmp_path) if 'calib_monitor-' not in str(f)} == before.keys()
    assert contents(tmp_path) == before
