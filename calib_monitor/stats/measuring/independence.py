"""How many independent errors a run of correlated ones is worth."""

import math

import numpy as np

from calib_monitor.columns import Floats
from calib_monitor.stats.measuring.bounds import worth_by_scatter

_BATCHES = 16
# A short piece of a slow error looks quicker than it is, most of all while it lies near 0. So this
# many correlation times earn nothing, unless max_correlation_time guarantees them.
_UNPROVEN = 30.0
_FADED = 0.15  # a correlation below this adds little but the noise of its estimate


def autocorrelation(sample: Floats) -> Floats:
    """Of each column, from lag 1 on. It is not centred, so a steady bias never fades."""
    rows = len(sample)
    spectrum = np.fft.rfft(np.ascontiguousarray(sample.T), 1 << (2 * rows - 1).bit_length())
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[:, :rows].T
    return np.asarray(products[1:] / (products[0] + 1e-300))


def independent_errors(sample: Floats, squares: Floats, pairs: int, provided: float) -> Floats:
    """For each column of an even sample of the errors.

    squares: the mean square of the pairs that each row stands for.
    provided: the driven time over max_correlation_time.
    """
    rows = len(sample)
    rho = autocorrelation(sample)
    measured = rows / (1 + 2 * (rho**2 * np.logical_and.accumulate(rho > _FADED)).sum(axis=0))
    proven = measured - _UNPROVEN * (1 - measured / pairs)
    # An error that is measured to be slower than provided for earns credit only slowly. With none,
    # the smallest steady bias would never pass.
    guaranteed = np.minimum(provided, measured + 2 * math.sqrt(provided))
    count = np.clip(np.maximum(proven, guaranteed), 1, pairs)
    if rows < _BATCHES:
        return np.asarray(count)
    # One bad stretch makes the batches differ, so that caution elsewhere cannot pay for it.
    edges = np.arange(_BATCHES + 1) * rows // _BATCHES
    batches = np.add.reduceat(squares, edges[:-1]) / np.diff(edges)[:, None]
    moments = zip(batches.mean(axis=0), batches.var(axis=0, ddof=1) / _BATCHES, strict=True)
    return np.asarray(np.minimum(count, [worth_by_scatter(*each) for each in moments]))


def slowest_lag(sample: Floats) -> int:
    """Rows over which the correlation of the slowest column falls to 1/e."""
    return int(np.logical_and.accumulate(autocorrelation(sample) > 1 / math.e).sum(axis=0).max())
