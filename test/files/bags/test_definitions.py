import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import definitions, open_bag
from calib_monitor.files.bags.definitions import reader_of
from calib_monitor.files.bags.storage import Channel
from calib_monitor.messages import readers
from calib_monitor.messages.records import SECOND, Cloud
from test.files.bags.recordings import START, pose, storage_file
from test.files.bags.writing import Raw, write_bag
from test.messages.building import serialize, typestore
from test.messages.strategies import ALL_TYPES

CLOUD = Cloud(START, START, 'map', np.eye(3), None, np.array([1.0, 2.0, 3.0]))
# As long as the standard point, so that only its definition tells them apart.
BACKWARDS = f"""std_msgs/Header header
geometry_msgs/Point point
{'=' * 80}
MSG: geometry_msgs/Point
float64 z
float64 y
float64 x
"""
BACKWARDS_IDL = f"""{'=' * 80}
IDL: geometry_msgs/msg/Point
module geometry_msgs {{ module msg {{ struct Point {{ double z; double y; double x; }}; }}; }};
"""


@pytest.mark.parametrize('encoding', ['cdr', 'ros1'])
@pytest.mark.parametrize('type_name', [*ALL_TYPES, readers.PATH])
def test_the_standard_definitions_take_the_quick_path(monkeypatch, type_name, encoding):
    text, _ = typestore(encoding).generate_msgdef(type_name, 1 if encoding == 'ros1' else 2)
    text = f'# float32 comment\nuint8 CONSTANT = 1\n{text}'.replace('float64 w\n', 'float64 w 1\n')
    assert definitions._is_standard(Channel('/topic', type_name, encoding, text))


@pytest.mark.parametrize(
    'change', ['DROP TABLE message_definitions', 'DELETE FROM message_definitions WHERE id = 1']
)
def test_a_db3_with_no_or_some_definitions(tmp_path, change):
    messages = [('/cloud', readers.PARTICLE_CLOUD, CLOUD), ('/truth', readers.ODOMETRY, pose(0))]
    path = write_bag(tmp_path / 'run', messages, 'db3')
    with closing(sqlite3.connect(storage_file(path))) as database:
        database.executescript(change)
    with open_bag(path) as bag:
        found = {topic: bag.reader(topic)(raw, at) for topic, at, raw in bag.messages(bag.topics)}
    assert found['/cloud'].weights.tolist() == [1, 2, 3]
    assert found['/truth'] == pose(0)


@pytest.mark.parametrize(
    ('form', 'text'), [('ros1', BACKWARDS), ('db3', BACKWARDS), ('mcap', BACKWARDS_IDL)]
)
def test_another_definition_is_read_by_its_field_names(tmp_path, form, text):
    messages = [('/truth', readers.POINT_STAMPED, pose(1))]
    path = write_bag(tmp_path / 'run', messages, form, definitions={readers.POINT_STAMPED: text})
    with open_bag(path) as bag:
        [(topic, received, data)] = bag.messages(['/truth'])
        point = bag.reader(topic)(data, received)
    assert (point.stamp, point.frame, point.position) == (START + SECOND, 'map', (3, 2, 1))


def test_another_definition_with_a_length_beyond_the_bytes(tmp_path):
    text = 'std_msgs/Header header\ngeometry_msgs/Pose[] poses\nfloat64 extra'
    header = serialize(readers.POSE_ARRAY, CLOUD._replace(positions=[]))[:-4]
    raw = Raw(START, header + struct.pack('<I', 2**32 - 1) + bytes(100))
    reader = reader_of(Channel('/cloud', readers.POSE_ARRAY, 'cdr', text))
    with pytest.raises(UnusableError, match='cannot be decoded'):
        reader(raw.data, raw.received)


@pytest.mark.parametrize(
    ('encoding', 'text', 'message'),
    [
        ('cdr', 'acme/Unknown point', 'definition of .* on /truth cannot be used'),
        ('cdr', '][', 'cannot be used'),
        ('cdr', '#' * 200_000, 'longer than 100,000'),
        ('protobuf', '', 'encoded as protobuf'),
    ],
    ids=['unknown', 'garbage', 'long', 'protobuf'],
)
def test_what_cannot_be_decoded_is_refused(encoding, text, message):
    with pytest.raises(CalibMonitorError, match=message):
        reader_of(Channel('/truth', readers.POINT_STAMPED, encoding, text))
