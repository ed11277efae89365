"""Judges in a second process, while the first reads and pairs.

The judge moves there by a fork, once the run has proved long, and comes back when it has had every
pair. It is the same judge with the same pairs, so the result is the same.
"""

import os
import pickle
import signal
import sys
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import BinaryIO, NoReturn

from calib_monitor.pairing.pair import Pair
from calib_monitor.stats.forecasts import Particles
from calib_monitor.verdict.judge import Judge

# Work is counted in pairs with a Gaussian, each about a tenth of a millisecond.
_PARTICLES_PER_WORK = 500
_WORTH_A_PROCESS = 1000  # ten times what the judge's way there and back costs
_BATCH = 64
_PIPE_SIZE = 2**20  # the most that Linux gives without privileges; it evens out the two paces


class SecondProcessError(Exception):
    """It died, or the judge raised there. In one process the pairer hears of that in time."""


def can_help() -> bool:
    """Only on Linux is a fork safe once numpy has been used."""
    return sys.platform == 'linux' and len(os.sched_getaffinity(0)) > 1


class SecondProcess(ExitStack):
    """Stands in for the judge. Leaving the context ends the process, whatever it is doing."""

    def __init__(self, judge: Judge) -> None:
        super().__init__()
        self._judge = judge
        self._pipes: tuple[BinaryIO, BinaryIO] | None = None  # to the process, and from it
        self._batch: list[tuple[object, ...]] = []
        self._work = 0

    def add(self, pair: Pair) -> None:
        self._work += 1
        if isinstance(pair.forecast, Particles):
            self._work += pair.forecast.offsets.shape[1] // _PARTICLES_PER_WORK
        if self._pipes:
            self._batch.append(pair[:])  # a plain tuple is far quicker to pickle
            if self._work >= _BATCH:
                self._send(self._pipes[0])
        else:
            self._judge.add(pair)
            if self._work >= _WORTH_A_PROCESS:
                self._start()

    def finish(self) -> Judge:
        """The judge, once it has had every pair."""
        if self._pipes is None:
            return self._judge
        if self._batch:
            self._send(self._pipes[0])
        self._send(self._pipes[0])  # an empty batch is the end
        import_module('scipy.special')  # a result needs it, and the judge is still at work
        try:
            judge: Judge = pickle.load(self._pipes[1])
        except (EOFError, pickle.UnpicklingError) as error:
            raise SecondProcessError from error
        return judge

    def _send(self, pipe: BinaryIO) -> None:
        try:
            pickle.dump(self._batch, pipe, pickle.HIGHEST_PROTOCOL)
            pipe.flush()
        except OSError as error:
            raise SecondProcessError from error
        self._batch, self._work = [], 0

    def _start(self) -> None:
        try:
            (pairs_in, pairs_out), (judge_in, judge_out) = self._pipe(), self._pipe()
            process = os.fork()
        except OSError as error:  # too many files or processes, or too little memory
            raise SecondProcessError from error
        if not process:
            _serve(self._judge, pairs_in, judge_out, pairs_out)
        self.callback(_end, process)
        pairs_in.close()
        judge_out.close()
        self._pipes, self._work = (pairs_out, judge_in), 0

    def _pipe(self) -> tuple[BinaryIO, BinaryIO]:
        import fcntl  # Windows has none

        outlet, inlet = os.pipe()
        ends = open(outlet, 'rb'), open(inlet, 'wb')  # noqa: SIM115
        for end in ends:
            self.callback(_close, end)
        with suppress(OSError):
            fcntl.fcntl(inlet, fcntl.F_SETPIPE_SZ, _PIPE_SIZE)
        return ends


def _serve(judge: Judge, pairs: BinaryIO, back: BinaryIO, parents_end: BinaryIO) -> NoReturn:
    """It says nothing, not even at Ctrl-C, and leaves all cleaning up to the first process."""
    try:
        parents_end.close()  # or this process would outlive one that is killed
        while batch := pickle.load(pairs):
            for fields in batch:
                judge.add(tuple.__new__(Pair, fields))
        pickle.dump(judge, back, pickle.HIGHEST_PROTOCOL)
        back.flush()
    finally:
        os._exit(0)


def _close(pipe: BinaryIO) -> None:
    with suppress(BrokenPipeError):
        pipe.close()


def _end(process: int) -> None:
    with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored
        os.kill(process, signal.SIGKILL)
        os.waitpid(process, 0)
