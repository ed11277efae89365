import codecs
import gzip

import pytest

from calib_monitor import CalibMonitorError
from calib_monitor.files.tables.text import MAX_TABLE_BYTES, read_lines, read_text

TEXT = '# Größe in °C\nalpha: 0.05\n'


@pytest.mark.parametrize(
    'data',
    [
        *(TEXT.encode(name) for name in ('utf-8', 'utf-8-sig', 'utf-16', 'utf-32', 'cp1252')),
        *(TEXT.encode(name) for name in ('utf-16-le', 'utf-16-be')),
        codecs.BOM_UTF16_BE + TEXT.encode('utf-16-be'),
        TEXT.replace('\n', '\r\n').encode(),
        TEXT.replace('\n', '\r').encode(),
        TEXT.encode() + b'\x1a',
        TEXT.replace('alpha', '\x1b[1;32malpha\x1b[0m').encode(),
    ],
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, data):
    (tmp_path / 'a').write_bytes(data)
    assert read_text(tmp_path / 'a') == TEXT


@pytest.mark.parametrize(('remark', 'page'), [('精度表', 'shift_jis'), ('точность', 'cp1251')])
def test_another_code_page_leaves_the_ascii_lines_alone(tmp_path, remark, page):
    (tmp_path / 'a').write_bytes(f'# {remark}\nalpha: 0.05\n'.encode(page))
    assert read_text(tmp_path / 'a').split('\n')[1:] == ['alpha: 0.05', '']


@pytest.mark.parametrize(
    ('data', 'cause'),
    [
        (b'PK\x03\x04\x14\x00', 'Save the sheet as CSV'),
        (gzip.compress(b't,x,y'), 'gzip'),
        (bytes(range(256)), 'not a text file'),
        (b'a\n' + b'1' * 200_000, 'line 2: longer than the limit'),
        (b'a\n' * 600_000, 'above the limit of 1 MB'),
    ],
    ids=['xlsx', 'gzip', 'binary', 'long line', 'large'],
)
def test_what_is_not_a_small_text_is_refused(tmp_path, data, cause):
    (tmp_path / 'a').write_bytes(data)
    with pytest.raises(CalibMonitorError, match=cause):
        read_text(tmp_path / 'a')


def test_a_huge_table_is_refused_before_its_first_line(tmp_path):
    with (tmp_path / 'a').open('wb') as file:
        file.write(b't,x,y\n')
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(CalibMonitorError, match='above the limit of 4,000 MB'):
        next(read_lines(tmp_path / 'a'))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(CalibMonitorError, match=r'cannot read .*absent\.csv'):
        read_text(tmp_path / 'absent.csv')
    with pytest.raises(CalibMonitorError, match='is a folder'):
        read_text(tmp_path)
