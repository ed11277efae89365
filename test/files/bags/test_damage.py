import re
import shutil
import sqlite3
import struct
import tracemalloc
import zlib
from contextlib import closing, suppress
from types import SimpleNamespace

import numpy as np
import pytest

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.bags import damage, db3, open_bag
from calib_monitor.messages import readers
from test.files.bags.recordings import START, TOPICS, played, read, run, storage_file, wanted, write
from test.files.bags.writing import FORMS, Raw

CHUNKED = [('ros1', ''), ('ros1', 'lz4'), ('mcap', ''), ('mcap', 'storage')]


def bare_file(tmp_path, messages, form, compression=''):
    return storage_file(write(tmp_path / 'run', messages, form, compression=compression))


@pytest.mark.parametrize(('form', 'compression'), [*CHUNKED, ('db3', ''), ('mcap', 'file')])
def test_read_up_to_a_cut(tmp_path, form, compression):
    file = bare_file(tmp_path, run(picture_size=150_000), form, compression)
    whole, everything = file.read_bytes(), wanted(run(), form)
    counts = []
    for size in (len(whole) // 2, len(whole) * 4 // 5, len(whole) - 20):
        file.write_bytes(whole[:size])
        messages, [warning] = read(file)
        assert messages == everything[: len(messages)]
        assert 'cut off' in warning
        counts.append(len(messages))
    assert 0 < counts[0] <= counts[1] <= counts[2] >= len(everything) - 2


@pytest.mark.parametrize('form', ['ros1', 'mcap'])
@pytest.mark.parametrize('zeros', [0, 5000])
def test_a_cut_inside_the_only_chunk_keeps_every_whole_message(tmp_path, form, zeros):
    file, everything = bare_file(tmp_path, run(), form), wanted(run(), form)
    whole = file.read_bytes()
    file.write_bytes(whole[: whole.index(everything[30][2]) + 50] + bytes(zeros))
    messages, [warning] = read(file)
    assert messages == everything[:30]
    assert 'up to the cut' in warning


@pytest.mark.parametrize('page_size', [512, 4096, 65536])
def test_a_cut_db3_keeps_rows_of_every_size(tmp_path, page_size):
    rng = np.random.default_rng(0)
    sizes = [0, *range(440, 490), *range(4030, 4070), 65500, 70_000, *rng.integers(9000, size=200)]
    everything = [('/truth', time**3, b'\1' * size) for time, size in enumerate(sizes)]
    messages = [(topic, readers.ODOMETRY, Raw(*raw)) for topic, *raw in everything]
    file = bare_file(tmp_path, messages, 'db3')
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f'DROP TABLE metadata; PRAGMA page_size = {page_size}; VACUUM')
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    found, [warning] = read(file)
    assert 100 < len(found) < len(everything)
    assert found == everything[: len(found)]
    assert 'cut off' in warning


def test_half_of_a_real_db3(tmp_path, shared_data):
    """SQLite itself finds no row in it."""
    file = storage_file(shared_data / 'zero-covariance')
    (tmp_path / 'half.db3').write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with open_bag(file) as whole, open_bag(tmp_path / 'half.db3') as half:
        everything, found = (list(each.messages(whole.topics)) for each in (whole, half))
    assert len(found) > 0.49 * len(everything)
    assert found == everything[: len(found)]


