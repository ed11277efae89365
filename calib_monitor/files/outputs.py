"""Files that are written whole or not at all."""

import os
import secrets
from pathlib import Path

from calib_monitor.errors import CalibMonitorError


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
