"""`calib-monitor audit` on several recordings: one table, one index page."""

import argparse
import os
import re
from contextlib import closing
from pathlib import Path

from calib_monitor.auditing import fleet
from calib_monitor.auditing.command import command_for
from calib_monitor.auditing.jobs import Job, run_locally, run_on_cluster
from calib_monitor.cli import output
from calib_monitor.cli.progress import progress_bar
from calib_monitor.declaration import declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.configuration import Configuration
from calib_monitor.files.duplicates import distinct_recordings
from calib_monitor.files.outputs import write_atomically
from calib_monitor.report import fleet_words
from calib_monitor.report.summary import Summary
from calib_monitor.report.terminal import fleet_table
from calib_monitor.settings import Settings


def audit_many(
    arguments: argparse.Namespace, configuration: Configuration, processes: int | None
) -> int:
    report: Path | None = arguments.report
    paths, notes = distinct_recordings(arguments.paths)
    hashes = bool(arguments.json or report)
    # A row's command repeats its audit, and leaves the outputs of the whole run alone.
    names = ('params_file', *declarations(Settings, 'audit'))
    given = {name: getattr(arguments, name, None) for name in names}
    jobs = [
        Job(index, path, configuration, command_for(path, given), hashes, bool(report))
        for index, path in enumerate(paths)
    ]
    if report:
        _check_pages(arguments, [_page(report, job) for job in jobs])
    if arguments.scheduler:
        finished = run_on_cluster(jobs, arguments.scheduler)
    else:
        finished = run_locally(jobs, processes or os.cpu_count() or 1)
    results: dict[int, tuple[str, Summary, str | None]] = {}
    with closing(finished), progress_bar('recordings') as progress:
        for job, result, page in finished:
            link = _write_page(report, job, page) if report and page else None
            results[job.index_in_run] = (str(job.path), result, link)
            progress(len(results), len(jobs))
    rows = sorted(
        (results[i] for i in sorted(results)), key=lambda row: fleet.severity(row[1].result)
    )
    named = [(path, result) for path, result, _ in rows]
    combined = fleet.combine([summary.result for _, summary in named], configuration.settings)
    overall = fleet_words.summarize(combined, named)
    overall.warnings[:0] = [*configuration.notes, *notes]
    output.check_outputs(arguments, [source.path for source in overall.inputs])

    def render(summary: Summary) -> str:
        from calib_monitor.report.html import render_index

        return render_index(summary, rows)

    status = output.deliver(overall, arguments, [*fleet_table(named), ''], render)
    all_broken = all(summary.verdict == 'error' for _, summary in named)
    return output.EXIT_STATUS['error'] if all_broken else status


def _page(index: Path, job: Job) -> Path:
    plain_name = re.sub(r'[^\w.-]+', '_', job.path.name, flags=re.ASCII)[:80]
    return index.with_name(f'{index.stem}_files') / f'{job.index_in_run + 1:03}-{plain_name}.html'


def _check_pages(arguments: argparse.Namespace, pages: list[Path]) -> None:
    folder = pages[0].parent
    if folder.exists() and not folder.is_dir():
        raise CalibMonitorError(f'{folder} is in the way of the pages. Choose another --report.')
    output.check_outputs(arguments, arguments.paths, pages)


def _write_page(index: Path, job: Job, text: str) -> str:
    """Returns the link to it from the index."""
    page = _page(index, job)
    page.parent.mkdir(exist_ok=True)
    write_atomically(page, text)
    return f'{page.parent.name}/{page.name}'
