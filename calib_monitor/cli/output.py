"""Delivers a result: to the terminal, as JSON and as a report."""

import argparse
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from calib_monitor.errors import CalibMonitorError, printable

if TYPE_CHECKING:
    from calib_monitor.report.summary import Summary

EXIT_STATUS = {'pass': 0, 'reject': 1, 'error': 2, 'inconclusive': 3}


def command_line(arguments: argparse.Namespace) -> str:
    return shlex.join(['calib-monitor', *arguments.words])


def terminal(arguments: argparse.Namespace) -> TextIO:
    return sys.stderr if arguments.json == '-' else sys.stdout


def show(lines: Iterable[str], stream: TextIO) -> None:
    encoding = stream.encoding or 'utf-8'
    for line in lines:
        print(printable(line).encode(encoding, 'backslashreplace').decode(encoding), file=stream)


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
        sys.stdout.write(to_json(result))
    elif arguments.json:
        write_atomically(Path(arguments.json), to_json(result))


def deliver(result: 'Summary', arguments: argparse.Namespace) -> int:
    """Returns the exit status."""
    from calib_monitor.files.outputs import write_atomically
    from calib_monitor.files.provenance import with_hashes
    from calib_monitor.report.terminal import summary_lines

    check_outputs(arguments, [source.path for source in result.inputs])
    result.command = command_line(arguments)
    show(summary_lines(result), terminal(arguments))
    if arguments.json or arguments.report:
        result.inputs = with_hashes(result.inputs)
    write_json(result, arguments)
    if arguments.report:
        from calib_monitor.report.html import render_report

        write_atomically(arguments.report, render_report(result))
    return EXIT_STATUS[result.verdict]