@pytest.mark.parametrize('compression', ['', 'lz4'])
def test_a_ros1_bag_whose_recorder_was_killed(tmp_path, compression):
    """No index, and zeros in the place of the open chunk's sizes."""
    file = bare_file(tmp_path, run(), 'ros1', compression)
    data = bytearray(file.read_bytes())
    index_field, size_field = data.index(b'index_pos=') + 10, data.index(b'size=', 4096) + 5
    (length,) = struct.unpack_from('<I', data, size_field + 4)
    data[index_field : index_field + 8] = data[size_field : size_field + 8] = bytes(8)
    active = tmp_path / 'run.bag.active'
    active.write_bytes(data[: size_field + 8 + length])
    messages, [warning] = read(active)
    assert messages == wanted(run(), 'ros1')
    assert 'not closed' in warning


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    file, crashed = bare_file(tmp_path, run([0]), 'db3'), tmp_path / 'crashed'
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute('PRAGMA journal_mode = WAL')
        database.execute('INSERT INTO messages VALUES (3, 1, ?, ?)', (2 * START, b'last'))
        shutil.copytree(file.parent, crashed)
    before = {each: each.read_bytes() for each in crashed.iterdir()}
    assert read(crashed) == ([*wanted(run([0]), 'db3'), ('/truth', 2 * START, b'last')], [])
    assert {each: each.read_bytes() for each in crashed.iterdir()} == before


@pytest.mark.parametrize(('form', 'magic'), [('ros1', b'\x04"M\x18'), ('mcap', b'(\xb5/\xfd')])
@pytest.mark.parametrize('chunk', [0, 1])
def test_only_a_damaged_chunk_is_lost(tmp_path, form, magic, chunk):
    compression = 'lz4' if form == 'ros1' else 'storage'
    file = bare_file(tmp_path, run(picture_size=150_000), form, compression)
    data, everything = bytearray(file.read_bytes()), wanted(run(), form)
    data[[found.start() for found in re.finditer(re.escape(magic), data)][chunk]] = 0
    file.write_bytes(data)
    messages, [warning] = read(file)
    assert 'damaged in one place' in warning
    assert len(everything) > len(messages) >= len(everything) - 14
    assert messages == [message for message in everything if message in messages]
    assert messages[-1] == everything[-1]


@pytest.mark.parametrize(('form', 'compression'), [*CHUNKED, ('db3', ''), ('db3', 'message')])
def test_random_damage_never_gives_a_traceback(tmp_path, form, compression):
    file = bare_file(tmp_path, run(range(3)), form, compression)
    whole = np.frombuffer(file.read_bytes(), np.uint8)
    filled = np.flatnonzero((whole != 0) & (whole != ord(' ')))
    rng = np.random.default_rng(0)
    for _ in range(40):
        data = whole.copy()
        data[np.minimum(rng.choice(filled, 3) + rng.integers(3), len(data) - 1)] = rng.integers(256)
        file.write_bytes(data[: rng.choice([len(data), rng.integers(len(data))])].tobytes())
        with suppress(CalibMonitorError), open_bag(file) as opened:
            for topic, received, raw in opened.messages(TOPICS):
                assert (type(received), type(raw)) == (int, bytes)
                if opened.topics[topic].type not in readers.TRUTH_TYPES:
                    break


@pytest.mark.parametrize(('form', 'compression'), [*CHUNKED, ('db3', '')])
def test_a_record_over_the_limit_is_left_out(tmp_path, monkeypatch, form, compression):
    for module in (damage, db3):
        monkeypatch.setattr(module, 'MAX_RECORD_SIZE', 2 * damage.MEGABYTE)
    huge = '/truth', readers.ODOMETRY, Raw(2 * START, bytes(3 * damage.MEGABYTE))
    file = bare_file(tmp_path, [*run(picture_size=60_000), huge], form, compression)
    messages, [warning] = read(file)
    assert 'the limit is 2 MB' in warning
    assert len(messages) > 30
    assert messages == wanted(run(), form)[: len(messages)]


def test_an_absurd_chunk_size_is_not_believed(tmp_path):
    file = bare_file(tmp_path, run(), 'ros1', 'bz2')
    file.write_bytes(re.sub(b'size=....', b'size=\xff\xff\xff\xff', file.read_bytes(), flags=re.S))
    with pytest.raises(CalibMonitorError, match=r'claims 4,096 MB, and the limit is 256 MB'):
        read(file)


