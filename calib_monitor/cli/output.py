"""Delivers a result: to the terminal, as JSON and as a report."""

import argparse
import shlex
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from calib_monitor.errors import CalibMonitorError, printable

if TYPE_CHECKING:
    from calib_monitor.report.summary import Summary

EXIT_STATUS = {'pass': 0, 'reject': 1, 'error': 2, 'inconclusive': 3}


def command_line(arguments: argparse.Namespace) -> str:
    return shlex.join(['calib-monitor', *arguments.words])


@contextmanager
def showing(lines: Iterable[str], arguments: argparse.Namespace) -> Iterator[None]:
    """Shows the summary first. If that fails, the body still saves the result."""
    stream = sys.stderr if arguments.json == '-' else sys.stdout
    encoding = stream.encoding or 'utf-8'
    text = ''.join(f'{printable(line)}\n' for line in lines)
    try:
        stream.write(text.encode(encoding, 'backslashreplace').decode(encoding))
        stream.flush()
    except OSError:
        yield
        raise
    yield


def check_outputs(
    arguments: argparse.Namespace, inputs: Iterable[str | Path], pages: Iterable[Path] = ()
) -> None:
    """Refuse what could not be written, or would destroy something."""
    outputs = [Path(p) for p in (arguments.json, arguments.report) if p and p != '-']
    if not outputs:
        return
    from calib_monitor.files.outputs import refuse_harmful

    for output in outputs:
        if output.is_dir() or not output.parent.is_dir():
            raise CalibMonitorError(f'cannot write {output}. Name a file in a folder that exists.')
    refuse_harmful([*outputs, *pages], [Path(path) for path in inputs])


def write_json(result: 'Summary', arguments: argparse.Namespace) -> None:
    from calib_monitor.files.outputs import write_atomically
    from calib_monitor.report.json_result import to_json

    if arguments.json == '-':
        print(to_json(result), end='', flush=True)
    elif arguments.json:
        write_atomically(Path(arguments.json), to_json(result))


def deliver(result: 'Summary', arguments: argparse.Namespace) -> int:
    """Returns the exit status."""
    from calib_monitor.files.outputs import write_atomically
    from calib_monitor.files.provenance import with_hashes
    from calib_monitor.report.terminal import summary_lines

    check_outputs(arguments, [source.path for source in result.inputs])
    result.command = command_line(arguments)
    with showing(summary_lines(result), arguments):
        if arguments.json or arguments.report:
            result.inputs = with_hashes(result.inputs)
        write_json(result, arguments)
        if arguments.report:
            from calib_monitor.report.html import render_report

            write_atomically(arguments.report, render_report(result))
    return EXIT_STATUS[result.verdict]
