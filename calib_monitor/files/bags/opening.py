"""Opens one file of a recording: unpacks it if need be, and gives it to rosbags if it can."""

from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import guards
from calib_monitor.files.bags.compression import unpack_file
from calib_monitor.files.bags.db3_scan import Db3Scan, pending_logs, recover
from calib_monitor.files.bags.files import kind_of
from calib_monitor.files.bags.indexed import Indexed, Opener
from calib_monitor.files.bags.mcap_scan import McapScan
from calib_monitor.files.bags.ros1_scan import Ros1Scan
from calib_monitor.files.bags.scan import Scan
from calib_monitor.files.bags.storage import Storage

_FORMATS: dict[str | None, tuple[Opener, type[Scan]]] = {
    'mcap': (guards.open_mcap, McapScan),
    'ros1': (guards.open_ros1, Ros1Scan),
    'db3': (guards.open_db3, Db3Scan),
}


def open_file(file: Path, cleanup: ExitStack, *, keep_open: bool) -> Storage:
    path, is_whole = file, True
    if kind_of(file) == 'zstd':
        path = _scratch_file(cleanup)
        is_whole = unpack_file(file, path)
    elif pending_logs(file):
        path = _scratch_file(cleanup)
        recover(file, path)
    if (kind := kind_of(path)) not in _FORMATS:
        what = 'not a ROS 1 bag (format 2.0), .db3 or .mcap' if path.stat().st_size else 'empty'
        what = what if is_whole else 'cut off or damaged'
        raise CalibMonitorError(f'{file} is {what}. Check that it was recorded and copied whole.')
    open_reader, scan_class = _FORMATS[kind]
    scan = scan_class(path, str(file))
    scan.cut_off = not is_whole
    indexed = _open_indexed(open_reader, scan)
    if indexed:
        cleanup.callback(indexed.close)
        # rosbags sorts by time, which would shuffle the runs before and after a reset of a
        # simulated clock into each other. An index shows a reset, but not inside the first chunk.
        batches = scan.batches(())
        scan.survey(batches if indexed.steps_back else islice(batches, 1))
        if not keep_open:
            indexed.close()
        if not scan.clock_was_reset and not scan.warnings:
            return indexed
    scan.survey(scan.batches(()))
    if scan.warnings and not scan.counts:
        raise CalibMonitorError(
            f'{file} is cut off or damaged before its first message. Check that it is whole.'
        )
    return scan


def _open_indexed(open_reader: Opener, scan: Scan) -> Indexed | None:
    try:
        return Indexed(open_reader, scan)
    except ImportError:
        raise CalibMonitorError('bags need rosbags. Run: pip install -U rosbags') from None
    except Exception:  # rosbags refuses a damaged file with an error of any kind
        return None


def _scratch_file(cleanup: ExitStack) -> Path:
    return Path(cleanup.enter_context(TemporaryDirectory(prefix='calib_monitor-')), 'storage')
