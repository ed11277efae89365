"""Entry point of `calib-monitor`."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from calib_monitor.cli.arguments import parse
from calib_monitor.errors import CalibMonitorError, printable

BAD_INPUT = 2
INTERRUPTED = 130

_PIP_NAMES = {'yaml': 'pyyaml', 'dask': 'distributed', 'backports': 'backports.zstd'}


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are tiny; BLAS threads only slow them.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    # Our objects are short-lived and free of cycles; frequent collections cost 6% of an audit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # and those at the exit take 70 ms
    # A closed stream would be None, and one that cannot be flushed makes the exit status 120.
    for name in ('stdout', 'stderr'):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, 'w'))  # noqa: SIM115
    try:
        return _run(list(sys.argv[1:] if argv is None else argv))
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(words: list[str]) -> int:
    try:
        arguments = parse(words)
        return int(import_module(f'calib_monitor.cli.{arguments.verb}').run(arguments))
    except CalibMonitorError as error:
        return _fail(str(error))
    except ModuleNotFoundError as error:
        package = (error.name or '').partition('.')[0]
        package = _PIP_NAMES.get(package, package)
        return _fail(f'this needs the Python package {package}. Run: pip install {package}')
    except BrokenPipeError:
        return BAD_INPUT
    except OSError as error:
        return _fail(f'{error}. Check the path, its permissions and the free space.')
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        # Python's own status for a crash, 1, would read as a rejection.
        if os.environ.get('CALIB_MONITOR_DEBUG'):
            raise
        return _fail(f'{error!r}. This is a bug; CALIB_MONITOR_DEBUG=1 shows where.')


def _fail(message: str) -> int:
    with suppress(OSError):
        print(f'calib-monitor: error: {printable(message)}', file=sys.stderr)
    return BAD_INPUT
