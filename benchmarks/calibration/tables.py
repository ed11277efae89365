"""Tables A to H, as Markdown. `each` maps a trial over run numbers, perhaps in parallel."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from statistics import fmean, median_high
from typing import Any

from benchmarks.calibration import passes, poses, streams, trials, watched
from benchmarks.calibration.detectors import NAMES, Signals

Each = Callable[[Callable[[int], Any], range], Iterable[Any]]


_MINUTES = (1, 5, 30)


def table_a(each: Each, runs: int) -> Iterator[str]:
    compared = min(runs, trials.BASELINE_RUNS)
    yield f'A. Runs with a false alarm, of {runs}. plain and NEES: of the first {compared}\n'
    yield header('Stream', 'Pairs', *NAMES)
    for name in streams.HEALTHY:
        pairs = trials.CLOUD_PAIRS if name in streams.CLOUDS else trials.PAIRS
        found = list(each(partial(trials.false_alarms, name, pairs=pairs), range(runs)))
        yield row(name, f'{pairs:,}', _shares(found)[0], *_shares(found[:compared])[1:])


def table_b(each: Each, runs: int) -> Iterator[str]:
    yield (
        f'B. Median delay in pairs, of {runs * trials.FAULTS_PER_RUN} faults after {runs} runs of '
        f'{trials.HEALTHY_PAIRS:,} healthy pairs. plain and NEES: of '
        f'{runs * trials.BASELINE_FAULTS} faults\n'
    )
    yield header('Metric', 'Correlation time, pairs', 'Errors', 'Target', *NAMES)
    for metric in ('auto', 'half-plane'):
        for correlation in (0, 10, 30):
            found = list(each(partial(trials.delays, metric, correlation), range(runs)))
            for factor, targets in trials.DELAY_TARGETS.items():
                guarded = by_test(signals for run in found for signals in run[factor])[0]
                compared = (each for run in found for each in run[factor][: trials.BASELINE_FAULTS])
                tests = [guarded, *by_test(compared)[1:]]
                medians = (_pairs(median_high(test), trials.PATIENCE) for test in tests)
                yield row(
                    metric, correlation, f'x{factor:g}', targets.get(correlation, ''), *medians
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


def table_d(each: Each, runs: int) -> Iterator[str]:
    lengths = ' / '.join(map(str, _MINUTES))
    yield f'D. Runs that pass and must not, of {runs}, after {lengths} minutes\n'
    times = passes.CORRELATION_TIMES
    yield header('Localizer', *(f'{seconds} s' for seconds in times))
    for name, (_, correlation_times) in passes.MUST_NOT_PASS.items():
        cells = []
        for seconds in correlation_times:
            found = each(partial(passes.false_passes, name, seconds, _MINUTES), range(runs))
            shares = (f'{100 * sum(column) / runs:g}' for column in zip(*found, strict=True))
            cells.append(' / '.join(shares) + '%')
        yield row(name, *cells, *[''] * (len(times) - len(cells)))
    ever = (_share(each(partial(passes.is_ever_ok, seconds), range(runs))) for seconds in times)
    yield row('one of 2 axes x1.7: ever OK in 30 minutes', *ever)
    for name, trial in (
        ('13 of 80 pairs at 30 sigma', passes.short_run_passes),
        ('`check`: 25 of 365 outcomes at 100 sigma', passes.table_passes),
    ):
        yield row(name, _share(each(trial, range(runs))), *[''] * (len(times) - 1))


def table_e(each: Each, runs: int) -> Iterator[str]:
    yield f'E. Honest planar filters, with their heading: of {runs} runs\n'
    yield header('Run', 'Target', 'Pass', 'Alarm', 'Bounds that hold the true scale')
    for name, (*_, target) in poses.MUST_PASS.items():
        found = zip(*each(partial(poses.true_pass, name), range(runs)), strict=True)
        yield row(name, f'{target:.0%}' if target else '', *map(_share, found))


def table_f(each: Each, runs: int) -> Iterator[str]:
    yield f'F. Runs with an alarm, of {runs}\n'
    yield header('Localizer', 'Target', 'Alarms')
    for name in passes.MUST_REJECT:
        found = each(partial(passes.is_rejected, name), range(runs))
        yield row(f'{name}: 10 minutes at 1 s', 'at least 90%', _share(found))
    for name in passes.SLOW_AND_HONEST:
        found = each(partial(passes.slow_alarm, name), range(runs))
        yield row(
            f'honest, {name}: an hour, `max_correlation_time` 300', 'at most 5%', _share(found)
        )


def table_g(each: Each, runs: int) -> Iterator[str]:
    yield 'G. Advice, places and spot checks\n'
    yield header('Case', 'Runs', 'Target', 'Found')
    passed, overshoots = zip(*each(poses.advice_holds, range(runs)), strict=True)
    yield row('A fresh run passes with the advised factors', runs, 'at least 90%', _share(passed))
    yield row('They exceed the true ones by, at worst', runs, '30%', f'{max(overshoots):.0%}')
    passed, named = zip(*each(poses.bad_place, range(runs)), strict=True)
    yield row('Errors x3 on a tenth of ten laps pass', runs, 'at most 10%', _share(passed))
    yield row('That place is named', runs, '', _share(named))
    runs *= 10
    passed, alarms = zip(*each(partial(poses.spot_checks, 1), range(runs)), strict=True)
    yield row('60 honest spots pass', runs, 'at least 80%', _share(passed))
    yield row('They raise an alarm', runs, 'at most 5%', _share(map(math.isfinite, alarms)))
    _, alarms = zip(*each(partial(poses.spot_checks, 2), range(runs)), strict=True)
    yield row('Median spots to the alarm on errors x2', runs, 'at most 12', median_high(alarms))


def table_h(each: Each, runs: int) -> Iterator[str]:
    yield f'H. Asked all the time. Of {runs} runs; at the margin, of {2 * runs}\n'
    yield header(
        'Errors',
        'At the margin: a pass after 6 s / 60 s / ever in 10 minutes',
        'Honest: loses its pass / alarms in an hour',
        'x1.08: alarms in an hour',
    )
    for name in watched.ERRORS:
        margin = zip(*each(partial(watched.at_the_margin, name), range(2 * runs)), strict=True)
        cells = [' / '.join(f'{fmean(column):.1%}' for column in margin), '', '']
        if not name.startswith(('11%', '44%')):
            honest = zip(*each(partial(watched.for_an_hour, name, 1), range(runs)), strict=True)
            cells[1] = ' / '.join(f'{fmean(column):.1%}' for column in honest)
        if name.startswith('correlation'):
            slight = each(partial(watched.for_an_hour, name, 1.08), range(runs))
            cells[2] = f'{fmean(alarm for _, alarm in slight):.1%}'
        yield row(name, *cells)
    seconds = median_high(each(watched.seconds_until_withdrawn, range(runs // 4 + 1)))
    yield f'\nx goes to x2 after a healthy hour: the median pass is gone in {seconds:g} s.\n'
    yield header('Errors in turns, and elsewhere', 'Correlation time', 'Pass', 'Turning is named')
    for scales in (1.7, 0.6), (1, 1):
        for seconds in (0, 1, 3, 10):
            found = zip(
                *each(partial(watched.in_turns, *scales, seconds), range(runs)), strict=True
            )
            yield row('x{:g}, x{:g}'.format(*scales), f'{seconds} s', *map(_share, found))


def by_test(runs: Iterable[Signals]) -> list[list[float]]:
    """Each test's signals over the runs; infinite where there was none."""
    return [[pair or math.inf for pair in test] for test in zip(*runs, strict=True)]


def header(*names: str) -> str:
    return row(*names) + '\n' + '|---' * len(names) + '|'


def row(*cells: object) -> str:
    return '| ' + ' | '.join(map(str, cells)) + ' |'


def _share(values: Iterable[float]) -> str:
    return f'{fmean(values):.0%}'


def _shares(runs: Iterable[Signals]) -> Sequence[str]:
    return [f'{sum(map(math.isfinite, test)) / len(test):.1%}' for test in by_test(runs)]


def _pairs(delay: float, patience: int) -> str:
    return f'{delay:,}' if math.isfinite(delay) else f'over {patience:,}'
