"""How long work tells of its progress."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Takes the work done and its total, where that is known. A smaller count starts another pass.
Progress = Callable[[int, int | None], None]


@contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """It shows only on a terminal, and only when the work is long."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from tqdm import tqdm

    with tqdm(unit=f' {unit}', delay=1, leave=False) as bar:

        def show(done: int, total: int | None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show
