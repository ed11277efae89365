"""Small valid inputs to start from. Each function is given a scratch folder."""

import io
import re
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import mcap.writer
import numpy as np

from calib_monitor.messages import readers
from calib_monitor.messages.records import SECOND, Cloud, Fix, Pose
from test.files.bags.writing import Raw, write_bag
from test.messages.building import IDENTITY, RIGID_BODY_TYPES, serialize

_POSE = Pose(SECOND, SECOND, 'map', (1, 2, 3), IDENTITY, np.eye(6).ravel(), 'robot')
_RAW = [(f'/{"ab"[n % 2]}', 'a/msg/B', Raw(n * SECOND, b'\0\1\0\0' + bytes([n]))) for n in range(4)]
_TABLES = (
    'et,x,y,yaw,pxx,pxy,pyy\n1,0,0,0,1,0,1\n2,1,0,0.1,1,0,1\n',
    'e%time,field.header.stamp,field.pose.position.x,field.pose.position.y,var_x,var_y\n1,1,0,0,1,1',
    'esec,nanosec,x,y,covariance\n1,5,0,0,"[1, 0, 0, 1]"\n',
    't# time x y z qx qy qz qw\n1.0 0 0 0 0 0 0 1\n2.0 1 0 0 0 0 0 1\n',
    't1.0 0 0 0 0 0 0 1\n2.0 1 0 0 0 0 0 1\n',
    'tRun 1\ntime [ms];x (mm);y (mm);yaw [deg]\n1000;1,5;2,5;90\n2000;1,6;2,5;91\n',
    'ttime,latitude,longitude,altitude\n2024-01-02T03:04:05Z,35.1,136.8,40\n',
    't%  GPST latitude(deg) longitude(deg) height(m) Q ns sdn(m) sde(m) sdu(m)\n'
    '2024/01/02 03:04:05.000 35.1 136.8 40.0 1 9 0.01 0.01 0.02\n',
    'tFormat Version,1.23,Length Units,Meters\n\n,Type,Rigid Body,Rigid Body,Rigid Body\n'
    ',Name,r,r,r\n,,Position,Position,Position\nFrame,Time (Seconds),X,Y,Z\n0,0.0,1,2,3\n',
    'fmean,sigma,observed\n0,1,0.5\n1,2,"1.5"\n',
    'flower [m]\tupper [m]\tobserved [m]\n0\t1\t0.5\n# end\n',
)


def _messages(folder: Path) -> Iterator[bytes]:
    for number, kind in enumerate(sorted({*readers.ESTIMATE_TYPES, *readers.TRUTH_TYPES})):
        record: object = _POSE
        if kind in readers.CLOUD_TYPES:
            record = Cloud(SECOND, SECOND, 'map', np.eye(3), np.eye(4)[:3], np.ones(3))
        elif kind in readers.FIX_TYPES:
            record = Fix(SECOND, SECOND, 35, 136, 40, np.eye(3).ravel())
        elif kind in (readers.MODEL_STATES, readers.TF_TYPE, readers.PATH, *RIGID_BODY_TYPES):
            record = [_POSE, _POSE._replace(stamp=2 * SECOND, child_frame='r2')]
        for flags, encoding in ((4, 'cdr'), (10, 'cdr-big'), (5, 'ros1')):
            yield bytes([number, flags]) + serialize(kind, record, encoding)


def _mcap(folder: Path) -> Iterator[bytes]:
    kinds = [{'compression': method} for method in mcap.writer.CompressionType]
    for options in (*kinds, {'use_chunking': False}):
        file = io.BytesIO()
        # No checksums, which would keep the fuzzer out.
        writer = mcap.writer.Writer(file, chunk_size=100, enable_crcs=False, **options)
        writer.start('ros2', '')
        schema = writer.register_schema('a/msg/B', 'ros2msg', b'')
        channels = {topic: writer.register_channel(topic, 'cdr', schema) for topic in ('/a', '/b')}
        for topic, _, raw in _RAW:
            writer.add_message(channels[topic], raw.received, raw.data, 0)
        writer.finish()
        yield file.getvalue()


def _ros1(folder: Path) -> Iterator[bytes]:
    for method in ('', 'lz4', 'bz2'):
        options = {'compression': method, 'definitions': {'a/msg/B': ''}}
        yield _without_padding(
            write_bag(folder / f'a{method}', _RAW, 'ros1', **options).read_bytes()
        )


def _without_padding(data: bytes) -> bytes:
    at = 17 + struct.unpack_from('<I', data, 13)[0]
    (padding,) = struct.unpack_from('<I', data, at)

    def moved(field: re.Match[bytes]) -> bytes:
        return b'_pos=' + struct.pack('<Q', struct.unpack('<Q', field[1])[0] - padding)

    return re.sub(rb'(?s)_pos=(.{8})', moved, data[:at] + bytes(4) + data[at + 4 + padding :])


def _db3(folder: Path) -> Iterator[bytes]:
    with closing(sqlite3.connect(folder / 'a.db3', isolation_level=None)) as database:
        database.executescript("""
            PRAGMA page_size = 512;
            CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
            CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
            INSERT INTO topics VALUES (1, '/a', 'a/msg/B', 'cdr'), (2, '/b', 'a/msg/B', 'cdr');
        """)
        for number, size in enumerate((5, 0, 600, 5)):
            row = 1 + number % 2, number * SECOND, b'\1' * size
            database.execute('INSERT INTO messages VALUES (NULL, ?, ?, ?)', row)
    whole = (folder / 'a.db3').read_bytes()
    yield whole
    yield whole[:28] + struct.pack('>I', 99) + whole[32:]  # as if cut off


SEEDS = {
    'messages': _messages,
    'mcap': _mcap,
    'ros1': _ros1,
    'db3': _db3,
    'tables': lambda folder: (text.encode() for text in _TABLES),
}
