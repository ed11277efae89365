"""The monitor node's CPU and memory, over real DDS on loopback. Linux only.

python -m benchmarks.node            # CPU against a node whose raw callbacks do nothing
python -m benchmarks.node --soak     # memory and lost pairs over ten minutes at full rate
"""

import argparse
import os
import re
import struct
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from rclpy.serialization import serialize_message

from calib_monitor.messages import readers
from test.ros.building import SIGMA, message, path
from test.ros.harness import Stack

PARTICLES, CLOUD_RATE = 2000, 20
WARM_UP = 5  # s

BASELINE = """
import rclpy
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import Odometry

rclpy.init()
node = rclpy.create_node('baseline')
node.create_subscription(PoseArray, 'estimate', lambda data: None, 50, raw=True)
node.create_subscription(Odometry, 'truth', lambda data: None, 2000, raw=True)
rclpy.spin(node)
"""


class Localizer:
    """A calibrated localizer and its truth. It patches bytes: message objects are too slow."""

    def __init__(self, stack: Stack, truth_rate: int, subscribers: int) -> None:
        self._estimates = stack.publisher('/estimate', readers.POSE_ARRAY)
        self._truths = stack.publisher('/truth', readers.ODOMETRY)
        stack.connect(self._estimates, self._truths, subscribers=subscribers)
        self._truth_rate = truth_rate
        self._cloud = bytearray(
            serialize_message(message(readers.POSE_ARRAY, 0, (0, 0), count=PARTICLES))
        )
        self._particles = np.frombuffer(self._cloud, '<f8', 7 * PARTICLES, 28).reshape(-1, 7)[:, :2]
        self._offsets = self._particles.copy()
        self._truth = bytearray(serialize_message(message(readers.ODOMETRY, 0, (0, 0), sigma=0)))
        self._truth_position = np.frombuffer(self._truth, '<f8', 2, 28)
        self._random = np.random.default_rng(0)
        self._step, self._start = 0, time.monotonic()
        self.clouds = 0

    def send(self, seconds: float) -> None:
        for _ in range(round(seconds * self._truth_rate)):
            self._step += 1
            t = self._step / self._truth_rate
            time.sleep(max(self._start + t - time.monotonic(), 0))
            self._truth_position[:] = path(t)
            self._truths.publish(_stamped(self._truth, t))
            if self._step % (self._truth_rate // CLOUD_RATE) == 0:
                t -= 0.5 / self._truth_rate  # between two truths
                self._particles[:] = self._offsets + path(t, self._random.normal(0, SIGMA, 2))
                self._estimates.publish(_stamped(self._cloud, t))
                self.clouds += 1


def _stamped(data: bytearray, t: float) -> bytes:
    struct.pack_into('<iI', data, 4, *divmod(round((100 + t) * 1e9), 10**9))
    return bytes(data)


def cpu_seconds(pid: int) -> float:
    """User and system time of all threads."""
    fields = Path(f'/proc/{pid}/stat').read_text().rpartition(')')[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf('SC_CLK_TCK')


def resident_megabytes(pid: int) -> float:
    pages = int(Path(f'/proc/{pid}/statm').read_text().split()[1])
    return pages * os.sysconf('SC_PAGE_SIZE') / 1e6


@contextmanager
def scratch_stack() -> Iterator[Stack]:
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        yield stack


def account(process, localizer: Localizer) -> str:
    """Stop the monitor, and hold its summary against what was sent."""
    time.sleep(1)
    process.stop()
    summary = re.search(r'Summary: (\d+) pairs; skipped: ([^.]*)\. ([\w ]+)', process.output)
    if summary is None:
        raise SystemExit(process.output)
    pairs, skipped, state = summary.groups()
    return f'{localizer.clouds} clouds sent, {pairs} judged, skipped: {skipped}; state: {state}'


def compare_cpu(truth_rate: int, seconds: float) -> None:
    """Both nodes listen at once, so that they see the same messages and the same load."""
    with scratch_stack() as stack:
        processes = [stack.monitor().process, stack.run('-c', BASELINE)]
        localizer = Localizer(stack, truth_rate, subscribers=2)
        localizer.send(WARM_UP)
        before = np.array([cpu_seconds(process.pid) for process in processes])
        localizer.send(seconds)
        monitor, baseline = ([cpu_seconds(process.pid) for process in processes] - before) / seconds
        print(
            f'truth at {truth_rate} Hz: monitor {monitor:.1%} of a core, baseline {baseline:.1%}, '
            f'ratio {monitor / baseline:.2f} ({account(processes[0], localizer)})',
            flush=True,
        )


def soak(minutes: int) -> None:
    with scratch_stack() as stack:
        process = stack.monitor().process
        localizer = Localizer(stack, 1000, subscribers=1)
        for minute in range(1, minutes + 1):
            localizer.send(60)
            print(f'minute {minute}: {resident_megabytes(process.pid):.1f} MB', flush=True)
        print(account(process, localizer))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition('\n')[0])
    parser.add_argument('--seconds', type=float, default=30, help='length of each CPU run')
    parser.add_argument('--soak', type=int, nargs='?', const=10, metavar='MINUTES')
    arguments = parser.parse_args()
    if arguments.soak:
        soak(arguments.soak)
    else:
        for truth_rate in (100, 1000):
            compare_cpu(truth_rate, arguments.seconds)


if __name__ == '__main__':
    main()
