"""Puts the messages of many blocks into the order in which they were received.

That is the order of their receive times, since tools write bags in any order, often topic by topic.
But under simulated time the recorder's own clock may be reset. Sorting across a reset would shuffle
two runs into each other, so each stretch between resets is sorted by itself.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from calib_monitor.audit.bags.storage import MAX_RECORD_SIZE, MEGABYTE, Block, Message
from calib_monitor.errors import CalibMonitorError
from calib_monitor.messages.records import SECOND

_LEAST_RESET = SECOND
_time = itemgetter(1)

ReadBlock = Callable[[Block], list[Message]]


class _Part(NamedTuple):
    """A block's messages, or those on one side of a reset."""

    start: int
    block: Block
    messages: slice


def in_receive_order(blocks: Sequence[Block], read: ReadBlock) -> Iterator[list[Message]]:
    for stretch in _stretches(blocks, read):
        stretch.sort(key=lambda part: part.start)
        waiting: list[Message] = []
        for part, following in zip(stretch, [*stretch[1:], None], strict=True):
            waiting += read(part.block)[part.messages]
            waiting.sort(key=_time)
            due = (
                bisect_left(waiting, following.start + 1, key=_time) if following else len(waiting)
            )
            yield waiting[:due]
            del waiting[:due]
            _check_backlog(waiting, part.block)


def _stretches(blocks: Sequence[Block], read: ReadBlock) -> Iterator[list[_Part]]:
    stretch: list[_Part] = []
    previous = None
    for block in blocks:
        messages: list[Message] = []
        resets: list[int] = []
        if previous is None or block.start < previous.end - _LEAST_RESET:
            before: list[Message] = read(previous) if previous else []
            messages = read(block)
            resets = [at - len(before) for at in _resets(before + messages) if at >= len(before)]
        if not resets:
            stretch.append(_Part(block.start, block, slice(None)))
        else:
            for number, (first, end) in enumerate(pairwise([0, *resets, len(messages)])):
                if number:
                    yield stretch
                    stretch = []
                if first < end:
                    start = min(map(_time, messages[first:end]))
                    stretch.append(_Part(start, block, slice(first, end)))
        previous = block
    yield stretch


def _resets(messages: list[Message]) -> list[int]:
    """Where time steps back for a topic that was already running: not just for the next topic."""
    resets = []
    latest: dict[str, int] = {}
    step_back = None
    for at, (topic, time, _) in enumerate(messages):
        if at and time < messages[at - 1][1] - _LEAST_RESET:
            step_back = at
        if step_back is not None and time < latest.get(topic, time) - _LEAST_RESET:
            resets.append(step_back)
            latest, step_back = {}, None
        latest[topic] = time
    in_no_order = len(resets) > max(3, len(messages) // 20)
    return [] if in_no_order else resets


def _check_backlog(waiting: list[Message], block: Block) -> None:
    if sum(len(message[2]) + 200 for message in waiting) > MAX_RECORD_SIZE:
        raise CalibMonitorError(
            f'{block.storage.name} is so far out of order that over '
            f'{MAX_RECORD_SIZE // MEGABYTE} MB would wait to be sorted. Rewrite it in time order, '
            'for instance with rosbags-convert.'
        )
