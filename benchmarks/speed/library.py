"""The library, in this checkout and in another one."""

import sys
from pathlib import Path

from benchmarks.speed.measuring import Bench, table

_ROOT = Path(__file__).resolve().parents[2]
_UPDATES = Path(__file__).with_name('updates.py')


def update_time(bench: Bench) -> None:
    """Each checkout gets a process of its own, and they take turns."""
    count = bench.scaled(20_000)
    checkouts = [_ROOT, *filter(None, [bench.against])]
    rounds = [
        [float(bench.run(sys.executable, _UPDATES, each, count).output) for each in checkouts]
        for _ in range(bench.rounds)
    ]
    best = [min(times) for times in zip(*rounds, strict=True)]
    rows = [
        (name, f'{1e6 * seconds / count:.1f}', f'{seconds / best[0]:.2f}')
        for name, seconds in zip(('This checkout', str(bench.against)), best, strict=False)
    ]
    table(f'Monitor.update on one 2-D Gaussian, {count:,} times', ('', 'us', 'Times ours'), rows)
