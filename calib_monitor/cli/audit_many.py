"""`calib-monitor audit` on several recordings: one table, one index page."""

import argparse
import os
import re
import shlex
from pathlib import Path

from calib_monitor.audit import fleet
from calib_monitor.audit.jobs import Job, run_locally, run_on_cluster
from calib_monitor.cli import output
from calib_monitor.cli.progress import progress_bar
from calib_monitor.files.outputs import write_atomically
from calib_monitor.report.summary import Summary
from calib_monitor.report.terminal import fleet_table, summary_lines
from calib_monitor.settings import Settings


def audit_many(arguments: argparse.Namespace, settings: Settings, processes: int | None) -> int:
    report: Path | None = arguments.report
    jobs = _jobs(arguments, settings)
    if arguments.scheduler:
        finished = run_on_cluster(jobs, arguments.scheduler)
    else:
        finished = run_locally(jobs, processes or os.cpu_count() or 1)
    results: dict[int, tuple[str, Summary, str | None]] = {}
    with progress_bar('recordings') as progress:
        for job, result, page in finished:
            link = _write_page(report, job, page) if report and page else None
            results[job.index_in_run] = (str(job.path), result, link)
            progress(len(results), len(jobs))
    rows = sorted((results[i] for i in sorted(results)), key=lambda row: fleet.severity(row[1]))
    named = [(path, result) for path, result, _ in rows]
    overall = fleet.combine(named, settings)
    overall.command = output.command_line(arguments)
    output.show([*fleet_table(named), '', *summary_lines(overall)], output.terminal(arguments))
    output.write_json(overall, arguments)
    if report:
        from calib_monitor.report.html import render_index

        del overall.figures['recordings']
        write_atomically(report, render_index(overall, rows))
    all_broken = all(result.verdict == 'error' for _, result in named)
    return output.EXIT_STATUS['error' if all_broken else overall.verdict]


def _jobs(arguments: argparse.Namespace, settings: Settings) -> list[Job]:
    hashes, report = bool(arguments.json or arguments.report), bool(arguments.report)
    paths = set(arguments.paths)
    flags = [word for word in arguments.words[1:] if Path(word) not in paths]
    jobs = []
    for index, path in enumerate(dict.fromkeys(arguments.paths)):
        command = shlex.join(['calib-monitor', 'audit', str(path), *flags])
        jobs.append(Job(index, path, settings, command, hashes, report))
    return jobs


def _write_page(index: Path, job: Job, page: str) -> str:
    """Returns the link to it from the index."""
    folder = index.with_name(f'{index.stem}_files')
    folder.mkdir(exist_ok=True)
    plain_name = re.sub(r'[^\w.-]+', '_', job.path.name, flags=re.ASCII)[:80]
    name = f'{job.index_in_run + 1:03}-{plain_name}.html'
    write_atomically(folder / name, page)
    return f'{folder.name}/{name}'
