"""Scores a block of the table, and hands its rows to the sequential test one by one."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

import numpy as np

from calib_monitor.columns import Floats, rows_of
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.table import PairTable
from calib_monitor.stats.forecasts import Gaussian, Particles
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.scoring.residual import Residual, standardize_columns
from calib_monitor.stats.scoring.scorer import Scorer

_FEW = 2  # rows, which are scored quicker as floats, and with the same result


def scored_pairs(table: PairTable, scorer: Scorer, positions: int) -> Iterator[ScoredPair]:
    """Gaussians are scored in columns. A cloud is scored alone, among its own particles."""
    with np.errstate(all='ignore'):  # a wild truth overflows, before it is pulled in
        if len(table) <= _FEW or any(table.cloud):
            scored: Iterable[Iterable[Any]] = zip(*_one_by_one(table, scorer), strict=True)
        else:
            residual = scorer.observe_columns(table.error, table.cov, table.truth_cov)
            scored = residual.rows(), *map(rows_of, scorer.scores(residual))
        yaw = _where_known(
            table.yaw_error[None],
            table.yaw_variance[None, None],
            table.truth_yaw_variance[None, None],
        )
        companion = _where_known(table.companion_error, table.companion_cov, table.truth_cov)
    stamps = [stamp / SECOND for stamp in table.stamp.tolist()]
    context = map(rows_of, (table.heading, table.estimate[:positions], table.is_spot))
    return map(ScoredPair, *scored, stamps, *context, yaw, companion)


def forecasts_of(
    table: PairTable,
) -> Iterator[tuple[Gaussian | Particles, tuple[float, ...], Floats | None]]:
    """Each row as a forecast of the error, that error, and the truth's covariance if it has one."""
    origin = np.zeros(len(table.error))
    for row, (cloud, error) in enumerate(rows_of([table.cloud, table.error])):
        noise = table.truth_cov[..., row]
        forecast = cloud or Gaussian(origin, table.cov[..., row])
        yield forecast, error, noise if np.count_nonzero(noise) else None


def _one_by_one(table: PairTable, scorer: Scorer) -> Iterator[tuple[Any, ...]]:
    for forecast, error, noise in forecasts_of(table):
        residual = scorer.observe(forecast, error, noise)
        yield residual, *scorer.scores(residual)


def _where_known(error: Floats, cov: Floats, noise: Floats) -> Iterable[Residual | None]:
    """Of a forecast beside the main one, whose error is NaN where there is none."""
    known = np.isfinite(error[0])
    if not (count := np.count_nonzero(known)):
        return repeat(None)
    if count == len(known):
        return standardize_columns(error, cov, noise).rows()
    rows = standardize_columns(error[:, known], cov[..., known], noise[..., known]).rows()
    return [next(rows) if is_known else None for is_known in known.tolist()]
