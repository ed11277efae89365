"""What is special to paths, lists of bodies and GNSS fixes."""

from functools import partial

import pytest

from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages import readers, refuse_own_output
from calib_monitor.messages.readers import MessageReader
from calib_monitor.messages.records import SECOND, Cloud, Fix, PathPoses, Pose
from calib_monitor.messages.wire import CDR_LITTLE
from calib_monitor.skips import Skip
from test.messages.building import IDENTITY, Builder, serialize, serialize_message, typestore
from test.messages.strategies import RECEIVED
from test.messages.test_readers import ENCODINGS, reader_for, refusal


def both_readers(type_name, **options):
    library = partial(typestore().deserialize_cdr, typename=type_name)
    return MessageReader(type_name, **options), MessageReader(
        type_name, is_standard=False, fallback=library, **options
    )


def poses(seconds, y=0.0):
    return [Pose(t * SECOND, RECEIVED, 'map', (float(t), y, 0.0), IDENTITY) for t in seconds]


@pytest.mark.parametrize(
    ('sent', 'given'),
    [
        ([poses(range(1, n)) for n in (2, 3, 3, 7)], poses(range(1, 7))),
        ([poses(range(n, n + 3)) for n in (1, 2, 4, 9)], poses([1, 2, 3, 4, 5, 6, 9, 10, 11])),
        ([poses([1, 2]), poses([1, 2, 3], y=1.0)], poses([1, 2]) + poses([3], y=1.0)),
        ([poses([5, 6]), poses([1, 2]), poses([1, 2, 3])], poses([5, 6, 1, 2, 3])),
    ],
    ids=['growing', 'sliding', 'revised', 'restarted'],
)
def test_a_path_gives_each_pose_once(sent, given):
    ways = [(reader_for(readers.PATH, encoding), encoding) for encoding in ENCODINGS]
    for reader, encoding in [*ways, (both_readers(readers.PATH)[1], 'cdr')]:
        records = [reader(serialize(readers.PATH, path, encoding), RECEIVED) for path in sent]
        assert {type(record) for record in records} == {PathPoses}
        assert [pose for record in records for pose in record] == given


def test_a_growing_path_is_not_decoded_anew(monkeypatch):
    decoded, decode = [], CDR_LITTLE.pose
    monkeypatch.setattr(CDR_LITTLE, 'pose', lambda *given: decoded.append(1) or decode(*given))
    reader = MessageReader(readers.PATH)
    for length in range(1, 41):
        reader(serialize(readers.PATH, poses(range(1, length + 1))), RECEIVED)
    assert len(decoded) <= 2 * 40


def test_a_plan_is_no_truth():
    plan = [pose._replace(stamp=SECOND) for pose in poses([1, 2, 3])]
    for reader in both_readers(readers.PATH):
        assert 'no stamps of their own' in refusal(reader, serialize(readers.PATH, plan)).detail


def test_a_cut_path_is_malformed_and_loses_nothing():
    reader = MessageReader(readers.PATH)
    reader(serialize(readers.PATH, poses([1, 2])), RECEIVED)
    raw = serialize(readers.PATH, poses([1, 2, 3]))
    assert {refusal(reader, raw[:n]).reason for n in range(len(raw))} == {Skip.MALFORMED_MESSAGE}
    assert reader(raw, RECEIVED) == poses([3])


def pose_array(count):
    positions = [(float(index), 0.0, 0.0) for index in range(count)]
    return serialize(readers.POSE_ARRAY, Cloud(5, RECEIVED, 'world', positions, None, None))


def test_a_pose_array_as_the_truth_holds_bodies_by_place():
    for reader in both_readers(readers.POSE_ARRAY, as_truth=True, body='#2'):
        assert reader(pose_array(3), 9) == Pose(5, 9, 'world', (2, 0, 0), IDENTITY)
        assert refusal(reader, pose_array(2)).detail == "looked for '#2'; it holds #0 to #1"
    for reader in both_readers(readers.POSE_ARRAY, as_truth=True):
        assert reader(pose_array(1), 9).position == (0, 0, 0)
        assert refusal(reader, pose_array(2)).reason is Skip.BODY_NOT_FOUND


def test_many_and_long_names_are_cut_short():
    bodies = [pose._replace(child_frame='b' * 500) for pose in poses(range(50))]
    raw = serialize(readers.RIGID_BODIES, bodies)
    detail = refusal(MessageReader(readers.RIGID_BODIES), raw).detail
    assert detail.endswith('and 38 more')
    assert len(detail) < 1000
    assert MessageReader(readers.RIGID_BODIES, body='#7')(raw, 0).position[0] == 7


def test_a_gps_fix_without_a_covariance_states_its_95_percent_radii():
    message = Builder().message(readers.GPS_FIX, Fix(5, 0, 35.0, 137.0, 40.0, None))
    message.err_horz, message.err_vert = 4.896, 5.88
    for reader in both_readers(readers.GPS_FIX):
        assert reader(serialize_message(message), 0).covariance[::4] == pytest.approx((4, 4, 9))


@pytest.mark.parametrize(
    'topic', ['gps/filtered', '/r1/gps/filtered', '/gps_filtered', '/uav/global_position/global']
)
def test_the_localizers_own_output_is_refused(topic):
    with pytest.raises(CalibMonitorError, match='own output'):
        refuse_own_output(topic)
    for receiver in ('/gps/fix', '/gps/unfiltered', '/mavros/global_position/raw/fix'):
        refuse_own_output(receiver)
