"""An audit gives the same result in two processes as in one, whatever happens to the second."""

import os
import signal
import sys

import numpy as np
import pytest

from calib_monitor.audit import run, second_process
from calib_monitor.cli.main import main
from calib_monitor.errors import UnusableError
from calib_monitor.messages.readers import POSE_ARRAY
from calib_monitor.skips import Skip
from calib_monitor.verdict.judge import Judge
from test.files.bags.writing import write_bag
from test.pairing.records import cloud, ns

from .runs import audit, drive

pytestmark = pytest.mark.skipif(sys.platform != 'linux', reason='only Linux forks')
LATE = ns(120)


@pytest.fixture(scope='module')
def bags(tmp_path_factory):
    folder, spread = tmp_path_factory.mktemp('bags'), np.repeat([1.0, 3.0], 150)
    return {
        'poses': write_bag(folder / 'poses', drive(300, spread)),
        'clouds': write_bag(folder / 'clouds', drive(60, make=cloud, kind=POSE_ARRAY)),
    }


@pytest.fixture
def seen(monkeypatch):
    """The processes that were started, and the passes over the bag. None may be left behind."""
    seen, fork, play = {'forks': [], 'passes': 0}, os.fork, run._play

    def noted_fork():
        seen['forks'].append(fork())
        return seen['forks'][-1]

    def noted_play(*arguments):
        seen['passes'] += 1
        return play(*arguments)

    monkeypatch.setattr(os, 'fork', noted_fork)
    monkeypatch.setattr(os, 'sched_getaffinity', lambda _: {0, 1})
    monkeypatch.setattr(run, '_play', noted_play)
    yield seen
    for process in seen['forks']:
        with pytest.raises(ChildProcessError):
            os.waitpid(process, os.WNOHANG)


def fork_early(monkeypatch):
    monkeypatch.setattr(second_process, '_WORTH_A_PROCESS', 20)


def at_a_late_pair(monkeypatch, act):
    add = Judge.add

    def add_or_act(judge, pair):
        if pair.stamp == LATE:
            act()
        return add(judge, pair)

    monkeypatch.setattr(Judge, 'add', add_or_act)


@pytest.mark.parametrize(
    ('bag', 'flags'),
    [
        ('poses', ''),
        ('poses', '--test plain --truth-noise 0.02 --inflate 1.2'),
        ('poses', '--test ks --metric mahalanobis'),
        ('poses', '--bins 2'),
        ('clouds', ''),
    ],
)
def test_the_result_is_that_of_one_process(bags, seen, capsys, monkeypatch, bag, flags):
    alone = audit(capsys, bags[bag], *flags.split())
    assert not seen['forks']
    passes = seen['passes']
    fork_early(monkeypatch)
    assert audit(capsys, bags[bag], *flags.split()) == alone
    assert (len(seen['forks']), seen['passes']) == (1, 2 * passes)


def test_a_pair_that_the_judge_refuses_is_counted(bags, seen, capsys, monkeypatch):
    def refuse():
        raise UnusableError(Skip.BAD_TRUTH)

    at_a_late_pair(monkeypatch, refuse)
    alone = audit(capsys, bags['poses'])
    fork_early(monkeypatch)
    assert audit(capsys, bags['poses']) == alone
    assert (alone['skipped'], len(seen['forks'])) == ({'bad_truth': 1}, 1)


def test_a_process_that_dies_costs_only_time(bags, seen, capsys, monkeypatch):
    alone, first = audit(capsys, bags['poses']), os.getpid()
    fork_early(monkeypatch)
    at_a_late_pair(monkeypatch, lambda: os.getpid() == first or signal.raise_signal(signal.SIGKILL))
    assert audit(capsys, bags['poses']) == alone
    assert seen['passes'] == 3


def test_an_interrupt_ends_both(bags, seen, capfd, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    fork_early(monkeypatch)
    monkeypatch.setattr(second_process.SecondProcess, 'finish', interrupt)
    assert main(['audit', str(bags['poses'])]) == 130
    assert (len(seen['forks']), *capfd.readouterr()) == (1, '', '')


def test_a_fleet_or_one_core_gets_no_second_process(bags, seen, capsys, monkeypatch):
    fork_early(monkeypatch)
    audit(capsys, *bags.values(), '--jobs', '1')
    monkeypatch.setattr(os, 'sched_getaffinity', lambda _: {0})
    audit(capsys, bags['poses'])
    assert not seen['forks']
