"""Times calls and whole processes, and prints tables."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

# A child starts with its parent's peak memory, so a small parent stands in between.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
wall, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
cpu = used.ru_utime + used.ru_stime
print(json.dumps([wall, cpu, used.ru_maxrss, done.returncode, done.stdout, done.stderr]))
"""
_RSS_PER_MEGABYTE = 2**20 if sys.platform == 'darwin' else 2**10


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


@dataclass(frozen=True)
class Bench:
    folder: Path
    short: bool
    cpu: bool
    large: bool
    evo: Path | None

    def scaled(self, amount: int) -> int:
        return amount // 10 if self.short else amount

    def time(self, call: Callable[[], object]) -> float:
        clock = time.process_time if self.cpu else time.perf_counter
        start = clock()
        call()
        return clock() - start

    def run(self, *command: object, statuses: Sequence[int] = (0,)) -> Run:
        launcher = [sys.executable, '-c', _LAUNCHER, *map(str, command)]
        wall, cpu, peak, status, output, errors = json.loads(subprocess.check_output(launcher))
        if status not in statuses:
            raise SystemExit(f'{command} ended with status {status}:\n{output}{errors}')
        return Run(cpu if self.cpu else wall, peak / _RSS_PER_MEGABYTE, output)

    def race(self, *contestants: Callable[[], Run]) -> list[Run]:
        """Each one's best round. They take turns, so that all meet the same machine."""
        rounds = [[each() for each in contestants] for _ in range(1 if self.short else 3)]
        return [min(runs) for runs in zip(*rounds, strict=True)]


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    print(f'\n{title}\n')
    for row in (headings, ['-' * width for width in widths], *rows):
        print('| ' + ' | '.join(map(str.ljust, row, widths)) + ' |', flush=True)
