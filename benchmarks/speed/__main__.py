"""Prints the tables of speed, or of memory. From the checkout: python -m benchmarks.speed"""

import argparse
import os
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

# As in the command and the node: BLAS threads make small products slower.
os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

from benchmarks.speed import audits, library, live
from benchmarks.speed.measuring import Bench

SPEED = {
    'cloud': live.one_cloud,
    'cloud-bag': audits.cloud_bag,
    'odometry-bag': audits.odometry_bag,
    'image-bag': audits.image_bag,
    'gnss-bag': audits.gnss_bag,
    'particles': live.growth_with_particles,
    'update': library.update_time,
    'help': audits.help_time,
}
MEMORY = {'length': audits.growth_with_length, 'pipeline-memory': live.pipeline_memory}
PARTS = SPEED | MEMORY


def main() -> None:
    parser = argparse.ArgumentParser(prog='python -m benchmarks.speed', description=__doc__)
    parser.add_argument('--only', nargs='+', choices=PARTS)
    parser.add_argument('--memory', action='store_true', help='the tables of memory')
    parser.add_argument('--short', action='store_true', help='a tenth of the data, for tuning')
    parser.add_argument('--evo', type=Path, help='an evo_ape to use; else one is installed for now')
    parser.add_argument('--against', type=Path, help='another checkout, to compare `update` with')
    parser.add_argument(
        '--large',
        action='store_true',
        help='2,000 particles, not 200, in the bags that grow: 7 GB of disk, not 0.8',
    )
    options = parser.parse_args()
    if options.against and not (options.against / 'calib_monitor' / '__init__.py').is_file():
        parser.error(f'{options.against} is not a checkout of calib_monitor')
    print(f'Python {platform.python_version()}, {os.cpu_count()} cores.')
    if options.short:
        print('A short run: start-up weighs more than it does at full length.')
    for name in options.only or (MEMORY if options.memory else SPEED):
        with TemporaryDirectory(prefix='calib_monitor-benchmark-') as folder:
            bench = Bench(Path(folder), options.short, options.large, options.evo, options.against)
            PARTS[name](bench)


if __name__ == '__main__':
    main()
