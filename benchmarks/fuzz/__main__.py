"""python -m benchmarks.fuzz: needs `pip install atheris`. Exits with 1 on a finding."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.fuzz.seeds import SEEDS

_LONGEST_INPUT = 4096  # bytes
_SLOWEST_INPUT = 20  # s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('targets', nargs='*', metavar='|'.join(SEEDS), help='Default: all.')
    parser.add_argument('--runs', type=int, default=1_000_000, help='Inputs for each target.')
    parser.add_argument('--minutes', type=int, default=60, help='At most, for each target.')
    parser.add_argument('--megabytes', type=int, default=1024, help='Using more is a finding.')
    parser.add_argument('--keep', type=Path, help='Folder for the corpus, the logs and findings.')
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - SEEDS.keys():
        parser.error(f'there is no target {", ".join(unknown)}')
    folder = arguments.keep or Path(tempfile.mkdtemp(prefix='calib_monitor-fuzz-'))
    survived = [fuzz(target, folder, arguments) for target in arguments.targets or SEEDS]
    return 0 if all(survived) else 1


def fuzz(target: str, folder: Path, arguments: argparse.Namespace) -> bool:
    corpus, log = folder / target, folder / f'{target}.log'
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for number, seed in enumerate(SEEDS[target](Path(scratch))):
            (corpus / f'seed{number}').write_bytes(seed)
    limits = {
        'runs': arguments.runs,
        'max_total_time': 60 * arguments.minutes,
        'rss_limit_mb': arguments.megabytes,
        'timeout': _SLOWEST_INPUT,
        'max_len': _LONGEST_INPUT,
        'artifact_prefix': f'{corpus}-',
        'print_final_stats': 1,
    }
    command = [sys.executable, '-m', 'benchmarks.fuzz.targets', target, str(corpus)]
    command += [f'-{name}={value}' for name, value in limits.items()]
    # Each input is written to a file. libFuzzer exits without Python's clean-up.
    in_memory = '/dev/shm' if os.path.isdir('/dev/shm') else None
    with log.open('w') as output, tempfile.TemporaryDirectory(dir=in_memory) as scratch:
        environment = {**os.environ, 'TMPDIR': scratch}
        status = subprocess.run(command, stdout=output, stderr=output, env=environment).returncode
    counted = re.search(r'number_of_executed_units: *(\d+)', log.read_text(errors='replace'))
    outcome = f'FAILED, see {log}' if status else 'nothing found'
    print(f'{target}: {int(counted[1]) if counted else 0:,} inputs, {outcome}', flush=True)
    return not status


if __name__ == '__main__':
    sys.exit(main())
