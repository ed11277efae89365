"""Finds the shift in time at which the estimate's path has the shape of the truth's."""

import numpy as np
from numpy.typing import NDArray

from calib_monitor.stats.forecasts import Array
from calib_monitor.verdict.setup_hints.evidence import FEWEST_ROWS
from calib_monitor.verdict.setup_hints.history import Rows

_STEP = 0.5  # s; within half of it a path is straight enough for the fit of a lag to finish
_SHIFTS = np.arange(-65, 65 + _STEP, _STEP)  # a minute, which holds GPS time and TAI against UTC
_PROBES = 48  # estimates that are tried at each shift
_LEAST_OVERLAP = 1 / 3  # of the run: any two short stretches look alike
_LONGEST_GAP = 3.0  # s between rows; AMCL at a crawl updates about so often


def best_shift(rows: Rows) -> float:
    """Seconds to add to the estimate's stamps. The two frames need not agree."""
    probes = rows.take(slice(None, None, -(-len(rows.time) // _PROBES)))
    times = probes.time[:, None] + _SHIFTS  # each row rises, which np.interp is quick at
    seen = _is_covered(rows.time, times)
    count = seen.sum(axis=0)
    shares = seen / np.maximum(count, 1)
    path = _in_plane(rows.truth)
    truth = np.interp(times, rows.time, path)
    estimate = _in_plane(probes.estimate)
    truth_mean, estimate_mean = (shares * truth).sum(axis=0), estimate @ shares
    size = (shares * (truth.real**2 + truth.imag**2)).sum(axis=0) - abs(truth_mean) ** 2
    size += abs(estimate) ** 2 @ shares - abs(estimate_mean) ** 2
    overlap = estimate.conj() @ (shares * truth) - estimate_mean.conj() * truth_mean
    # What the best turn and move leave, as a share of the paths' size.
    misfit = np.maximum(1 - 2 * abs(overlap) / (size + 1e-12), 0)
    misfit[count < _LEAST_OVERLAP * len(estimate)] = 1

    before, here, after = misfit[:-2], misfit[1:-1], misfit[2:]
    (dips,) = np.nonzero((here < before) & (here <= after) & (np.maximum(before, after) < 1))
    if not len(dips):
        return 0.0
    bend, slope = (before + after - 2 * here)[dips], (after - before)[dips] / 2
    shifts = _SHIFTS[dips + 1] - _STEP * slope / bend
    depths = np.maximum(here[dips] - slope**2 / (2 * bend), 0)
    # Laps repeat, so of the shifts that do about as well, the smallest is the likeliest.
    as_good = shifts[depths <= 2 * depths.min() + bend / 50]
    return float(as_good[abs(as_good).argmin()])


def shifted(rows: Rows, shift: float) -> tuple[Rows, Array] | None:
    """Those rows that have a truth `shift` seconds later, with it; and the truth they had."""
    kept = rows.take(_is_covered(rows.time, rows.time + shift))
    if len(kept.time) < FEWEST_ROWS:
        return None

    def later(vectors: Array) -> Array:
        return np.column_stack([np.interp(kept.time + shift, rows.time, v) for v in vectors.T])

    # Where the heading is the truth's, it is that of the wrong time.
    heading = kept.heading + 0 * kept.heading_error
    moved = kept._replace(truth=later(rows.truth), velocity=later(rows.velocity), heading=heading)
    return moved, kept.truth


def _is_covered(known: Array, times: Array) -> NDArray[np.bool_]:
    gaps = np.concatenate([[np.inf], np.diff(known), [np.inf]])
    covered: NDArray[np.bool_] = gaps[known.searchsorted(times)] <= _LONGEST_GAP
    return covered


def _in_plane(points: Array) -> Array:
    """As complex numbers about the first, which keeps squares small in UTM coordinates."""
    plane: Array = (points[:, 0] - points[0, 0]) + 1j * (points[:, 1] - points[0, 1])
    return plane
