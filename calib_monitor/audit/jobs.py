"""Audits many recordings: in this process, in several, or on a Dask cluster."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from calib_monitor.audit.run import audit
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.provenance import with_hashes
from calib_monitor.report.summary import Summary
from calib_monitor.settings import Settings

_CONNECT_TIMEOUT = 10  # s
_WORKER_TIMEOUT = 60


class Job(NamedTuple):
    index_in_run: int
    path: Path
    settings: Settings
    command: str
    hashes: bool
    report: bool


class Done(NamedTuple):
    job: Job
    result: Summary
    page: str | None = None


def run_job(job: Job) -> Done:
    try:
        result = audit(job.path, job.settings, with_trace=job.report)
        result.command = job.command
        if job.hashes:
            result.inputs = with_hashes(result.inputs)
        if not job.report:
            return Done(job, result)
        from calib_monitor.report.html import render_report

        page, result.trace = render_report(result), None
        return Done(job, result, page)
    except CalibMonitorError as error:
        return _failed(job, str(error))
    except Exception as error:  # one recording must not end the run
        return _failed(job, f'the audit failed with {error!r}.')


def run_locally(jobs: list[Job], processes: int) -> Iterator[Done]:
    if processes == 1:
        yield from map(run_job, jobs)
        return
    interrupted: list[Job] = []
    yield from _run_in_pool(jobs, processes, interrupted)
    # A process that dies takes the pool with it. Run alone, only the culprit dies again.
    for job in interrupted:
        dead: list[Job] = []
        yield from _run_in_pool([job], 1, dead)
        if dead:
            yield _failed(job, 'its process died twice. Check the free memory, and audit it alone.')


def _run_in_pool(jobs: list[Job], processes: int, interrupted: list[Job]) -> Iterator[Done]:
    pool = ProcessPoolExecutor(min(processes, len(jobs)), get_context('spawn'))
    try:
        futures = {pool.submit(run_job, job): job for job in jobs}
        for future in as_completed(futures):
            job = futures.pop(future)
            try:
                yield future.result()
            except BrokenProcessPool:
                interrupted.append(job)
    finally:
        pool.shutdown(cancel_futures=True)


def run_on_cluster(jobs: list[Job], address: str) -> Iterator[Done]:
    """The workers need this package, and the recordings at the same paths."""
    import distributed

    try:
        client = distributed.Client(address, timeout=_CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise CalibMonitorError(
            f'no Dask scheduler answers at {address} ({error}). Give tcp://HOST:PORT of one.'
        ) from None
    with client:
        waiting = {client.submit(run_job, _absolute(job), pure=False): job for job in jobs}
        last_worker_seen = time.monotonic()
        while waiting:
            for future in [future for future in waiting if future.done()]:
                job = waiting.pop(future)
                try:
                    yield future.result()._replace(job=job)
                except Exception as error:  # such as a recording that kills every worker
                    yield _failed(job, f'the cluster failed with {error!r}.')
            if client.status == 'running' and client.nthreads():
                last_worker_seen = time.monotonic()
            elif time.monotonic() - last_worker_seen > _WORKER_TIMEOUT:
                for job in waiting.values():
                    yield _failed(job, f'the cluster had no worker for {_WORKER_TIMEOUT} s.')
                return
            time.sleep(0.1)


def _absolute(job: Job) -> Job:
    settings, truth = job.settings, Path(job.settings.truth)
    if truth.is_file():
        settings = replace(settings, truth=str(truth.absolute()))
    return job._replace(path=job.path.absolute(), settings=settings)


def _failed(job: Job, cause: str) -> Done:
    return Done(job, Summary('error', cause, [], [], 0, None, {}))
