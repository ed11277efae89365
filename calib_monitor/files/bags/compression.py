"""Unpacks chunks, messages and whole files: never past a limit, and as far as a cut allows."""

import shutil
import sys
from pathlib import Path
from typing import Any

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.damage import MEGABYTE, DamageError

ZSTD_MAGIC = b'\x28\xb5\x2f\xfd'
_SPARE_DISK = 256 * MEGABYTE


def unpack(method: str, data: bytes, limit: int) -> bytes:
    """What `data` holds, which may be several frames, or a part of one."""
    if method in ('', 'none'):
        return data
    parts = []
    while data:
        decompressor, errors = _decompressor(method)
        try:
            parts.append(decompressor.decompress(data, limit + 1))
        except errors:
            raise DamageError(f'its {method} data cannot be unpacked') from None
        limit -= len(parts[-1])
        if limit < 0:
            raise DamageError('a chunk holds more than it declares')
        data = decompressor.unused_data if decompressor.eof else b''
    return b''.join(parts)


def unpack_file(source: Path, target: Path) -> bool:
    """Unpack a .zstd file. Returns whether it was whole."""
    zstd = _zstd()
    room = shutil.disk_usage(target.parent).free - _SPARE_DISK
    with zstd.open(source, 'rb') as packed, target.open('wb') as unpacked:
        try:
            while data := packed.read1(MEGABYTE):
                room -= unpacked.write(data)
                if room < 0:
                    raise CalibMonitorError(
                        f'there is no room to unpack {source} in {target.parent.parent}. '
                        'Set TMPDIR to a folder on a larger disk.'
                    )
        except (EOFError, zstd.ZstdError):
            return False
    return True


def _decompressor(method: str) -> tuple[Any, type[Exception]]:
    if method == 'zstd':
        return _zstd().ZstdDecompressor(), _zstd().ZstdError
    if method == 'lz4':
        import lz4.frame

        return lz4.frame.LZ4FrameDecompressor(), RuntimeError
    if method == 'bz2':
        import bz2

        return bz2.BZ2Decompressor(), OSError
    raise DamageError(f'the compression {method[:20]!r} is unknown')


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        import backports.zstd as zstd  # so that its absence is a ModuleNotFoundError
    return zstd
