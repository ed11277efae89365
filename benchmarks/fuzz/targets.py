"""python -m benchmarks.fuzz.targets TARGET FILE repeats a finding.

Any input may be refused with our own error. Any other error is a finding.
"""

import os
import sys
import tempfile
import warnings
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

import atheris

with atheris.instrument_imports(include=['calib_monitor']):
    from calib_monitor.errors import CalibMonitorError, UnusableError
    from calib_monitor.files.bags import db3, mcap, ros1
    from calib_monitor.files.bags.storage import Storage
    from calib_monitor.files.tables.forecasts import read_forecasts
    from calib_monitor.files.tables.trajectories import read_trajectory
    from calib_monitor.messages import readers
    from calib_monitor.messages.records import Role

MAGICS = {mcap.Mcap: mcap.MAGIC, ros1.Ros1Bag: ros1.MAGIC, db3.Db3: db3.MAGIC}
TYPES = sorted({*readers.ESTIMATE_TYPES, *readers.TRUTH_TYPES})


def message(data: bytes, file: Path) -> None:
    """The first byte chooses the type, and the second how it is read."""
    kind, flags = data[:2].ljust(2, b'\0')
    read = readers.MessageReader(
        TYPES[kind % len(TYPES)],
        encoding='ros1' if flags & 1 else 'cdr',
        as_truth=bool(flags & 2),
        body=('', 'robot', '#1', 'other')[flags >> 2 & 3],
    )
    for each in (data[2:], data[2:], data[2:-8]):  # some readers remember the last message
        with suppress(UnusableError):
            read(each, 1)


def bag(form: type[Storage], data: bytes, file: Path) -> None:
    if not data.startswith(MAGICS[form]):
        return
    file.write_bytes(data)
    with suppress(CalibMonitorError):
        storage, count = form(file, 'fuzzed'), 0
        storage.survey()
        for entry in chain.from_iterable(storage.messages(storage.channels)):
            assert tuple(map(type, entry)) == (int, int, bytes)
            count += 1
        assert storage.losses or count >= storage.counts.total(), 'messages were lost in silence'


def table(data: bytes, file: Path) -> None:
    """The first byte chooses what it is read as."""
    file.write_bytes(data[1:])
    with suppress(CalibMonitorError):
        if role := {b'e': Role.ESTIMATE, b't': Role.TRUTH}.get(data[:1]):
            list(read_trajectory(file, role))
        else:
            read_forecasts(file, {}, lambda done, total: None)


if __name__ == '__main__':
    target = {
        'messages': message,
        'mcap': partial(bag, mcap.Mcap),
        'ros1': partial(bag, ros1.Ros1Bag),
        'db3': partial(bag, db3.Db3),
        'tables': table,
    }[sys.argv.pop(1)]
    warnings.simplefilter('error', RuntimeWarning)  # numpy's would reach the user's terminal
    path = Path(tempfile.gettempdir(), f'calib_monitor-fuzzed-{os.getpid()}')
    atheris.Setup(sys.argv, lambda data: target(data, path))
    atheris.Fuzz()
