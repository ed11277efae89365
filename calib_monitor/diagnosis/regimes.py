"""Judges straight driving and turning apart, so that caution in one cannot pay for the other."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Mask
from calib_monitor.conditions import FEWEST_INDEPENDENT, FEWEST_PAIRS
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.geometry import wrap
from calib_monitor.messages.records import SECOND
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import NARROWEST, TRIES, WORST, Measure
from calib_monitor.stats.measuring.readings import TOO_NOISY

TURNING = 0.08  # rad/s
_REACH = 0.25  # s on either side of a pair, over which the truth's noise is averaged
_COURSE_REACH = 0.6  # the same for a truth without orientation, whose course is far noisier
_CONTRAST = 1.2  # of one regime's largest scale to the other's


class Regime(NamedTuple):
    seconds: float
    pairs: int
    rmse: float | None
    measures: dict[str, Measure]
    verdict: str  # reject: clearly too narrow. inconclusive: too short to judge


def regimes(
    table: JudgedPairs, names: Sequence[str], whole: Mapping[str, Measure], given: Hypothesis
) -> dict[str, Regime]:
    """`names` are those of `axis_z`, and `whole` the measures of the whole run."""
    return {
        name: _regime(table, rows & table.counts, names, whole, given)
        for name, rows in rows_by_regime(table).items()
    }


def rows_by_regime(table: JudgedPairs) -> dict[str, Mask]:
    with np.errstate(all='ignore'):
        is_turning = abs(_turn_rate(table)) > TURNING
    return {'straight': ~is_turning, 'turning': is_turning}


def bad_regime(by_name: Mapping[str, Regime]) -> str | None:
    """One that is clearly too narrow, and clearly worse than the other."""
    largest = {
        name: max((measure.estimate for measure in each.measures.values()), default=math.inf)
        for name, each in by_name.items()
    }
    best, worst = sorted(largest, key=largest.__getitem__)
    is_worse = largest[worst] > _CONTRAST * largest[best]
    return worst if is_worse and by_name[worst].verdict == 'reject' else None


def _turn_rate(table: JudgedPairs) -> Floats:
    """From the truth's motion alone, and never from the error."""
    times = table.elapsed / SECOND
    rate = _mean(table.turn_rate, times, -_REACH, _REACH)
    if not np.isnan(rate).any():
        return rate
    spacing = times[-1] / max(len(times) - 1, 1)
    reach = max(_COURSE_REACH, 1.5 * spacing)
    velocity = table.velocity[0] + 1j * table.velocity[1]
    before, after = (np.angle(_mean(velocity, times, *span)) for span in ((-reach, 0), (0, reach)))
    return np.where(np.isnan(rate), wrap(after - before) / reach, rate)


def _mean(values: Floats, times: Floats, first: float, last: float) -> Floats:
    """Of the known values in a span around each time."""
    is_known = np.isfinite(values)
    sums, counts = (
        np.append(0, each.cumsum()) for each in (np.where(is_known, values, 0), is_known)
    )
    start, end = times.searchsorted(times + first), times.searchsorted(times + last, 'right')
    return np.asarray((sums[end] - sums[start]) / (counts[end] - counts[start]))


def _regime(
    table: JudgedPairs,
    rows: Mask,
    names: Sequence[str],
    whole: Mapping[str, Measure],
    given: Hypothesis,
) -> Regime:
    if not rows.any():
        return Regime(0.0, 0, None, {}, 'inconclusive')
    stride, measures = int(table.number[-1] - 1) // max(len(table) - 1, 1) or 1, {}
    pairs, seconds = stride * int(rows.sum()), stride * float(table.period[rows].sum())
    for name, z, noise in zip(names, table.axis_z[:, rows], table.axis_noise[:, rows], strict=True):
        known = ~np.isnan(z) & (noise <= TOO_NOISY)
        if name in whole and name not in (NARROWEST, WORST) and known.any():
            lasts = min(whole[name].correlation_time, given.max_correlation_time) + seconds / pairs
            independent = max(min(seconds / lasts, len(z)) * float(known.mean()), 1.0)
            measures[name] = Measure.of(
                z[known], independent, given.level, float(noise[known].mean())
            )
    each, verdict = measures.values(), 'inconclusive'
    is_long_enough = any(measure.provided >= FEWEST_INDEPENDENT for measure in whole.values())
    if (
        pairs >= FEWEST_PAIRS
        and min((m.independent for m in each), default=0) >= FEWEST_INDEPENDENT
    ):
        notable = math.sqrt(given.tolerated_scale * given.margin)
        if any(m.estimate > notable and m.bound(1 - given.alpha / TRIES) > 1 for m in each):
            verdict = 'reject'
        elif is_long_enough and all(m.bound(given.alpha) < given.margin for m in each):
            verdict = 'pass'
    rmse = math.sqrt(float(np.mean(table.position_error[rows] ** 2)))
    return Regime(seconds, pairs, rmse, measures, verdict)
