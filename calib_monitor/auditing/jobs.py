"""Audits many recordings: in this process, in several, or on a Dask cluster."""

import logging
import signal
import tempfile
import time
from collections.abc import Generator, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing import active_children, get_context
from pathlib import Path
from typing import Any, NamedTuple

from calib_monitor.auditing.run import audit
from calib_monitor.errors import CalibMonitorError
from calib_monitor.files.bags import is_bag
from calib_monitor.files.configuration import Configuration
from calib_monitor.files.provenance import with_hashes
from calib_monitor.report.html import render_report
from calib_monitor.report.summary import Summary
from calib_monitor.stats.result import Result

_CONNECT_TIMEOUT = 10  # s
_WORKER_TIMEOUT = 60


class Job(NamedTuple):
    index_in_run: int
    path: Path
    configuration: Configuration
    command: str
    hashes: bool
    report: bool


class Done(NamedTuple):
    job: Job
    summary: Summary
    page: str | None = None


def run_job(job: Job) -> Done:
    try:
        summary = audit(job.path, job.configuration)
        summary.command = job.command
        if job.hashes:
            summary.inputs = with_hashes(summary.inputs)
        page = render_report(summary) if job.report else None
        summary.trace = None  # a fleet keeps every summary
        return Done(job, summary, page)
    except CalibMonitorError as error:
        return _failed(job, str(error))
    except ModuleNotFoundError:
        raise  # no fault of this recording
    except Exception as error:  # one recording must not end the run
        return _failed(job, f'the audit failed with {error!r}.')


def run_locally(jobs: list[Job], processes: int) -> Generator[Done, None, None]:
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
    others = set(active_children())
    # A worker that is ended cannot remove what it has unpacked, so the folder is ours.
    with tempfile.TemporaryDirectory(prefix='calib_monitor-') as scratch:
        size = min(processes, len(jobs))
        pool = ProcessPoolExecutor(size, get_context('spawn'), _use_scratch, (scratch,))
        try:
            with _deaf_to_interrupts():
                futures = {pool.submit(run_job, job): job for job in jobs}
            for future in as_completed(futures):
                job = futures.pop(future)
                try:
                    yield future.result()
                except BrokenProcessPool:
                    interrupted.append(job)
        except BaseException:  # such as Ctrl-C: shutdown() would wait for the running audits
            for worker in set(active_children()) - others:
                worker.terminate()
            raise
        finally:
            pool.shutdown()


def _use_scratch(folder: str) -> None:
    tempfile.tempdir = folder


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """Workers that start meanwhile stay so, and leave Ctrl-C to us in place of a traceback each."""
    if not hasattr(signal, 'pthread_sigmask'):  # Windows
        yield
        return
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


def run_on_cluster(jobs: list[Job], address: str) -> Generator[Done, None, None]:
    """The workers need this package, and the recordings at the same paths."""
    import distributed

    for name in ('distributed', 'tornado', 'asyncio'):  # each logs a traceback for a lost scheduler
        logging.getLogger(name).setLevel(logging.CRITICAL)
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
            finished = [future for future in waiting if future.done()]
            if _count_workers(client, address):
                last_worker_seen = time.monotonic()
            for future in finished:
                job = waiting.pop(future)
                try:
                    yield future.result()._replace(job=job)
                except Exception as error:  # such as a recording that kills every worker
                    _count_workers(client, address)
                    yield _failed(job, f'the cluster failed with {error!r}.')
            if time.monotonic() - last_worker_seen > _WORKER_TIMEOUT:
                for job in waiting.values():
                    yield _failed(job, f'the cluster had no worker for {_WORKER_TIMEOUT} s.')
                return
            time.sleep(0.1)


def _count_workers(client: Any, address: str) -> int:
    """Raises once the scheduler is gone, since all its work is gone with it."""
    with suppress(Exception):  # its kind depends on the moment at which the connection broke
        if client.status == 'running':
            return len(client.nthreads(callback_timeout=_WORKER_TIMEOUT))
    raise CalibMonitorError(
        f'the Dask scheduler at {address} stopped answering. Start it, and audit again.'
    )


def _absolute(job: Job) -> Job:
    settings = job.configuration.settings
    if Path(settings.truth).is_file() or (settings.truth and is_bag(settings.truth)):
        settings = replace(settings, truth=str(Path(settings.truth).absolute()))
    configuration = job.configuration._replace(settings=settings)
    return job._replace(path=job.path.absolute(), configuration=configuration)


def _failed(job: Job, cause: str) -> Done:
    return Done(job, Summary(Result('error', job.configuration.settings), cause, [], [], {}))
