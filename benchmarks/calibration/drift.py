"""The paper's drift sweep, on our beacon filter."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median_high
from typing import Any

import numpy as np

from benchmarks.calibration.streams import scene_pairs
from benchmarks.calibration.tables import Each, header, row
from calib_monitor import Monitor
from calib_monitor.columns import Floats
from calib_monitor.sim import Scene, SimSettings

BASELINE = 0.3  # m/s: a bias of about one standard deviation in the default scene
FACTORS = (0.0, 0.5, 1.0, 2.0)
SEEDS, STEPS = 20, 500
TESTS: dict[str, dict[str, Any]] = {
    'guarded': {},
    'guarded, max_correlation_time 1': {'max_correlation_time': 1},
    'plain': {'test': 'plain'},
}
THRESHOLD = math.log(20)


def evidence(factor: float, seed: int, steps: int = STEPS) -> Floats:
    """log E of shape (tests, steps), with the drift on from the start."""
    scene = Scene(SimSettings(drift=factor * BASELINE, drift_start=0, seed=seed))
    monitors = [Monitor(seed=seed, **settings) for settings in TESTS.values()]
    pairs = scene_pairs(scene, steps)
    return np.array([[monitor.update(*pair).log_e for monitor in monitors] for pair in pairs]).T


def sweep(each: Each, figure: Path) -> Iterator[str]:
    runs = {f: np.array(list(each(partial(evidence, f), range(SEEDS)))) for f in FACTORS}
    yield f'Drift sweep: alarms in {SEEDS} runs of {STEPS} steps, and their median step\n'
    yield header(f'Drift, times {BASELINE:g} m/s', *TESTS)
    for factor, log_e in runs.items():
        yield row(f'{factor:g}', *(_alarms(log_e[:, test]) for test in range(len(TESTS))))
    _draw(runs, figure)
    yield f'\nThe figure is in {figure}.'


def _alarms(log_e: Floats) -> str:
    steps = [int(crossed.argmax()) + 1 for crossed in log_e > THRESHOLD if crossed.any()]
    return f'{len(steps)}, at {median_high(steps)}' if steps else '0'


def _draw(runs: dict[float, Floats], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.6), layout='constrained')
    steps = np.arange(1, STEPS + 1)
    colours = ('#555555', '#0072b2', '#e69f00', '#cc3311')
    for test, axes in enumerate(figure.subplots(1, len(TESTS), sharey=True)):
        for (factor, log_e), colour in zip(runs.items(), colours, strict=True):
            low, middle, high = np.percentile(log_e[:, test], [5, 50, 95], axis=0)
            axes.fill_between(steps, low, high, color=colour, alpha=0.15, linewidth=0)
            axes.plot(steps, middle, color=colour, label=f'drift x{factor:g}')
        axes.axhline(THRESHOLD, color='black', linestyle='--', linewidth=1, label='alarm')
        axes.set(title=list(TESTS)[test], xlabel='step', xlim=(0, STEPS), ylim=(-20, 20))
    figure.axes[0].set_ylabel('log E: median, 5% to 95%')
    figure.axes[0].legend(loc='lower left', ncol=2, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
