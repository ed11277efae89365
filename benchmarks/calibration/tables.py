"""Tables A to C, as Markdown. `each` maps a trial over run numbers, perhaps in parallel."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from statistics import median_high
from typing import Any

from benchmarks.calibration import streams, trials
from benchmarks.calibration.detectors import NAMES, Signals

Each = Callable[[Callable[[int], Any], range], Iterable[Any]]


def table_a(each: Each, runs: int) -> Iterator[str]:
    compared = min(runs, trials.BASELINE_RUNS)
    yield (
        f'A. Runs of {trials.PAIRS:,} pairs with a false alarm, of {runs:,} runs for guarded and '
        f'{compared} for the others\n'
    )
    yield header('Stream', *NAMES)
    for name in streams.HEALTHY:
        found = list(each(partial(trials.false_alarms, name), range(runs)))
        yield row(name, _shares(found)[0], *_shares(found[:compared])[1:])


def table_b(each: Each, runs: int) -> Iterator[str]:
    yield (
        f'B. Median delay in pairs, of {runs * trials.FAULTS_PER_RUN} faults after {runs} runs of '
        f'{trials.HEALTHY_PAIRS:,} healthy pairs\n'
    )
    yield header('Metric', 'Correlation time, pairs', 'Errors', 'Target', *NAMES)
    for metric in ('mahalanobis', 'half-plane'):
        for correlation in (0, 10, 30):
            found = list(each(partial(trials.delays, metric, correlation), range(runs)))
            for factor, targets in trials.DELAY_TARGETS.items():
                faults = [signals for run in found for signals in run[factor]]
                medians = (_pairs(median_high(test), trials.PATIENCE) for test in by_test(faults))
                yield row(
                    metric, correlation, f'x{factor:g}', f'{targets[correlation]:,}', *medians
                )


def table_c(each: Each, runs: int) -> Iterator[str]:
    yield f'C. Pairs from a lasting jump of 10 sigma to the alarm: median (worst) of {runs} runs\n'
    yield header('Forecast', *NAMES)
    for name in trials.JUMPS:
        tests = by_test(each(partial(trials.lost_robot, name), range(runs)))
        wait = trials.JUMP_PAIRS
        yield row(
            name, *(f'{_pairs(median_high(t), wait)} ({_pairs(max(t), wait)})' for t in tests)
        )
    yield f'\nRuns with an alarm, of {runs} runs of 500 independent pairs\n'
    yield header('Truth', *NAMES)
    for name in trials.GLITCHES:
        yield row(name, *_shares(each(partial(trials.wild_truths, name), range(runs))))


def by_test(runs: Iterable[Signals]) -> list[list[float]]:
    """Each test's signals over the runs; infinite where there was none."""
    return [[pair or math.inf for pair in test] for test in zip(*runs, strict=True)]


def header(*names: str) -> str:
    return row(*names) + '\n' + '|---' * len(names) + '|'


def row(*cells: object) -> str:
    return '| ' + ' | '.join(map(str, cells)) + ' |'


def _shares(runs: Iterable[Signals]) -> Sequence[str]:
    return [f'{sum(map(math.isfinite, test)) / len(test):.1%}' for test in by_test(runs)]


def _pairs(delay: float, patience: int) -> str:
    return f'{delay:,}' if math.isfinite(delay) else f'over {patience:,}'
