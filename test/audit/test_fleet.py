import math
import os
import re
import signal
import subprocess
import sys
import time
from urllib.parse import unquote

import numpy as np
import pytest

from calib_monitor import Gaussian, Monitor
from calib_monitor.auditing.fleet import combine, merged_log_e
from calib_monitor.cli.main import main
from calib_monitor.settings import Settings
from calib_monitor.stats.monitor import tracker_of
from calib_monitor.stats.result import Result
from test.files.bags.writing import write_bag
from test.stats.feeding import feed, noise

from .runs import QUICK, audit, drive


def tracked(errors):
    monitor = Monitor()
    feed(errors, monitor)
    return tracker_of(monitor)


HONEST = tracked(noise(1000))


def result(verdict, tracker=HONEST, **facts):
    facts = {'measures': tracker.readings.measures, 'measured': tracker.measured} | facts
    return Result(verdict, Settings(), pairs=100, coverage=0.9, **facts)


def run_of(errors):
    return result_of(tracked(errors))


def result_of(tracker):
    status = tracker.status()
    return result(status.verdict, tracker, log_e=status.log_e, peak_log_e=status.peak_log_e)


def verdict_of(results):
    return combine(results, Settings()).verdict


@pytest.fixture(scope='module')
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp('runs')
    for name, spread in (('a', 1), ('b <i>#', 3), ('c', 0.9)):
        write_bag(folder / name, drive(500, spread))
    (folder / 'broken.mcap').write_bytes(b'not a bag')
    return sorted(folder.iterdir())


def test_e_values_are_averaged_and_a_recovery_hides_nothing():
    mild = [result('pass', log_e=math.log(e), peak_log_e=3.0) for e in (1, 2, 6)]
    assert merged_log_e(mild, 0.05) == pytest.approx(math.log(3))
    assert verdict_of([*mild, result('reject', log_e=-9.0, peak_log_e=9.0)]) == 'reject'


def test_200_healthy_runs_pass_although_some_alarm_alone():
    rng, forecast, results = np.random.default_rng(0), Gaussian(0.0, 1.0), []
    for _ in range(200):
        monitor = Monitor(test='plain')
        for value in rng.normal(size=250):
            monitor.update(forecast, value)
        results.append(result_of(tracker_of(monitor)))
    assert any(each.verdict == 'reject' for each in results)
    assert verdict_of(results) == 'pass'


def test_p_values_are_corrected_and_a_lone_rejection_among_few_is_no_pass():
    fine = [result('pass', p_value=0.5)] * 2
    assert verdict_of([*fine, result('reject', p_value=0.01)]) == 'reject'
    assert verdict_of([*fine, result('reject', p_value=0.03)]) == 'inconclusive'


def test_worst_first_with_a_row_for_a_broken_bag_in_any_number_of_processes(runs, capsys):
    alone, together = (audit(capsys, *runs, *QUICK, '--jobs', jobs) for jobs in (1, 2))
    assert [row['verdict'] for row in alone['recordings']] == ['reject', 'error', 'pass', 'pass']
    assert (alone['verdict'], alone['log_e']) == ('reject', together['log_e'])


def test_a_broken_bag_withholds_the_pass(runs, capsys):
    a, _, broken, c = runs
    assert audit(capsys, a, c, *QUICK, '--jobs', 1)['verdict'] == 'pass'
    assert audit(capsys, a, c, broken, *QUICK, '--jobs', 1)['verdict'] == 'inconclusive'


def test_the_index_links_each_report(runs, tmp_path):
    index = tmp_path / 'index.html'
    assert main(['audit', *map(str, runs[1:3]), '--jobs', '1', '--report', str(index)]) == 1
    (link,) = re.findall(r'href="([^"]+\.html)"', index.read_text())
    assert 'less accurate than it says' in (tmp_path / unquote(link)).read_text()
    assert '<i>' not in index.read_text()


def test_a_cluster_finishes_the_work_when_a_worker_is_killed(runs, tmp_path):
    from distributed import Client, LocalCluster

    paths = [write_bag(tmp_path / f'run{seed}', drive(600, seed=seed)) for seed in range(6)]
    options = {'host': '127.0.0.1', 'scheduler_port': 0, 'dashboard_address': '127.0.0.1:0'}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        words = ['audit', *paths, runs[1], *QUICK, '--scheduler', cluster.scheduler_address]
        command = [sys.executable, '-m', 'calib_monitor.cli', *map(str, words)]
        with Client(cluster) as client, subprocess.Popen(command, stdout=subprocess.PIPE) as run:
            pids = client.run(os.getpid)
            while not (busy := [name for name, tasks in client.processing().items() if tasks]):
                assert run.poll() is None
                time.sleep(0.01)
            os.kill(pids[busy[0]], signal.SIGKILL)
            table = run.communicate(timeout=200)[0].decode()
    assert run.returncode == 1
    assert '7 recordings, each on its own: 1 reject, 6 pass.' in table


def test_a_lost_robot_or_a_dead_localizer_is_not_put_down_to_chance():
    fine, lone = (
        [result('pass', log_e=-1.0, peak_log_e=0.0)] * 20,
        {'log_e': 4.0, 'peak_log_e': 4.0},
    )
    assert verdict_of([*fine, result('reject', **lone)]) == 'pass'
    assert verdict_of([*fine, result('reject', lost=True, **lone)]) == 'inconclusive'
    half_judged = HONEST.measured._replace(judged_share=0.5)
    dead = result('inconclusive', log_e=0.0, peak_log_e=0.0, measured=half_judged)
    assert verdict_of([*fine, dead]) == 'inconclusive'


def test_twenty_short_honest_runs_pass_together():
    runs = [run_of(noise(300, seed, correlation=30)) for seed in range(20)]
    assert {each.verdict for each in runs} == {'inconclusive'}
    fleet = combine(runs, Settings())
    assert fleet.verdict == 'pass'
    errors = np.vstack([noise(300, seed, correlation=30) for seed in range(20)])
    assert fleet.scales['x']['estimate'] == pytest.approx(
        np.mean(errors[:, 0] ** 2) ** 0.5, rel=0.01
    )


@pytest.mark.parametrize(('good', 'bad'), [(6, 5), (50, 1)])
def test_short_recordings_that_are_clearly_bad_deny_the_pass(good, bad):
    off = run_of(0.1 * noise(25) + np.array([4.2, 0]))
    assert off.verdict == 'inconclusive'
    assert verdict_of([run_of(noise(300))] * good + [off] * bad) == 'inconclusive'
