"""A fleet that is interrupted, or loses its scheduler."""

import os
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from test.audit.runs import drive, refusal
from test.files.bags.writing import write_bag

# Workers import the main module too, so there every audit leaves a file and never ends.
ENDLESS = """
import os, sys, tempfile, time
from calib_monitor.auditing import jobs
from calib_monitor.cli.main import main

def endless(*args, **options):
    tempfile.mkstemp()
    os.write(1, b'%d\\n' % os.getpid())
    time.sleep(1000)

jobs.audit = endless
if __name__ == '__main__':
    sys.exit(main())
"""


def test_ctrl_c_ends_the_workers_and_leaves_nothing(tmp_path):
    (tmp_path / 'endless.py').write_text(ENDLESS)
    (tmp_path / 'scratch').mkdir()
    with subprocess.Popen(
        [sys.executable, 'endless.py', 'audit', *'abcde', '--jobs', '2'],
        cwd=tmp_path,
        env={**os.environ, 'TMPDIR': str(tmp_path / 'scratch')},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            assert int(run.stdout.readline()) != run.pid
            os.killpg(run.pid, signal.SIGINT)
            errors = run.communicate(timeout=60)[1]  # a worker would keep the pipes open
        except BaseException:
            os.killpg(run.pid, signal.SIGKILL)
            raise
    assert (run.returncode, errors, os.listdir(tmp_path / 'scratch')) == (130, b'', [])


def test_a_scheduler_that_dies_gives_one_line(tmp_path, capfd, monkeypatch):
    pytest.importorskip('distributed')
    with socket.socket() as free:
        free.bind(('127.0.0.1', 0))
        port = free.getsockname()[1]
    command = [sys.executable, '-m', 'distributed.cli.dask_scheduler', '--host', '127.0.0.1']
    command += ['--port', str(port), '--no-dashboard', '--dashboard-address', '127.0.0.1:0']
    bag = write_bag(tmp_path / 'run', drive(3))
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as scheduler:
        try:
            next(line for line in scheduler.stderr if 'Scheduler at' in line)
            # It is killed when the audit first waits for a result.
            killing = SimpleNamespace(monotonic=time.monotonic, sleep=lambda _: scheduler.kill())
            monkeypatch.setattr('calib_monitor.auditing.jobs.time', killing)
            said = refusal(capfd, bag, '--scheduler', f'tcp://127.0.0.1:{port}')
        finally:
            scheduler.kill()
    assert 'stopped answering' in said
