"""`calib-monitor audit`: tests recordings of a localizer against their truth."""

import argparse
import os
import re
from contextlib import closing
from functools import partial
from pathlib import Path

from calib_monitor.auditing import fleet
from calib_monitor.auditing.jobs import Job, run_locally, run_on_cluster
from calib_monitor.auditing.run import audit, command_for, refuse_senseless
from calib_monitor.cli import output
from calib_monitor.cli.arguments import JOBS, given_settings
from calib_monitor.declaration import declarations
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.configuration import Configuration, configure
from calib_monitor.files.duplicates import distinct_recordings
from calib_monitor.files.outputs import write_atomically
from calib_monitor.progress import progress_bar
from calib_monitor.report.fleet_words import fleet_table, summarize
from calib_monitor.report.html import render_index
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Settings


def run(arguments: argparse.Namespace) -> int:
    configuration = configure(given_settings(arguments, Settings), arguments.params_file)
    settings = configuration.settings
    processes = JOBS.parse('--jobs', arguments.jobs)
    named = [*arguments.paths, settings.truth, *(each.path for each in configuration.sources)]
    output.check_outputs(arguments, filter(None, named))

    refuse_senseless(settings)
    if len(arguments.paths) > 1 or arguments.scheduler:
        if arguments.pairs:
            remedy = 'each by itself' + (', without --scheduler' if arguments.scheduler else '')
            raise CalibMonitorError(f'--pairs writes the pairs of one recording. Audit {remedy}.')
        return _audit_many(arguments, configuration, processes)
    with output.pairs_writer(arguments.pairs) as on_pairs, progress_bar('messages') as progress:
        summary = audit(arguments.paths[0], configuration, progress, on_pairs)
        # Only now are all the files of the recording known.
        output.check_outputs(arguments, [source.path for source in summary.inputs])
    return output.deliver(summary, arguments)


def _audit_many(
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
    rows = [results[index] for index in range(len(jobs))]
    rows.sort(key=lambda row: fleet.severity(row[1].result))
    named = [(path, result) for path, result, _ in rows]
    combined = fleet.combine([summary.result for _, summary in named], configuration.settings)
    overall = summarize(combined, named)
    overall.warnings[:0] = [*configuration.notes, *notes]
    output.check_outputs(arguments, [source.path for source in overall.inputs])
    render = partial(render_index, rows=rows)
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
