"""Opens one file of a recording, and unpacks it if need be."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags.compression import unpack_file
from calib_monitor.files.bags.db3 import Db3, pending_logs, recover
from calib_monitor.files.bags.files import kind_of
from calib_monitor.files.bags.mcap import Mcap
from calib_monitor.files.bags.ros1 import Ros1Bag
from calib_monitor.files.bags.storage import Storage

_FORMATS: dict[str | None, type[Storage]] = {'mcap': Mcap, 'ros1': Ros1Bag, 'db3': Db3}


def open_file(file: Path, cleanup: ExitStack) -> Storage:
    path, is_whole = file, True
    if kind_of(file) == 'zstd':
        path = _scratch_file(cleanup)
        is_whole = unpack_file(file, path)
    elif pending_logs(file):
        path = _scratch_file(cleanup)
        recover(file, path)
    if (kind := kind_of(path)) == 'lfs':
        raise CalibMonitorError(f'{file} is only a Git LFS pointer. Run: git lfs pull')
    if kind not in _FORMATS:
        what = 'not a ROS 1 bag (format 2.0), .db3 or .mcap' if path.stat().st_size else 'empty'
        what = what if is_whole else 'cut off or damaged'
        raise CalibMonitorError(f'{file} is {what}. Check that it was recorded and copied whole.')
    storage = _FORMATS[kind](path, str(file))
    storage.cut_off = not is_whole
    storage.survey()
    if storage.losses and not storage.counts:
        cause = next((f' ({cause})' for cause in storage.damage.values()), '')
        raise CalibMonitorError(
            f'{file} is cut off or damaged before its first message{cause}. Check that it is whole.'
        )
    return storage


def _scratch_file(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix='calib_monitor-')), 'storage')
