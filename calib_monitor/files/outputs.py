"""Files that are written whole or not at all, and never in the place of anything of value."""

import os
import re
import secrets
from collections.abc import Collection, Iterable
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.files import would_join

# How every result begins, in this version and in the earlier ones.
_RESULT = re.compile(
    rb'\s*\{\s*"format_version": *\d+,\s*"verdict":'
    rb'|<!DOCTYPE html>.*"Content-Security-Policy".*<title>(PASS|REJECT|INCONCLUSIVE|ERROR): ',
    re.DOTALL,
)
_HEAD_SIZE = 1024


def refuse_harmful(outputs: Iterable[Path], inputs: Collection[Path]) -> None:
    """An output may replace only an empty file or an earlier result, and no part of an input."""
    taken = {_identity(path) for path in inputs}
    for output in outputs:
        if _identity(output) in taken or would_join(output, inputs):
            raise CalibMonitorError(
                f'{output} is an input, a part of one, or another output. Choose another name.'
            )
        if _holds_other_data(output):
            raise CalibMonitorError(
                f'{output} exists and is no earlier result, so it is not replaced. '
                'Follow --json or --report with the name of a new file.'
            )
        taken.add(_identity(output))


def _identity(path: Path) -> object:
    """The same for every link to a file."""
    try:
        return path.stat().st_dev, path.stat().st_ino
    except OSError:
        return os.path.realpath(path)


def _holds_other_data(path: Path) -> bool:
    if not path.is_file():
        return path.is_dir() or path.is_block_device()
    with path.open('rb') as file:
        head = file.read(_HEAD_SIZE)
    return bool(head) and not _RESULT.match(head)


def write_atomically(path: Path, text: str) -> None:
    data = text.encode('utf-8', 'backslashreplace')
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        partial = target.with_name(f'.{secrets.token_hex(6)}.partial')
        try:
            with partial.open('xb') as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise CalibMonitorError(
            f'cannot write {path}: {error.strerror}. Check the permissions and the free space.'
        ) from None
