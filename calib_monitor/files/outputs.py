"""Files that are written whole or not at all, and never in the place of anything of value."""

import os
import re
import secrets
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.files import would_join

# How every result begins, in this version and in the earlier ones.
_RESULT = re.compile(
    rb'\s*\{\s*"format_version": *\d+,\s*"verdict":'
    rb'|<!DOCTYPE html>.*"Content-Security-Policy".*<title>(PASS|REJECT|INCONCLUSIVE|ERROR): '
    rb'|stamp,x,y,yaw,truth_x,truth_y,truth_yaw,error,[\w,]*,log_e\n',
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
                'Follow --json, --report or --pairs with the name of a new file.'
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
    with writing(path) as write:
        write(text)


@contextmanager
def writing(path: Path) -> Iterator[Callable[[str], None]]:
    """Yields a function that adds text. The file appears only if the block ends without error."""
    with _naming(path):
        is_stream = path.exists() and not path.is_file()  # a device or a pipe must not be replaced
        target = path if is_stream else path.resolve()
        partial = target if is_stream else target.with_name(f'.{secrets.token_hex(6)}.partial')
        file = partial.open('wb' if is_stream else 'xb')

    def write(text: str) -> None:
        with _naming(path):
            file.write(text.encode('utf-8', 'backslashreplace'))

    try:
        yield write
        with _naming(path):
            file.flush()
            if not is_stream:
                os.fsync(file.fileno())
                file.close()
                partial.replace(target)
    finally:
        with suppress(OSError):  # it would try the failed write again
            file.close()
        if not is_stream:
            partial.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CalibMonitorError(
            f'cannot write {path}: {error.strerror}. Check the permissions and the free space.'
        ) from None