@pytest.mark.parametrize(('form', 'compression'), [('ros1', 'lz4'), ('mcap', 'storage')])
def test_a_chunk_is_not_unpacked_past_its_declared_size(tmp_path, form, compression):
    size = 30 * damage.MEGABYTE
    huge = '/truth', readers.ODOMETRY, Raw(2 * START, bytes(size))
    file = bare_file(tmp_path, [*run(picture_size=60_000), huge], form, compression)
    # Of the chunk's size, which is a little over 30 MB, only the two low bytes are kept.
    declared = rb'(size=..).\x01' if form == 'ros1' else rb'(..).\x01(?=\0{4}.{4}\x04\0\0\0zstd)'
    file.write_bytes(re.sub(declared, rb'\1\0\0', file.read_bytes(), flags=re.S))
    tracemalloc.start()
    _, [warning] = read(file)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert 'more than it declares' in warning
    assert peak < size / 3


def test_a_summary_that_fails_its_checksum_is_not_used(tmp_path):
    file = bare_file(tmp_path, run(), 'mcap')
    data = bytearray(file.read_bytes())
    (summary,) = struct.unpack_from('<Q', data, len(data) - 28)
    data[-12:-8] = struct.pack('<I', zlib.crc32(data[summary:-12]))
    data[data.rindex(b'/truth') + 1] ^= 1
    file.write_bytes(data)
    assert read(file) == (wanted(run(), 'mcap'), [])


@pytest.mark.parametrize('form', ['ros1', 'mcap'])
@pytest.mark.parametrize('second', [0, 8, 19])
def test_an_index_leads_past_a_hole_and_tells_what_the_ends_lost(tmp_path, form, second):
    file = bare_file(tmp_path, run(picture_size=300_000), form)  # 4 s in a chunk
    assert played(file) == (True, '', 0)
    data, everything = bytearray(file.read_bytes()), wanted(run(), form)
    hole = data.index(everything[second // 4 * 8][2])
    data[hole - 60 : hole + 1000] = bytes(1060)
    file.write_bytes(data)
    assert read(file)[0] == everything[: second // 4 * 8] + everything[second // 4 * 8 + 8 :]
    assert played(file) == (False, 'damaged', 0 if second == 8 else 4)


@pytest.mark.parametrize('form', ['db3', 'mcap'])
def test_the_metadata_tells_what_a_cut_lost(tmp_path, form):
    file = bare_file(tmp_path, run(picture_size=50_000), form)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert played(file.parent) == (False, 'cut off', pytest.approx(10, abs=1))
    assert played(file.parent, start=12, end=15) == (False, 'cut off', pytest.approx(3))


def test_a_db3_schema_with_an_absurd_length(tmp_path):
    """SQLite answers with a MemoryError."""
    data = bytearray(512)
    data[:24] = db3.MAGIC + b'\2\0\0\0\0@  '
    data[100:110] = b'\r\0\0\0\2\0\0\0\1c'  # a leaf, with a row at 355
    data[355:366] = b'\xff' * 9 + b'\0e'
    (tmp_path / 'run.db3').write_bytes(data)
    with pytest.raises(CalibMonitorError, match='damaged'):
        read(tmp_path / 'run.db3')


def test_unpacking_stops_before_the_disk_is_full(tmp_path, monkeypatch):
    file = bare_file(tmp_path, run(), 'db3', 'file')
    monkeypatch.setattr(shutil, 'disk_usage', lambda _: SimpleNamespace(free=1000))
    with pytest.raises(CalibMonitorError, match='TMPDIR'):
        read(file)


@pytest.mark.parametrize('form', FORMS)
@pytest.mark.parametrize('data', [b'', b'\x28\xb5\x2f\xfd not zstd'])
def test_a_bad_message_is_left_to_its_reader(tmp_path, form, data):
    path = write(tmp_path / 'run', [('/truth', readers.ODOMETRY, Raw(START, data))], form)
    with open_bag(path) as opened:
        [(_, received, raw)] = opened.messages(TOPICS)
        with pytest.raises(UnusableError, match='cannot be decoded'):
            opened.reader('/truth')(raw, received)
