"""Delivers a result: to the terminal, as JSON, as a report and as a table of pairs."""

import argparse
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from calib_monitor.errors import CalibMonitorError, printable
from calib_monitor.files.outputs import refuse_harmful, write_atomically, writing
from calib_monitor.files.provenance import with_hashes
from calib_monitor.report.html import render_report
from calib_monitor.report.summary import Summary
from calib_monitor.verdict.pair_columns import PairsCsv

EXIT_STATUS = {'pass': 0, 'reject': 1, 'error': 2, 'inconclusive': 3}


def check_outputs(
    arguments: argparse.Namespace, inputs: Iterable[str | Path], pages: Iterable[Path] = ()
) -> None:
    """Refuse what could not be written, or would destroy something."""
    if arguments.json == arguments.pairs == '-':
        raise CalibMonitorError('--json and --pairs cannot both be -. Give one of them a file.')
    named = (arguments.json, arguments.report, arguments.pairs)
    outputs = [Path(name) for name in named if name and name != '-']
    for output in outputs:
        if output.is_dir() or not output.parent.is_dir():
            raise CalibMonitorError(f'cannot write {output}. Name a file in a folder that exists.')
    refuse_harmful([*outputs, *pages], [Path(path) for path in inputs])


@contextmanager
def pairs_writer(name: str | None) -> Iterator[Callable[[Any], None] | None]:
    """Yields what an audit gives its blocks of pairs to, if they are wanted."""
    with writing(Path(name)) if name and name != '-' else nullcontext(_print) as write:
        yield PairsCsv(write).add if name else None


def deliver(
    summary: Summary,
    arguments: argparse.Namespace,
    preface: Iterable[str] = (),
    render: Callable[[Summary], str] = render_report,
) -> int:
    """Returns the exit status."""
    summary.command = shlex.join(['calib-monitor', *arguments.words])
    stream = sys.stderr if '-' in (arguments.json, arguments.pairs) else sys.stdout
    encoding = stream.encoding or 'utf-8'
    text = ''.join(f'{printable(line)}\n' for line in (*preface, *summary.lines()))
    try:
        stream.write(text.encode(encoding, 'backslashreplace').decode(encoding))
        stream.flush()
    except OSError:  # the result is saved even if it cannot be shown
        _save(summary, arguments, render)
        raise
    _save(summary, arguments, render)
    return EXIT_STATUS[summary.verdict]


def _save(
    summary: Summary, arguments: argparse.Namespace, render: Callable[[Summary], str]
) -> None:
    if arguments.json or arguments.report:
        summary.inputs = with_hashes(summary.inputs)
    if arguments.json == '-':
        _print(summary.to_json())
    elif arguments.json:
        write_atomically(Path(arguments.json), summary.to_json())
    if arguments.report:
        write_atomically(arguments.report, render(summary))


def _print(text: str) -> None:
    print(text, end='', flush=True)
