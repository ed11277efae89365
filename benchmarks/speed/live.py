"""The pipeline that the node runs, from bytes to status."""

import importlib.util
import os
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from benchmarks.speed import scene
from benchmarks.speed.measuring import Bench, table
from calib_monitor.messages.blocks import Source
from calib_monitor.messages.readers import ODOMETRY, POSE_ARRAY, POSE_STAMPED, MessageReader
from calib_monitor.messages.records import Role
from calib_monitor.ros.monitor.pipeline import Judgement, Pipeline
from calib_monitor.settings import Settings
from test.files.bags.writing import Raw

_RATE = 10
_NODE_BLOCK = 4  # pairs in one turn of the node, of 0.2 s, at 20 Hz


class Feeder:
    """Gives a pipeline with default settings so many truths and estimates as each block."""

    def __init__(self, estimate_type: str, block: int = _NODE_BLOCK) -> None:
        self._pipeline = Pipeline(Settings(), self._count)
        self._truth = Source((Role.TRUTH,), MessageReader(POSE_STAMPED))
        self._estimate = Source((Role.ESTIMATE,), MessageReader(estimate_type))
        self._block = block
        self._fed = self._judged = 0

    def feed(self, pairs: Iterable[tuple[Raw, Raw]]) -> None:
        stream = iter(pairs)
        while block := list(islice(stream, self._block)):
            messages = []
            for truth, estimate in block:
                messages += (self._truth, *truth), (self._estimate, *estimate)
            self._pipeline.add(messages, estimate.received)
            self._fed += len(block)
        if self._judged < self._fed - 1:
            raise SystemExit(f'Not every pair was judged: {self._pipeline.summary()}')

    def _count(self, judgement: Judgement) -> None:
        self._judged += len(judgement.pairs.log_e)


def one_cloud(bench: Bench) -> None:
    title = 'One cloud of 2,000 particles and its truth, bytes to status (median of 20 rounds)'
    if not importlib.util.find_spec('rclpy'):
        print(f'\n{title}: not run, since its baseline needs rclpy.')
        return
    from benchmarks.speed.baselines.plain_monitor import monitor

    batch, rounds = 100, 20
    feeders = {block: Feeder(POSE_ARRAY, block) for block in (1, _NODE_BLOCK, batch)}
    stream = _cloud_pairs(2000, batch * rounds)
    ours, theirs = {block: [] for block in feeders}, []
    for _ in range(rounds):
        pairs = list(islice(stream, batch))
        for block, feeder in feeders.items():
            ours[block].append(bench.time(partial(feeder.feed, pairs)) / batch)
        few = [(truth.data, cloud.data) for truth, cloud in pairs[: bench.scaled(10)]]
        theirs.append(bench.time(partial(monitor, few)) / len(few))
    plain = median(theirs)
    rows = [
        (str(block), f'{1e3 * seconds:.3f}', f'{1e3 * plain:.1f}', f'{plain / seconds:.1f}')
        for block, seconds in zip(ours, map(median, ours.values()), strict=True)
    ]
    headings = 'Clouds a block', 'ms a cloud', 'rclpy objects, a list, a sort: ms', 'Times ours'
    table(title, headings, rows)


def growth_with_particles(bench: Bench) -> None:
    rows, batch, rounds = [], 3 * _NODE_BLOCK, bench.scaled(50)
    for particles in (100, 1_000, 10_000, 30_000, 100_000):
        feeder, stream = Feeder(POSE_ARRAY), _cloud_pairs(particles, batch * rounds)
        times = []
        while pairs := list(islice(stream, batch)):
            times.append(bench.time(partial(feeder.feed, pairs)) / batch)
        seconds = median(times)
        rows.append((f'{particles:,}', f'{1e3 * seconds:.3f}', f'{1e9 * seconds / particles:.0f}'))
    title = f'Growth with particles, in blocks of {_NODE_BLOCK} clouds'
    table(title, ('Particles', 'ms a cloud', 'ns a particle'), rows)


def pipeline_memory(bench: Bench) -> None:
    title, resident = (
        'Memory of the pipeline, on Odometry in blocks of 100',
        Path('/proc/self/statm'),
    )
    if not resident.exists():
        print(f'\n{title}: not run, since it needs Linux.')
        return
    count = bench.scaled(1_000_000)
    stream = zip(_truths(count), scene.poses(ODOMETRY, count, _RATE, is_truth=False), strict=True)
    feeder, rows, done = Feeder(ODOMETRY, block=100), [], 0
    for upto in (count // 100, count // 10, count // 2, count):
        feeder.feed(islice(stream, upto - done))
        size = int(resident.read_text().split()[1]) * os.sysconf('SC_PAGE_SIZE')
        rows.append((f'{upto:,}', f'{size / 2**20:.1f}'))
        done = upto
    table(title, ('Pairs', 'Resident MB'), rows)


def _truths(count: int) -> Iterator[Raw]:
    return scene.poses(POSE_STAMPED, count, _RATE, is_truth=True)


def _cloud_pairs(particles: int, count: int) -> Iterator[tuple[Raw, Raw]]:
    return zip(_truths(count), scene.clouds(particles, count, _RATE), strict=True)
