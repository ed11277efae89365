"""The command, as whole processes."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.speed import scene
from benchmarks.speed.measuring import Bench, Run, one_core, table
from test.files.bags.writing import FORMS, write_bag

_EVO = 'evo==1.38.1'
_BASELINES = Path(__file__).with_name('baselines')
_COMMAND = sys.executable, '-m', 'calib_monitor.cli'
_VERDICTS = 0, 1, 3
_HOLD = 5  # s: the default truth_hold


def cloud_bag(bench: Bench) -> None:
    seconds = bench.scaled(600)
    bag = _write(bench, scene.cloud_drive(seconds, 2000))
    title = f'A {seconds} s .mcap: 2,000 particles at 10 Hz, truth at 100 Hz'
    _compare(bench, title, bag, 10 * seconds)


def odometry_bag(bench: Bench) -> None:
    evo_ape = bench.evo or _install_evo(bench.folder / 'evo')
    seconds = bench.scaled(3600)
    bag = _write(bench, scene.odometry_drive(seconds))
    evo = 'env', f'HOME={bench.folder}', evo_ape  # evo keeps settings and a font cache there
    bench.run(*evo, '--help')
    title = f'A {seconds:,} s .mcap: Odometry at 30 Hz, and its truth as Odometry at 100 Hz'
    command = *evo, 'bag2', bag, '/truth', '/estimate'
    with one_core() as cores:
        _compare(bench, f'{title}, {cores}', bag, 30 * seconds, evo=command)


def image_bag(bench: Bench) -> None:
    seconds = bench.scaled(180)
    bag = _write(bench, scene.odometry_drive(seconds, with_images=True))
    title = f'A {seconds} s .mcap: Odometry at 30 Hz, truth at 100 Hz, VGA images at 20 Hz'
    _compare(bench, title, bag, 30 * seconds)


def gnss_bag(bench: Bench) -> None:
    seconds = bench.scaled(600)
    bag = _write(bench, scene.gnss_drive(seconds))
    title = f'A {seconds} s .mcap: Odometry at 30 Hz, RTK fixes at 10 Hz'
    _compare(bench, title, bag, 30 * (seconds - _HOLD), '--datum', scene.DATUM)


def growth_with_length(bench: Bench) -> None:
    particles, rows = 2000 if bench.large else 200, []
    for form in FORMS:
        for seconds in (bench.scaled(600), bench.scaled(6000)):
            encoding = 'ros1' if form == 'ros1' else 'cdr'
            bag = _write(bench, scene.cloud_drive(seconds, particles, encoding), form)
            plain = _audit(bench, bag, 10 * seconds)
            report = _audit(bench, bag, 10 * seconds, '--report', bag.with_name('report.html'))
            shutil.rmtree(bag.parent)
            figures = (text for run in (plain, report) for text in _figures(run))
            rows.append((form, f'{seconds:,}', *figures))
    table(
        f'Growth with length: {particles:,} particles at 10 Hz, truth at 100 Hz',
        ('Form', 'Recorded s', 'Audit s', 'Peak MB', 'With --report, s', 'Peak MB'),
        rows,
    )


def help_time(bench: Bench) -> None:
    contestants = {
        'calib-monitor --help': lambda: bench.run(*_COMMAND, '--help'),
        'calib-monitor audit --help': lambda: bench.run(*_COMMAND, 'audit', '--help'),
        'Python': lambda: bench.run(sys.executable, '-c', ''),
    }
    _print('Start-up', bench.race(contestants))


def _write(bench: Bench, messages: scene.Messages, form: str = 'mcap') -> Path:
    (bench.folder / 'bag').mkdir()
    return write_bag(bench.folder / 'bag' / 'run', messages, form)


def _compare(
    bench: Bench, title: str, bag: Path, pairs: int, *flags: str, evo: tuple[object, ...] = ()
) -> None:
    contestants = {
        'calib-monitor audit': lambda: _audit(bench, bag, pairs, *flags),
        'rosbags, only reading': lambda: bench.run(sys.executable, _BASELINES / 'read_bag.py', bag),
    }
    if evo:
        contestants['evo_ape'] = lambda: bench.run(*evo)
    _print(title, bench.race(contestants))


def _audit(bench: Bench, bag: Path, pairs: int, *flags: object) -> Run:
    topics = '--estimate', '/estimate', '--truth', '/truth'
    run = bench.run(*_COMMAND, 'audit', bag, *topics, *flags, statuses=_VERDICTS)
    if not re.search(rf'\b{pairs:,}\s+pairs', run.output):
        raise SystemExit(f'The audit did not judge all {pairs:,} pairs:\n{run.output}')
    return run


def _install_evo(environment: Path) -> Path:
    """evo is GPL, and only ever run as a program in an environment of its own."""
    subprocess.run([sys.executable, '-m', 'venv', environment], check=True)
    subprocess.run([environment / 'bin' / 'pip', 'install', '--quiet', _EVO], check=True)
    return environment / 'bin' / 'evo_ape'


def _print(title: str, runs: dict[str, Run]) -> None:
    ours = next(iter(runs.values())).seconds
    rows = [
        (name, *_figures(run), f'{run.cpu_seconds:.2f}', f'{run.seconds / ours:.2f}')
        for name, run in runs.items()
    ]
    table(title, ('', 's', 'Peak MB', 'CPU s', 'Times ours'), rows)


def _figures(run: Run) -> tuple[str, str]:
    return f'{run.seconds:.2f}', f'{run.megabytes:.0f}'
