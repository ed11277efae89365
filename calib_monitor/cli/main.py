"""Entry point of `calib-monitor`."""

import argparse
import atexit
import gc
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NoReturn

from calib_monitor import __version__
from calib_monitor.cli import audit, check, demo
from calib_monitor.errors import CalibMonitorError, printable

BAD_INPUT = 2
INTERRUPTED = 130

_VERBS = {
    'demo': (demo, 'watch a simulated robot drift until the monitor alarms'),
    'audit': (audit, "test a localizer's stated uncertainty against the truth in recordings"),
    'check': (check, 'test a table of forecasts against what was observed'),
}
_PIP_NAMES = {'yaml': 'pyyaml', 'dask': 'distributed', 'backports': 'backports.zstd'}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CalibMonitorError(f'{message}. See {self.prog} --help.')


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices are tiny; BLAS threads only slow them.
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    # Records are many, short-lived and free of cycles; frequent collections cost 15%.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)  # and those at the exit take 70 ms
    with _safe_streams():
        return _run(list(sys.argv[1:] if argv is None else argv))


@contextmanager
def _safe_streams() -> Iterator[None]:
    """A closed stream would be None, and one that cannot be flushed makes the exit status 120."""
    for name in ('stdout', 'stderr'):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, 'w'))  # noqa: SIM115
    try:
        yield
    finally:
        for stream in (sys.stdout, sys.stderr):
            try:
                stream.flush()
            except OSError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(words: list[str]) -> int:
    try:
        arguments = _parser().parse_args(_attach_negative_values(words))
        arguments.words = words
        return int(arguments.run(arguments))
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


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog='calib-monitor',
        description='Is this localizer as accurate as it says it is?',
        epilog='Exit status: 0 pass, 1 reject, 2 bad input or usage, 3 inconclusive.',
        allow_abbrev=False,
    )
    parser.add_argument('--version', action='version', version=f'%(prog)s {__version__}')
    verbs = parser.add_subparsers(metavar='VERB', required=True)
    for name, (module, purpose) in _VERBS.items():
        verb = verbs.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        module.add_arguments(verb)
        verb.set_defaults(run=module.run)
    return parser


def _attach_negative_values(words: list[str]) -> list[str]:
    """argparse takes the value in `--truth-origin -0.5,-0.5,0` for a flag."""
    attached: list[str] = []
    for word in words:
        if attached and re.match(r'-\.?\d', word) and re.fullmatch(r'--[\w-]+', attached[-1]):
            attached[-1] += f'={word}'
        else:
            attached.append(word)
    return attached


def _fail(message: str) -> int:
    with suppress(OSError):
        print(f'calib-monitor: error: {printable(message)}', file=sys.stderr)
    return BAD_INPUT
