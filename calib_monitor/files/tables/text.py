"""Decodes a text file, whichever editor or spreadsheet saved it."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from calib_monitor.errors import CalibMonitorError

MAX_TEXT_BYTES = 10**6
MAX_TABLE_BYTES = 4 * 10**9
MAX_LINE_LENGTH = 100_000

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: 'utf-32',
    codecs.BOM_UTF32_BE: 'utf-32',
    codecs.BOM_UTF16_LE: 'utf-16',
    codecs.BOM_UTF16_BE: 'utf-16',
}
_NOT_TEXT = {
    b'PK\x03\x04': 'a workbook or a zip archive. Save the sheet as CSV, or unpack it',
    b'\xd0\xcf\x11\xe0': 'an Excel workbook. Save the sheet as CSV',
    b'\x1f\x8b': 'compressed with gzip. Unpack it first',
}
_CONTROL = re.compile(rb'[\x00-\x08\x0e-\x19]')
_COLOUR = re.compile(r'\x1b\[[\d;]*m')
_LEGACY = 'calib_monitor.windows-1252'


def read_text(path: str | Path) -> str:
    """A small file, such as one of settings, with plain line ends."""
    return ''.join(read_lines(path, MAX_TEXT_BYTES))


def read_lines(path: str | Path, max_bytes: int = MAX_TABLE_BYTES) -> Iterator[str]:
    """The lines of a file of any length, with their ends."""
    path = Path(path)
    try:
        _refuse_unreadable(path, max_bytes)
        with path.open('rb') as file:
            encoding = _encoding(path, file.read(4096))
            file.seek(0)
            errors = _LEGACY if encoding == 'utf-8' else 'replace'
            with io.TextIOWrapper(file, encoding, errors) as text:
                number = 0
                while line := text.readline(MAX_LINE_LENGTH + 1):
                    number += 1
                    if len(line) > MAX_LINE_LENGTH:
                        raise CalibMonitorError(
                            f'{path}, line {number}: longer than the limit of '
                            f'{MAX_LINE_LENGTH:,} characters. Give a file with one row per line.'
                        )
                    if '\x1b' in line:  # captured from a terminal
                        line = _COLOUR.sub('', line)
                    # Joining files leaves byte-order marks inside; DOS ends a file with Ctrl-Z.
                    yield line.strip('\ufeff\x1a')
    except OSError as error:
        raise CalibMonitorError(
            f'cannot read {path}: {error.strerror}. Check the path and its permissions.'
        ) from None


def _refuse_unreadable(path: Path, max_bytes: int) -> None:
    size = path.stat().st_size
    if not path.is_file():
        kind = 'a folder' if path.is_dir() else 'a pipe or a device'
        raise CalibMonitorError(f'{path} is {kind}. Name a file.')
    if size > max_bytes:
        raise CalibMonitorError(
            f'{path} has {size / 1e6:,.1f} MB, above the limit of {max_bytes / 1e6:,.0f} MB for '
            'this kind of file. Check that it is the right one, or split it.'
        )


def _encoding(path: Path, head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise CalibMonitorError(f'{path} is {kind}.')
    # Without a mark, UTF-16 shows as a zero beside each ASCII character.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return 'utf-16-be' if even > odd else 'utf-16-le'
    # A stray control character is no proof, nor are the zeros that a power loss leaves at the end.
    if len(_CONTROL.findall(head.rstrip(b'\0'))) > 1 + len(head) / 100:
        raise CalibMonitorError(f'{path} is not a text file. Check that it is the right one.')
    return 'utf-8'


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Numbers and keywords are ASCII in every code page, so a wrong guess only garbles names."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode('cp1252', 'replace'), error.end


codecs.register_error(_LEGACY, _as_windows_1252)
