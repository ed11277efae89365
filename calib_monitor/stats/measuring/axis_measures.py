"""Measures the errors axis by axis. Pairs are gathered, and numpy takes them in blocks."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Mask, stacked
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.bounds import Measure
from calib_monitor.stats.measuring.projections import BODY_AXES, AxisNames, directions_of, project
from calib_monitor.stats.measuring.scales import Scales
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.scoring.residual import Residual

_TOO_NOISY = 0.75  # noise share above which a twofold error widens the total by less than a third


class AxisMeasures(NamedTuple):
    axes: AxisNames
    own: Scales
    body: Scales
    yaw: Scales  # of a heading that is tested beside the forecast
    driven: int = 0  # pairs
    truth_too_noisy: int = 0  # of them, those whose truth's noise would hide a fault
    narrowest: Floats | None = None

    @classmethod
    def empty(cls, axes: AxisNames, hypothesis: Hypothesis, is_interval: bool) -> 'AxisMeasures':
        body, yaw = (Scales(names, hypothesis, False) for names in (BODY_AXES, ['yaw']))
        return cls(axes, Scales(axes.names, hypothesis, is_interval), body, yaw)

    @property
    def tested(self) -> list[Scales]:
        """An axis that most pairs say nothing of is not tested."""
        each = self.own, self.body, self.yaw
        return [scales for scales in each if 2 * scales.pairs > self.own.pairs > 0]

    def measures(self, with_glitches: bool, alpha: float) -> dict[str, Measure]:
        """Of the tested axes, and of any other on which a few pairs already show a fault."""
        found: dict[str, Measure] = {}
        tested = self.tested
        for scales in (self.own, self.body, self.yaw):
            measures = scales.measures(with_glitches)
            if scales in tested or any(each.bound(1 - alpha) > 1 for each in measures.values()):
                found |= measures
        return found

    def extended(
        self, pairs: Sequence[ScoredPair]
    ) -> tuple['AxisMeasures', list[ScoredPair], Floats]:
        """With these pairs. Also returns those that were measured, and a row of z for each: on the
        forecast's own axes, then along and across, which are NaN without a heading."""
        new = self._with_headings([pair.yaw for pair in pairs if pair.yaw])
        if not (pairs := [pair for pair in pairs if pair.residual.seconds]):
            return new, [], np.empty(0)
        residuals = [pair.residual for pair in pairs]
        error, cov, noise = _columns(residuals)
        heading = np.array([pair.heading for pair in pairs])
        directions = directions_of(self.axes, cov, heading, self.narrowest)
        z, shares = project(directions, error, cov, noise)

        rows = z[:, :-2]
        if len(error) > 1:
            rows = np.hstack([rows, stacked([each.z for each in residuals]).T])
        kept = shares[:, :-2].max(axis=1) <= _TOO_NOISY
        own, on_own = _extended(self.own, rows, shares[:, :-2], residuals, kept)
        known, shares = kept & np.isfinite(z[:, -1]), np.minimum(shares[:, -2:], _TOO_NOISY)
        body, z[known, -2:] = _extended(self.body, z[:, -2:], shares, residuals, known)
        new = new._replace(
            own=own,
            body=body,
            driven=self.driven + len(pairs),
            truth_too_noisy=self.truth_too_noisy + len(pairs) - len(on_own),
            narrowest=directions[:, -3, -1],
        )
        measured = list(compress(pairs, kept.tolist()))
        return new, measured, np.hstack([on_own[:, : len(error)], z[kept, -2:]])

    def _with_headings(self, residuals: list[Residual]) -> 'AxisMeasures':
        if not (residuals := [each for each in residuals if each.seconds]):
            return self
        z = np.array([each.z[0] for each in residuals])[:, None]
        shares = np.array([each.noise_share for each in residuals])
        yaw, _ = _extended(self.yaw, z, shares[:, None], residuals, shares <= _TOO_NOISY)
        return self._replace(yaw=yaw)


def _columns(residuals: list[Residual]) -> tuple[Floats, Floats, Floats | None]:
    """The error, its covariance, and the truth's part of that if there is any."""
    error = stacked([each.error for each in residuals])
    cov = stacked([each.cov for each in residuals])
    if not any(each.noise for each in residuals):
        return error, cov, None
    zero = np.zeros_like(cov[..., 0]).tolist()
    return error, cov, stacked([each.noise or zero for each in residuals])


def _extended(
    scales: Scales, rows: Floats, shares: Floats, residuals: list[Residual], kept: Mask
) -> tuple[Scales, Floats]:
    """With the rows that are kept; and those rows, clipped."""
    if not kept.any():
        return scales, rows[:0]
    is_glitch = np.array([each.is_glitch for each in residuals])[kept]
    seconds = np.array([each.seconds for each in residuals])[kept]
    clipped = scales.clipped(rows[kept], is_glitch)
    return scales.extended(rows[kept], clipped, float(seconds.sum()), shares[kept]), clipped
