"""Tells a few mistyped stamps from a jump in time."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice, pairwise
from typing import TypeVar

from calib_monitor.errors import UnusableError
from calib_monitor.messages.records import JUMP, SECOND
from calib_monitor.skips import Skip

_Row = TypeVar('_Row')

_MOST_STRAYS = 3  # in a row; more are a stretch of their own
_BATCH = 256
_MARGIN = 32  # rows kept in sight on each side of a jump, of which some may have no time


def jumps_back(before: int | None, after: int) -> bool:
    return before is not None and after < before - JUMP


def without_strays(
    rows: Iterable[_Row], time_of: Callable[[_Row], int | None]
) -> Iterator[_Row | UnusableError]:
    """Where a few rows alone make time jump back, they come as errors. None: a row has no time."""
    rows = iter(rows)
    held: list[_Row | UnusableError] = []
    times: list[int | None] = []
    start = 0
    while True:
        batch = list(islice(rows, _BATCH))
        held += batch
        times += map(time_of, batch)
        is_last = len(batch) < _BATCH
        end = len(held) if is_last else len(held) - _MARGIN
        for index, time in _strays(times, range(start, end)):
            held[index] = UnusableError(Skip.BAD_ROW, f'the stamp {time / SECOND:.3f} is astray')
            times[index] = None
        if is_last:
            yield from held
            return
        yield from held[: end - _MARGIN]
        del held[: end - _MARGIN], times[: end - _MARGIN]
        start = _MARGIN


def _strays(all_times: list[int | None], within: range) -> list[tuple[int, int]]:
    """The index and time of each row that causes a jump within the range."""
    times = [time for time in all_times if time is not None]
    if times == sorted(times):
        return []
    indexes = [index for index, time in enumerate(all_times) if time is not None]
    strays: list[tuple[int, int]] = []
    at = 1
    while at < len(times):
        is_jump = indexes[at] in within and jumps_back(times[at - 1], times[at])
        if is_jump and (run := _shortest_run(times, at)):
            strays += zip(indexes[run], times[run], strict=True)
            del indexes[run], times[run]
            at = run.start
        at += 1
    return strays


def _shortest_run(times: list[int], jump: int) -> slice | None:
    """The rows just before or after a jump without which time runs on."""
    for size in range(1, _MOST_STRAYS + 1):
        for start in (jump, jump - size):
            if start >= 0 and start + size <= len(times):
                ends = times[max(start - 1, 0) : start] + times[start + size : start + size + 1]
                if all(before <= after for before, after in pairwise(ends)):
                    return slice(start, start + size)
    return None
