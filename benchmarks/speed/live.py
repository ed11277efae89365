"""The pipeline that the node runs, from bytes to status."""

import importlib.util
import os
from collections.abc import Iterable, Iterator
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


class Feeder:
    """Gives a pipeline with default settings a truth and an estimate as each block."""

    def __init__(self, estimate_type: str) -> None:
        self._pipeline = Pipeline(Settings(), self._count)
        self._truth = Source((Role.TRUTH,), MessageReader(POSE_STAMPED))
        self._estimate = Source((Role.ESTIMATE,), MessageReader(estimate_type))
        self._fed = self._judged = 0

    def feed(self, pairs: Iterable[tuple[Raw, Raw]]) -> None:
        for truth, estimate in pairs:
            self._pipeline.add(
                [(self._truth, *truth), (self._estimate, *estimate)], estimate.received
            )
            self._fed += 1
        if self._judged < self._fed - 1:
            raise SystemExit(f'Not every pair was judged: {self._pipeline.summary()}')

    def _count(self, _: Judgement) -> None:
        self._judged += 1


def one_cloud(bench: Bench) -> None:
    title = 'One cloud of 2,000 particles and its truth, bytes to status (median of 20 rounds)'
    if not importlib.util.find_spec('rclpy'):
        print(f'\n{title}: not run, since its baseline needs rclpy.')
        return
    from benchmarks.speed.baselines.plain_monitor import monitor

    batch, rounds = 100, 20
    feeder, stream = Feeder(POSE_ARRAY), _cloud_pairs(2000, batch * rounds)
    ours, theirs = [], []
    for _ in range(rounds):
        pairs = list(islice(stream, batch))
        few = [(truth.data, cloud.data) for truth, cloud in pairs[: bench.scaled(10)]]
        ours.append(bench.time(lambda pairs=pairs: feeder.feed(pairs)) / batch)
        theirs.append(bench.time(lambda few=few: monitor(few)) / len(few))
    rows = [
        (name, f'{1e3 * median(times):.3f}', f'{median(times) / median(ours):.1f}')
        for name, times in (('calib_monitor', ours), ('rclpy objects, a list, a sort', theirs))
    ]
    table(title, ('', 'ms', 'Times ours'), rows)


def growth_with_particles(bench: Bench) -> None:
    rows, batch, rounds = [], 10, bench.scaled(50)
    for particles in (100, 1_000, 10_000, 30_000, 100_000):
        feeder, stream = Feeder(POSE_ARRAY), _cloud_pairs(particles, batch * rounds)
        times = []
        while pairs := list(islice(stream, batch)):
            times.append(bench.time(lambda f=feeder, pairs=pairs: f.feed(pairs)) / batch)
        seconds = median(times)
        rows.append((f'{particles:,}', f'{1e3 * seconds:.3f}', f'{1e9 * seconds / particles:.0f}'))
    table('Growth with particles', ('Particles', 'ms a cloud', 'ns a particle'), rows)


def pipeline_memory(bench: Bench) -> None:
    title, resident = 'Memory of the pipeline, on Odometry', Path('/proc/self/statm')
    if not resident.exists():
        print(f'\n{title}: not run, since it needs Linux.')
        return
    count = bench.scaled(1_000_000)
    stream = zip(_truths(count), scene.poses(ODOMETRY, count, _RATE, is_truth=False), strict=True)
    feeder, rows, done = Feeder(ODOMETRY), [], 0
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
