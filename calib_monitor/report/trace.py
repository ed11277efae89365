"""What the report draws, of a run of poses or of a table of forecasts."""

import math
from dataclasses import dataclass

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import Floats, Ints, Mask
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.settings import Settings
from calib_monitor.stats import chi_square
from calib_monitor.stats.accuracy import protection_radius
from calib_monitor.verdict.result import Findings


@dataclass(frozen=True)
class Trace:
    """One row per pair, of an even sample where there are many."""

    pairs: Ints  # counted from 1
    log_e: Floats | None  # None when the test is not sequential
    covered: Mask
    scores: Floats | None  # level of the smallest region that holds the truth
    pit: Floats | None  # unfolded, for forecasts of one number
    spreads: Floats  # stated standard deviation, or an interval's half width
    axes: tuple[str, ...]  # names with units, such as 'x (m)'
    errors: Floats  # (n, axes): truth minus estimate
    lower: Floats  # (n, axes): stated bounds on the error at the level
    upper: Floats
    independent: int  # about how many independent pairs these rows are worth
    poses: JudgedPairs | None = None  # the same rows; None for a table
    radii: Floats | None = None  # of the stated 99% region, in m


def trace_of(settings: Settings, findings: Findings) -> Trace:
    table, axes, level = findings.sample, AXES[settings.axes], settings.level
    labels = (*axes.labels, 'yaw (rad)') if table.has_yaw.any() else axes.labels
    upper = np.sqrt(table.variances[: len(labels)].T) * math.sqrt(chi_square.quantile(1, level))
    return Trace(
        pairs=table.number,
        log_e=None if np.isnan(table.log_e).all() else table.log_e,
        covered=table.covered,
        scores=table.score,
        pit=None,
        spreads=table.spreads,
        axes=labels,
        errors=table.errors[: len(labels)].T,
        lower=-upper,
        upper=upper,
        independent=round(max(1.0, min(findings.status.independent_looks, len(table)))),
        poses=table,
        radii=protection_radius(table.cov, axes.positions),
    )
