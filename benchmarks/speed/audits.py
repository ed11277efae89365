"""The command, as whole processes."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.speed import scene
from benchmarks.speed.measuring import Bench, Run, table
from test.files.bags.writing import FORMS, write_bag

_EVO = 'evo==1.38.1'
_BASELINES = Path(__file__).with_name('baselines')
_COMMAND = sys.executable, '-m', 'calib_monitor.cli'
_VERDICTS = 0, 1, 3


def cloud_bag(bench: Bench) -> None:
    seconds = bench.scaled(600)
    bag = _write(bench, seconds, 2000)
    runs = bench.race(
        lambda: _audit(bench, bag, 10 * seconds),
        lambda: bench.run(sys.executable, _BASELINES / 'deserialize_bag.py', bag),
        lambda: bench.run(sys.executable, _BASELINES / 'read_bag.py', bag),
    )
    _compare(
        f'A {seconds} s .mcap: 2,000 particles at 10 Hz, truth at 100 Hz',
        ('calib-monitor audit', 'rosbags, deserializing', 'rosbags, only reading'),
        runs,
    )


def odometry_bag(bench: Bench) -> None:
    evo_ape = bench.evo or _install_evo(bench.folder / 'evo')
    seconds = bench.scaled(3600)
    bag = _write(bench, seconds, 0)
    evo = 'env', f'HOME={bench.folder}', evo_ape  # evo keeps settings and a font cache there
    bench.run(*evo, '--help')
    runs = bench.race(
        lambda: _audit(bench, bag, 30 * seconds),
        lambda: bench.run(*evo, 'bag2', bag, '/truth', '/estimate'),
        lambda: bench.run(sys.executable, _BASELINES / 'read_bag.py', bag),
    )
    _compare(
        f'A {seconds:,} s .mcap: Odometry at 30 Hz, and its truth as Odometry at 100 Hz',
        ('calib-monitor audit', 'evo_ape', 'rosbags, only reading'),
        runs,
    )


def growth_with_length(bench: Bench) -> None:
    particles, rows = 2000 if bench.large else 200, []
    for form in FORMS:
        for seconds in (bench.scaled(600), bench.scaled(6000)):
            run = _audit(bench, _write(bench, seconds, particles, form), 10 * seconds)
            shutil.rmtree(bench.folder / 'bag')
            per_minute = f'{60 * run.seconds / seconds:.3f}'
            rows.append((form, f'{seconds:,}', f'{run.seconds:.2f}', per_minute, _megabytes(run)))
    table(
        f'Growth with length: {particles:,} particles at 10 Hz, truth at 100 Hz',
        ('Form', 'Recorded s', 'Audit s', 's a recorded minute', 'Peak MB'),
        rows,
    )


def help_time(bench: Bench) -> None:
    runs = bench.race(
        lambda: bench.run(*_COMMAND, '--help'),
        lambda: bench.run(*_COMMAND, 'audit', '--help'),
        lambda: bench.run(sys.executable, '-c', ''),
    )
    _compare('Start-up', ('calib-monitor --help', 'calib-monitor audit --help', 'Python'), runs)


def _write(bench: Bench, seconds: int, particles: int, form: str = 'mcap') -> Path:
    (bench.folder / 'bag').mkdir()
    messages = scene.recording(seconds, particles, 'ros1' if form == 'ros1' else 'cdr')
    return write_bag(bench.folder / 'bag' / 'run', messages, form)


def _audit(bench: Bench, bag: Path, pairs: int) -> Run:
    topics = '--estimate', '/estimate', '--truth', '/truth'
    run = bench.run(*_COMMAND, 'audit', bag, *topics, statuses=_VERDICTS)
    if not re.search(rf'\b{pairs:,} pairs', run.output):
        raise SystemExit(f'The audit did not judge all {pairs:,} pairs:\n{run.output}')
    return run


def _install_evo(environment: Path) -> Path:
    """evo is GPL, and only ever run as a program in an environment of its own."""
    subprocess.run([sys.executable, '-m', 'venv', environment], check=True)
    subprocess.run([environment / 'bin' / 'pip', 'install', '--quiet', _EVO], check=True)
    return environment / 'bin' / 'evo_ape'


def _compare(title: str, names: tuple[str, ...], runs: list[Run]) -> None:
    rows = [
        (name, f'{run.seconds:.2f}', f'{run.seconds / runs[0].seconds:.2f}', _megabytes(run))
        for name, run in zip(names, runs, strict=True)
    ]
    table(title, ('', 's', 'Times ours', 'Peak MB'), rows)


def _megabytes(run: Run) -> str:
    return f'{run.megabytes:.0f}'
