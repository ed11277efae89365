"""Decodes a block of messages: single poses into columns, and the rest into records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from calib_monitor.columns import Ints
from calib_monitor.errors import UnusableError
from calib_monitor.messages.poses import Poses, as_times
from calib_monitor.messages.readers import MessageReader
from calib_monitor.messages.records import Reader, Record, Role


@dataclass(frozen=True, eq=False)
class Source:
    """A topic or a file. One with no role only tells the time."""

    roles: tuple[Role, ...]  # in the order in which one message serves them
    reader: Reader | None = None  # None: its messages are records, or errors, already

    def read(self, content: Any, received: int) -> Record | UnusableError:
        try:
            record: Record = self.reader(content, received) if self.reader else content
        except UnusableError as error:
            return error.with_traceback(None)
        return record


Message = tuple[Source, int, Any]  # with its receive time, and its bytes or its record
CLOCK = Source(())


@cache
def records_for(*roles: Role) -> Source:
    """The source of messages that have been read already."""
    return Source(roles)


class Block(NamedTuple):
    """Messages in order of arrival. An arrival is an index into `received`."""

    received: Ints
    poses: dict[Role, Poses]
    records: list[tuple[int, Role, Record | UnusableError]]


def decode(messages: Sequence[Message]) -> Block:
    block = Block(as_times([received for _, received, _ in messages]), {}, [])
    arrivals = defaultdict(list)
    for arrival, message in enumerate(messages):
        arrivals[message[0]].append(arrival)
    singly = []
    for source, own in arrivals.items():
        if not source.roles:
            continue
        role, reader = source.roles[0], source.reader
        # A block holds one table of truths and one of estimates. All else is read singly.
        has_room = role in (Role.TRUTH, Role.ESTIMATE) and role not in block.poses
        if has_room and isinstance(reader, MessageReader):
            rows = np.array(own)
            if poses := reader.columns([messages[i][2] for i in own], rows, block.received[rows]):
                block.poses[role] = poses
                continue
        singly += own
    for arrival in sorted(singly):
        source, received, content = messages[arrival]
        record = source.read(content, received)
        roles = source.roles[-1:] if isinstance(record, UnusableError) else source.roles
        block.records.extend([(arrival, role, record) for role in roles])
    return block
