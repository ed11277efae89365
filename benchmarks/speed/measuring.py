"""Times calls and whole processes, and prints tables."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

_LAUNCHER = Path(__file__).with_name('launcher.py')


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


@dataclass(frozen=True)
class Bench:
    folder: Path
    short: bool
    large: bool
    evo: Path | None
    against: Path | None

    @property
    def rounds(self) -> int:
        return 1 if self.short else 3

    def scaled(self, amount: int) -> int:
        return amount // 10 if self.short else amount

    def time(self, call: Callable[[], object]) -> float:
        """CPU seconds."""
        start = time.process_time()
        call()
        return time.process_time() - start

    def run(self, *command: object, statuses: Sequence[int] = (0,)) -> Run:
        launcher = [sys.executable, _LAUNCHER, *map(str, command)]
        status, *measured = json.loads(subprocess.check_output(launcher))
        if status not in statuses:
            raise SystemExit(f'{command} ended with status {status}:\n{measured[-1]}')
        return Run(*measured)

    def race(self, contestants: dict[str, Callable[[], Run]]) -> dict[str, Run]:
        """Each one's best round. They take turns, so that all meet the same machine."""
        rounds = [[each() for each in contestants.values()] for _ in range(self.rounds)]
        return dict(zip(contestants, map(min, zip(*rounds, strict=True)), strict=True))


@contextmanager
def one_core() -> Iterator[str]:
    """Pins this process, and so those that it starts. Yields words for a table's title."""
    if not hasattr(os, 'sched_setaffinity'):  # macOS
        yield 'on all cores'
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield 'on one core'
    finally:
        os.sched_setaffinity(0, cores)


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    print(f'\n{title}\n')
    for row in (headings, ['-' * width for width in widths], *rows):
        print('| ' + ' | '.join(map(str.ljust, row, widths)) + ' |', flush=True)
