import struct
from contextlib import suppress
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.messages import readers
from calib_monitor.messages.blocks import Source, decode
from calib_monitor.messages.poses import Poses
from calib_monitor.messages.readers import MessageReader
from calib_monitor.messages.records import MAX_PARTICLES, Cloud, Pose, Role
from calib_monitor.skips import Skip
from test.messages.building import IDENTITY, serialize, typestore
from test.messages.strategies import ALL_TYPES, BODY, RECEIVED, assert_same, expected, records

ENCODINGS = ('cdr', 'cdr-big', 'ros1')
POSE = Pose(5, RECEIVED, 'map', (1.0, 2.0, 3.0), IDENTITY)
NO_PARTICLES = Cloud(5, RECEIVED, 'map', np.empty((0, 3)), None, None)

every_type = pytest.mark.parametrize('type_name', ALL_TYPES)
quick = partial(settings, derandomize=True, deadline=None, database=None)
STAMPED = (
    readers.POINT_STAMPED,
    readers.POSE_STAMPED,
    readers.TRANSFORM_STAMPED,
    readers.POSE_WITH_COVARIANCE,
    readers.ODOMETRY,
)


def reader_for(type_name, encoding='cdr', **options):
    return MessageReader(type_name, encoding=encoding.removesuffix('-big'), **options)


def refusal(reader, data):
    with pytest.raises(UnusableError) as caught:
        reader(data, RECEIVED)
    return caught.value


def never(data):
    pytest.fail('the library must not be asked')


@every_type
@quick(max_examples=20)
@given(data=st.data())
def test_reads_what_rosbags_wrote(type_name, data):
    record = data.draw(records(type_name))
    wanted = expected(type_name, record)
    for encoding in ENCODINGS:
        reader = reader_for(type_name, encoding, body=BODY, fallback=never)
        raw = serialize(type_name, record, encoding)
        for padding in (b'', b'\xff\xff\xff', bytes(40)):
            assert_same(reader(raw + padding, RECEIVED), wanted)
    deserialize = partial(typestore().deserialize_cdr, typename=type_name)
    by_library = MessageReader(type_name, is_standard=False, fallback=deserialize, body=BODY)
    assert_same(by_library(serialize(type_name, record), RECEIVED), wanted)


@every_type
@quick(max_examples=5)
@given(data=st.data())
def test_one_reader_follows_changes_of_frame_and_byte_order(type_name, data):
    reader = MessageReader(type_name, body=BODY)
    first, second = data.draw(records(type_name)), data.draw(records(type_name))
    for encoding in ('cdr', 'cdr-big'):
        for record in (first, second, second, first):
            raw = serialize(type_name, record, encoding)
            assert_same(reader(raw, RECEIVED), expected(type_name, record))


@pytest.mark.parametrize('type_name', STAMPED)
@quick(max_examples=5)
@given(data=st.data())
def test_a_block_of_poses_is_decoded_as_each_one_is(type_name, data):
    first, second = data.draw(records(type_name)), data.draw(records(type_name))
    alike = second._replace(frame=first.frame, child_frame=first.child_frame)
    renamed = first._replace(frame=f'x{first.frame}'[:-1] + 'y')
    for encoding in ENCODINGS:
        source = Source((Role.TRUTH,), reader_for(type_name, encoding))
        raws = [serialize(type_name, each, encoding) for each in (first, alike, renamed)]
        poses = decode([(source, RECEIVED, raw) for raw in raws[:2]]).poses[Role.TRUTH]
        singly = Poses.of([0, 1], [source.reader(raw, RECEIVED) for raw in raws[:2]])
        np.testing.assert_equal(vars(poses), vars(singly))
        for odd in (raws[2], raws[0][:-1]):
            block = decode([(source, RECEIVED, raw) for raw in (raws[0], odd)])
            assert (block.poses, len(block.records)) == ({}, 2)


@every_type
@quick(max_examples=4)
@given(data=st.data())
def test_every_cut_and_any_overlong_message_is_malformed(type_name, data):
    record = data.draw(records(type_name))
    for encoding in ENCODINGS:
        raw = serialize(type_name, record, encoding)
        reader = reader_for(type_name, encoding, body=BODY, fallback=never)
        reader(raw, RECEIVED)
        assert {refusal(reader, raw[:n]).reason for n in range(len(raw))} == {
            Skip.MALFORMED_MESSAGE
        }
        overlong = refusal(reader_for(type_name, encoding, body=BODY), raw + b'more')
        assert '4 bytes are left over' in str(overlong)


