"""Finds the shift in time at which the estimate's path has the shape of the truth's."""

import numpy as np
from numpy.typing import NDArray

from calib_monitor.columns import Floats
from calib_monitor.diagnosis.setup_hints.evidence import FEWEST_ROWS
from calib_monitor.diagnosis.setup_hints.rows import Rows

_STEP = 0.5  # s; within half of it a path is straight enough for the fit of a lag to finish
_SHIFTS = np.arange(-65, 65 + _STEP, _STEP)  # a minute, which holds GPS time and TAI against UTC
_PROBES = 32  # estimates that are tried at each shift
_LEAST_OVERLAP = 1 / 3  # of the run: any two short stretches look alike
_PARABOLA = 0.02  # of a dip's bend: about how far a parabola misses its depth
_LONGEST_GAP = 3.0  # s between rows; AMCL at a crawl updates about so often


def likely_shifts(rows: Rows) -> list[float]:
    """Seconds to add to the estimate's stamps: if the two frames agree, and if they do not."""
    probes = rows.take(slice(None, None, -(-len(rows.time) // _PROBES)))
    times = probes.time[:, None] + _SHIFTS  # each row rises, which np.interp is quick at
    covered = _is_covered(rows.time, times)
    count = covered.sum(axis=0)
    shares = covered / np.maximum(count, 1)
    # Each about its first point, which keeps squares small in UTM coordinates.
    truth = np.interp(times, rows.time, _plane(rows.truth - rows.truth[0]))
    estimate = _plane(probes.estimate - probes.estimate[0])
    truth_mean, estimate_mean = (shares * truth).sum(axis=0), estimate @ shares
    size = (shares * (truth.real**2 + truth.imag**2)).sum(axis=0) - abs(truth_mean) ** 2
    size += abs(estimate) ** 2 @ shares - abs(estimate_mean) ** 2
    overlap = estimate.conj() @ (shares * truth) - estimate_mean.conj() * truth_mean
    apart = abs(truth_mean + _plane(rows.truth[0]) - estimate_mean - _plane(probes.estimate[0]))
    as_placed = size - 2 * overlap.real + apart**2
    at_best = size - 2 * abs(overlap)  # after a turn and a move
    is_fair = count >= _LEAST_OVERLAP * len(estimate)
    misfits = (np.where(is_fair, left / (size + 1e-12), 1) for left in (as_placed, at_best))
    shifts: list[float] = []
    for shift in map(_deepest_dip, misfits):
        if all(abs(shift - known) > _STEP / 4 for known in (0, *shifts)):
            shifts.append(shift)
    return shifts


def _deepest_dip(misfit: Floats) -> float:
    """The misfit at each shift is a share of the paths' size; 1 is no likeness at all."""
    before, here, after = misfit[:-2], misfit[1:-1], misfit[2:]
    (dips,) = np.nonzero((here < before) & (here <= after) & (np.maximum(before, after) < 1))
    if not len(dips):
        return 0.0
    bend, slope = ((before - here) + (after - here))[dips], (after - before)[dips] / 2
    shifts = _SHIFTS[dips + 1] - _STEP * slope / bend
    depths = np.maximum(here[dips] - slope**2 / (2 * bend), 0)
    # Laps repeat, so of the shifts that do about as well, the smallest is the likeliest.
    as_good = shifts[depths <= 2 * depths.min() + _PARABOLA * bend]
    return float(as_good[abs(as_good).argmin()])


def shifted(rows: Rows, shift: float) -> tuple[Rows, Floats] | None:
    """Those rows that have a truth `shift` seconds later, with it; and the truth they had."""
    kept = rows.take(_is_covered(rows.time, rows.time + shift))
    if len(kept.time) < FEWEST_ROWS:
        return None

    def later(vectors: Floats) -> Floats:
        return np.column_stack([np.interp(kept.time + shift, rows.time, v) for v in vectors.T])

    # Where the heading is the truth's, it is that of the wrong time.
    heading = kept.heading + 0 * kept.heading_error
    moved = kept._replace(truth=later(rows.truth), velocity=later(rows.velocity), heading=heading)
    return moved, kept.truth


def _is_covered(known: Floats, times: Floats) -> NDArray[np.bool_]:
    gaps = np.concatenate([[np.inf], np.diff(known), [np.inf]])
    covered: NDArray[np.bool_] = gaps[known.searchsorted(times)] <= _LONGEST_GAP
    return covered


def _plane(points: Floats) -> Floats:
    plane: Floats = points[..., 0] + 1j * points[..., 1]
    return plane
