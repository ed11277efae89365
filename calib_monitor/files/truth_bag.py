"""A truth that is read apart from the estimates: in a second bag, or as a Path."""

from collections.abc import Iterator

from calib_monitor.errors import UnusableError
from calib_monitor.files.bags import Bag
from calib_monitor.files.strays import jumps_back
from calib_monitor.files.topics import tf_topics
from calib_monitor.files.truth_file import Truth
from calib_monitor.messages.blocks import Message, records_for
from calib_monitor.messages.records import SECOND, Cloud, PathPoses, Pose, Role
from calib_monitor.settings import Settings

_LEAD = SECOND  # so that even a slow edge has a sample after the estimate


def read_truths(bag: Bag, topic: str, body: str) -> Iterator[Truth | UnusableError]:
    read = bag.reader(topic, body=body, as_truth=True)
    for _, received, data in bag.messages([topic]):
        try:
            record = read(data, received)
        except UnusableError as error:
            yield error
            continue
        assert not isinstance(record, Cloud)
        if isinstance(record, PathPoses):  # when the path came says nothing of its poses
            yield from (pose._replace(received=pose.stamp or 0) for pose in record)
        else:
            yield record


class SecondTf:
    """Gives the transforms of the truth's bag, as far as each estimate needs them."""

    def __init__(self, bag: Bag, truth_topic: str, settings: Settings) -> None:
        self._by_header = settings.time == 'header'
        self._senders: dict[tuple[str | None, str], bool] = {}
        topics = {role: topic for topic, role in tf_topics(bag, truth_topic)}
        # A truth on /tf is known as a part of the tree only while the two keep in step.
        self._lead = 0 if topics.get(Role.TF) == truth_topic else _LEAD
        self._static, self._moving = (
            filter(None, read_truths(bag, topics[role], '') if role in topics else ())
            for role in (Role.TF_STATIC, Role.TF)
        )
        self._next = next(self._moving, None)
        self._last: list[Pose] = []
        self._last_estimate: int | None = None
        self._resets_owed = 0

    def static(self, received: int) -> Iterator[Message]:
        return ((records_for(Role.TF_STATIC), received, record) for record in self._static)

    def until(self, stamp: int, received: int) -> Iterator[Message]:
        self._resets_owed += jumps_back(self._last_estimate, stamp)
        self._last_estimate = stamp
        while record := self._next:
            if isinstance(record, list):
                if self._last and jumps_back(self._last[0].received, record[0].received):
                    if not self._resets_owed:
                        return
                    self._resets_owed -= 1
                elif self._last and not self._resets_owed and self._reached() >= stamp + self._lead:
                    return
                self._last, record = record, self.of_one_bag(record, is_second=True)
                if self._by_header:  # the two recorders' clocks need not agree
                    record = [transform._replace(received=received) for transform in record]
            self._next = next(self._moving, None)
            yield records_for(Role.TF), received, record

    def of_one_bag(self, transforms: list[Pose], *, is_second: bool) -> list[Pose]:
        """Where both recorders heard an edge, it is taken from the bag that has it first."""
        return [
            each
            for each in transforms
            if self._senders.setdefault((each.frame, each.child_frame), is_second) == is_second
        ]

    def _reached(self) -> int:
        return min(each.stamp or 0 if self._by_header else each.received for each in self._last)
