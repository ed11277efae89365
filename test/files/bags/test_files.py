import pytest
import yaml

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import is_bag, open_bag
from test.files.bags.recordings import played, read, run, storage_file, wanted, write
from test.files.bags.writing import FORMS

PARTS = 12  # so that _10 sorts after _9 only as a number


def split(tmp_path, form, **options):
    folder = tmp_path / 'split'
    folder.mkdir()
    for part in range(PARTS):
        file = storage_file(write(tmp_path / f'part{part}', run([part]), form, **options))
        file.rename(folder / f'run_{part}{"".join(file.suffixes)}')
    return folder


def list_files(folder, names):
    information = {'storage_identifier': '', 'relative_file_paths': names, 'version': 4}
    (folder / 'metadata.yaml').write_text(yaml.dump({'rosbag2_bagfile_information': information}))


@pytest.mark.parametrize('form', FORMS)
def test_split_with_no_metadata(tmp_path, form):
    folder = split(tmp_path, form)
    assert read(folder) == (wanted(run(range(PARTS)), form), [])
    with open_bag(folder) as bag:
        assert 'parts of one recording' in bag.notes[0]
    next(folder.glob('run_5.*')).unlink()
    assert played(folder) == (False, 'missing 1 of its 12 parts', 0)


def test_a_copy_of_a_part_is_read_once(tmp_path):
    folder = split(tmp_path, 'mcap')
    (folder / 'run_12.mcap').write_bytes((folder / 'run_3.mcap').read_bytes())
    assert read(folder) == (wanted(run(range(PARTS)), 'mcap'), [])


def test_missing_parts_are_taken_to_be_as_long_as_the_others(tmp_path):
    folder = write(tmp_path / 'run_1', run(), 'mcap')
    list_files(folder, [f'run_{part}.mcap' for part in range(4)])
    write(folder / 'mocap', run([0]), 'ros1')
    assert played(folder) == (False, 'missing 3 of its 4 parts', 3 * 19.25)


def test_split_and_compressed_with_an_empty_storage_identifier(tmp_path):
    folder = split(tmp_path, 'db3', compression='file')
    list_files(folder, [f'old name/run_{part}.db3.zstd' for part in range(PARTS)])
    (folder / 'run_0.db3').write_bytes(b'left by ros2 bag play')
    assert read(folder) == read(folder / 'metadata.yaml') == (wanted(run(range(PARTS)), 'db3'), [])


def test_missing_unlisted_and_empty_parts_are_reported(tmp_path):
    folder = split(tmp_path, 'mcap')
    list_files(folder, [f'run_{part}.mcap' for part in range(PARTS - 1)])
    (folder / 'run_9.mcap').unlink()
    (folder / 'run_10.mcap').write_bytes(b'')
    messages, (missing, unlisted) = read(folder)
    assert messages == wanted(run(range(9)), 'mcap')
    assert 'missing 2 of its 11 parts: run_9.mcap, run_10.mcap' in missing
    assert 'not read: run_11.mcap' in unlisted
    assert 'run_10.mcap is empty' in missing


@pytest.mark.parametrize(
    'text', [b'', b'\xff\0', b'relative_file_paths: [', b'relative_file_paths:\n- renamed.db3']
)
def test_broken_metadata_does_no_harm(tmp_path, text):
    folder = write(tmp_path / 'run', run(), 'db3')
    (folder / 'metadata.yaml').write_bytes(text)
    assert read(folder) == (wanted(run(), 'db3'), [])


def test_what_is_no_recording_is_refused(tmp_path):
    def refusal(path):
        with pytest.raises(CalibMonitorError) as caught:
            read(path)
        return str(caught.value)

    assert 'does not exist' in refusal(tmp_path / 'none')
    assert 'holds no .bag' in refusal(tmp_path)
    (tmp_path / 'notes.bag').write_text('hello')
    assert 'not a ROS 1 bag' in refusal(tmp_path / 'notes.bag')
    (tmp_path / 'notes.bag').write_text('version https://git-lfs.github.com/spec/v1\n')
    assert 'git lfs pull' in refusal(tmp_path / 'notes.bag')
    write(tmp_path / 'other', run(), 'ros1')
    assert 'several recordings (notes.bag, other.bag)' in refusal(tmp_path)


def test_is_bag(tmp_path):
    (tmp_path / 'poses.csv').write_text('t,x,y')
    assert not any(map(is_bag, [tmp_path, tmp_path / 'poses.csv', tmp_path / 'none.bag']))
    (tmp_path / 'broken.mcap').touch()
    nameless = write(tmp_path / 'a', run(), 'ros1').rename(tmp_path / 'download')
    assert all(map(is_bag, [tmp_path / 'broken.mcap', nameless, write(tmp_path / 'b', [], 'db3')]))
