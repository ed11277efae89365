"""One run of one row of table H: the verdict of a judge that is asked all the time."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.calibration.passes import MINUTE
from benchmarks.calibration.poses import drive, judged
from benchmarks.calibration.streams import RATE, Rng, correlated
from benchmarks.calibration.trials import seeded
from calib_monitor.columns import Floats
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from calib_monitor.stats.status import Status
from calib_monitor.verdict.judge import Judge

HOUR = 60 * MINUTE
Errors = Callable[[Rng, int], Floats]  # of variance 1 on x, y and the heading


def exponential(seconds: float, rng: Rng, count: int) -> Floats:
    return correlated(rng, count, seconds * RATE, dim=3)


def jitter(share: float, rng: Rng, count: int) -> Floats:
    """White noise with this share of the variance, on an error that lasts 10 s."""
    return math.sqrt(share) * exponential(0, rng, count) + math.sqrt(1 - share) * exponential(
        10, rng, count
    )


def student(seconds: float, rng: Rng, count: int) -> Floats:
    """Student's t with 5 degrees of freedom."""
    grid = np.linspace(-6, 6, 1201)
    return (
        np.interp(exponential(seconds, rng, count), grid, stats.t.ppf(stats.norm.cdf(grid), 5))
        * 0.6**0.5
    )


ERRORS: dict[str, Errors] = {
    **{f'correlation time {s} s': partial(exponential, s) for s in (0, 1, 3, 10)},
    **{f'{share:.0%} jitter on 10 s': partial(jitter, share) for share in (0.11, 0.25, 0.44)},
    **{f'heavy tails, {s} s': partial(student, s) for s in (0, 3)},
}


def watch(z: Floats, run: int, every: int, first: int = 0) -> Iterator[Status]:
    """The status after the first pairs, and then after every so many."""
    judge, table = Judge(Settings(seed=run)), drive(z, is_round=True)
    for start, end in zip(
        [0, *(ends := range(first or every, len(z) + 1, every))], ends, strict=False
    ):
        judge.add(table.take(slice(start, end)))
        yield judge.status


def at_the_margin(name: str, run: int) -> list[bool]:
    """With x at x1.5 and the rest at x0.5: whether it passes after 6 s, after 60 s, and ever."""
    z, passes = ERRORS[name](seeded(f'margin {name}', run), 10 * MINUTE) * [1.5, 0.5, 0.5], set()
    for status in watch(z, run, every=60):
        passes |= {status.pairs} if status.verdict == 'pass' else set()
        if passes or status.alarm:
            break
    return [60 in passes, MINUTE in passes, bool(passes)]


def for_an_hour(name: str, scale: float, run: int) -> tuple[bool, bool]:
    """Whether it loses a pass, places and regimes included; and whether it alarms."""
    z, settings = (
        scale * ERRORS[name](seeded(f'hour {name} {scale}', run), HOUR),
        Settings(seed=run, max_unjudged=1),
    )
    judge, table = Judge(settings), drive(z, turn_rate=_turn_rate(HOUR), is_round=True)
    pairer, far_pairs, has_passed, is_lost = Pairer(settings, print), 0, False, False
    every = 2 * MINUTE if scale == 1 else HOUR
    for start in range(0, HOUR, every):
        judge.add(table.take(slice(start, start + every)))
        if scale == 1 and not is_lost:
            result = judge.result(pairer)
            assert result.findings
            # A far pair takes the pass away for that pair alone, so it is found by the count.
            is_lost = has_passed and (not result or result.findings.far_pairs > far_pairs)
            has_passed, far_pairs = has_passed or bool(result), result.findings.far_pairs
    return is_lost, judge.status.alarm


def _turn_rate(count: int) -> Floats:
    """A quarter turn in the last 6 s of every 30."""
    return (np.arange(count) % 300 >= 240) * math.pi / 12


def seconds_until_withdrawn(run: int) -> float:
    """After a healthy hour at a correlation time of 1 s, x goes to x2."""
    z = exponential(1, seeded('withdrawn', run), HOUR + 5 * MINUTE)
    z[HOUR:, 0] *= 2
    gone = (status.pairs for status in watch(z, run, 10, HOUR) if status.verdict != 'pass')
    return (next(gone, math.inf) - HOUR) / RATE


def in_turns(turning: float, straight: float, seconds: float, run: int) -> tuple[bool, bool]:
    """Whether ten minutes pass, and whether turning is named."""
    turn_rate = _turn_rate(10 * MINUTE)
    z = exponential(seconds, seeded(f'turns {turning} {seconds}', run), len(turn_rate))
    z[:, :2] *= np.where(turn_rate, turning, straight)[:, None]
    result = judged(z, run, turn_rate=turn_rate)
    assert result.findings
    return result.verdict == 'pass', result.findings.regimes['turning'].verdict == 'reject'