@every_type
@quick(max_examples=5)
@given(data=st.data(), encoding=st.sampled_from(ENCODINGS))
def test_damage_raises_nothing_but_a_counted_skip(type_name, data, encoding):
    record = data.draw(records(type_name))
    raw = serialize(type_name, record, encoding)
    reader = reader_for(type_name, encoding, body=BODY)
    for at in range(min(len(raw), 200)):
        for byte in (b'\0', b'\x09', b'\xff'):
            with suppress(UnusableError):
                reader(raw[:at] + byte + raw[at + 1 :], RECEIVED)
    assert_same(reader(raw, RECEIVED), expected(type_name, record))


@pytest.mark.parametrize('type_name', [readers.POSE_ARRAY, readers.PARTICLE_CLOUD])
def test_length_beyond_the_bytes_is_malformed(type_name):
    raw = serialize(type_name, NO_PARTICLES)[:-4] + b'\xff' * 4 + bytes(500)
    assert refusal(MessageReader(type_name, fallback=never), raw).reason is Skip.MALFORMED_MESSAGE


def test_particle_limit_and_no_copy():
    header = serialize(readers.POSE_ARRAY, NO_PARTICLES, 'ros1')[:-4]
    reader = MessageReader(readers.POSE_ARRAY, encoding='ros1')
    raw = header + struct.pack('<I', MAX_PARTICLES) + bytes(56 * MAX_PARTICLES)
    cloud = reader(raw, RECEIVED)
    assert cloud.positions.shape == (MAX_PARTICLES, 3)
    assert np.may_share_memory(cloud.positions, np.frombuffer(raw, np.uint8))
    raw = header + struct.pack('<I', MAX_PARTICLES + 1) + bytes(56 * (MAX_PARTICLES + 1))
    assert refusal(reader, raw).reason is Skip.CLOUD_TOO_LARGE


def test_other_layouts_go_to_the_library():
    raw = serialize(readers.POSE_STAMPED, POSE)

    def library(data):
        return typestore().deserialize_cdr(b'\0\1' + data[2 : len(raw)], readers.POSE_STAMPED)

    reader = MessageReader(readers.POSE_STAMPED, fallback=library)
    assert reader(b'\0\7' + raw[2:], RECEIVED) == POSE
    assert reader(raw + b'a later field', RECEIVED) == POSE
    assert refusal(reader, b'\0\7' + raw[2:20]).reason is Skip.MALFORMED_MESSAGE
    assert 'not plain CDR' in str(refusal(MessageReader(readers.POSE_STAMPED), b'\0\7' + raw[2:]))


def test_unknown_type_lists_the_known():
    with pytest.raises(CalibMonitorError, match=r'sensor_msgs/msg/Image.*nav_msgs/msg/Odometry'):
        MessageReader('sensor_msgs/msg/Image')


def model_states(*names):
    bodies = [POSE._replace(child_frame=n, position=(i, 0, 0)) for i, n in enumerate(names)]
    return serialize(readers.MODEL_STATES, bodies)


def test_body_is_followed_as_models_come_and_go():
    reader = MessageReader(readers.MODEL_STATES, body='husky')
    assert reader(model_states('ground_plane', 'husky'), 0).position[0] == 1
    assert reader(model_states('ground_plane', 'box', 'husky'), 0).position[0] == 2
    for _ in range(2):
        error = refusal(reader, model_states('ground_plane', 'box'))
        assert error.reason is Skip.BODY_NOT_FOUND
        assert 'ground_plane, box' in error.detail
    assert reader(model_states('husky'), 0).position[0] == 0


def test_with_no_body_named_only_a_lone_one_is_taken():
    reader = MessageReader(readers.MODEL_STATES)
    assert reader(model_states('ground_plane', 'husky'), 0).child_frame == 'husky'
    assert 'wall, husky' in refusal(reader, model_states('wall', 'husky')).detail
    assert refusal(reader, model_states()).reason is Skip.BODY_NOT_FOUND
