"""Turns a block of the table into what the sequential test takes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib_monitor.axes import Axes
from calib_monitor.columns import Floats, rows_of
from calib_monitor.covariances import cholesky, whiten
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.table import PairTable
from calib_monitor.stats.driving import Driving
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.scoring.scored import Scored, columns_of
from calib_monitor.stats.scoring.scorer import Scorer

_FARTHEST = 1e12  # standard deviations; keeps squares finite


def scored(table: PairTable, scorer: Scorer, driving: Driving, axes: Axes) -> Scored:
    """Gaussians are scored in columns. A cloud is scored alone, among its own particles."""
    stamps, split, count = table.stamp / SECOND, axes.positions, len(table)
    with np.errstate(all='ignore'):  # a wild truth overflows, before it is pulled in
        scores: Any
        if any(table.cloud):
            scores = columns_of(
                [scorer.scores(scorer.observe(*row)) for row in forecasts_of(table)]
            )
        else:
            residual = scorer.observe_columns(table.error, table.cov, table.truth_cov)
            scores = map(np.asarray, scorer.scores(residual))
        companion_z = table.companion_error
        if np.isfinite(companion_z[0]).any():
            factor = cholesky(table.companion_cov + table.truth_cov)
            companion_z = np.clip(whiten(factor, companion_z), -_FARTHEST, _FARTHEST)
        sd, truth_sd = np.sqrt(
            [np.minimum(table.cov[0, 0], table.cov[1, 1]), abs(table.truth_cov[0, 0])]
        )
    places = stamps, table.estimate[:split], table.truth[:split], table.heading
    steps = map(driving.add, *map(rows_of, (*places, sd, truth_sd, table.is_spot)))
    estimate = np.tile(table.estimate_yaw, (len(axes.indices) + 1, 1))  # also for roll and pitch
    estimate[:split], estimate[split:-2] = table.estimate[:split], 0.0
    yaw_variance = np.where(
        np.isnan(table.yaw_error), np.nan, table.yaw_variance + table.truth_yaw_variance
    )
    yaw = table.yaw_error.copy(), yaw_variance, table.truth_yaw_variance
    rest = stamps, table.heading, estimate, *yaw, companion_z, np.zeros(count, bool)
    columns: list[Any] = [*scores, *columns_of(list(steps)), *rest]
    return Scored(*columns)


def forecasts_of(
    table: PairTable,
) -> Iterator[tuple[Gaussian | Particles, tuple[float, ...], Floats | None]]:
    """Each row as a forecast of the error, that error, and the truth's covariance if it has one."""
    origin = np.zeros(len(table.error))
    for row, (cloud, error) in enumerate(rows_of([table.cloud, table.error])):
        noise = table.truth_cov[..., row]
        forecast = cloud or Gaussian(origin, table.cov[..., row])
        yield forecast, error, noise if np.count_nonzero(noise) else None
