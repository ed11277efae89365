"""Prints tables A to H and the drift sweep. The same options always give the same figures."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')  # threads slow small products down

from benchmarks.calibration import drift, tables

PARTS = ('A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'drift')


def main() -> None:
    parser = argparse.ArgumentParser(prog='python -m benchmarks.calibration', description=__doc__)
    parser.add_argument('--only', nargs='+', choices=PARTS, default=PARTS)
    parser.add_argument(
        '--runs',
        type=_positive,
        default=200,
        help='wherever a rate is bounded. The other tables have as many in proportion',
    )
    parser.add_argument('--jobs', type=_positive, default=os.cpu_count())
    parser.add_argument('--figure', type=Path, default=Path('docs/images/drift-sweep.png'))
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        each, runs = pool.map, options.runs
        parts = {
            'A': tables.table_a(each, runs),
            'B': tables.table_b(each, max(1, runs // 100)),
            'C': tables.table_c(each, max(1, runs // 5)),
            'D': tables.table_d(each, runs),
            'E': tables.table_e(each, runs),
            'F': tables.table_f(each, runs),
            'G': tables.table_g(each, max(1, runs // 10)),
            'H': tables.table_h(each, runs),
            'drift': drift.sweep(each, options.figure),
        }
        for name in options.only:
            for line in parts[name]:
                print(line, flush=True)
            print()


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'{text} is not a whole number above 0')
    return int(text)


if __name__ == '__main__':
    main()
