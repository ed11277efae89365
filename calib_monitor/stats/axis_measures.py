"""Measures the errors axis by axis. Pairs are gathered, and numpy takes them in blocks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib_monitor.stats.bounds import Measure
from calib_monitor.stats.context import PairContext
from calib_monitor.stats.forecasts import Array
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.projections import BODY_AXES, AxisNames, Errors, as_table, body_axes
from calib_monitor.stats.scales import Scales
from calib_monitor.stats.whitening import Matrix, Vector

_TOO_NOISY = 0.75  # noise share above which a twofold error widens the total by less than a third

# The error, its covariance, the truth's part of that, the whitened error, whether it is a glitch,
# the seconds that it stands for, the new looks so far, and its occasion.
Entry = tuple[Vector, Matrix, Matrix | None, Vector, bool, float, int, PairContext]


class Block(NamedTuple):
    """The entries that were measured, for whoever bets on them."""

    entries: Sequence[Entry]
    z: Array  # on the forecast's own axes, then along and across; NaN without a heading


class AxisMeasures(NamedTuple):
    axes: AxisNames
    own: Scales
    body: Scales
    yaw: Scales  # of a heading that is tested beside the forecast
    driven: int = 0  # pairs
    truth_too_noisy: int = 0  # of them, those whose truth's noise would hide a fault
    narrowest: Array | None = None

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
        self, entries: Sequence[Entry], headings: Sequence[Entry]
    ) -> tuple['AxisMeasures', Block | None]:
        """With these entries of the forecast, and these of the heading beside it."""
        new = self
        if headings:
            _, spreads, noises, whitened, glitches, seconds, _, _ = zip(*headings, strict=True)
            shares = np.array(
                [n[0][0] / cov[0][0] if n else 0.0 for cov, n in zip(spreads, noises, strict=True)]
            )[:, None]
            kept = shares[:, 0] <= _TOO_NOISY
            columns = (
                np.array(each)[kept] for each in (as_table(whitened), shares, glitches, seconds)
            )
            new = new._replace(yaw=_extended(self.yaw, *columns)[0])
        return new._with_forecasts(entries) if entries else (new, None)

    def _with_forecasts(self, entries: Sequence[Entry]) -> tuple['AxisMeasures', Block]:
        errors, spreads, noises, whitened, glitches, times, _, occasions = zip(
            *entries, strict=True
        )
        block, is_glitch, seconds = (
            Errors(errors, spreads, noises),
            np.array(glitches),
            np.array(times),
        )
        directions = block.own_axes(self.axes.lengths, self.narrowest)
        z, shares = block.along(directions)
        dim, kept = len(errors[0]), shares.max(axis=1) <= _TOO_NOISY
        rows = np.hstack([z, as_table(whitened)]) if dim > 1 else z
        own, clipped = _extended(self.own, rows[kept], shares[kept], is_glitch[kept], seconds[kept])

        body, on_body = self.body, np.full((len(entries), 2), np.nan)
        headings = np.array([each.heading for each in occasions], dtype=float)
        if dim > 1 and (known := kept & np.isfinite(headings)).any():
            z, shares = block.along(body_axes(np.nan_to_num(headings)))
            shares = np.minimum(shares, _TOO_NOISY)
            columns = (each[known] for each in (z, shares, is_glitch, seconds))
            body, on_body[known] = _extended(body, *columns)
        measured = [entry for entry, is_kept in zip(entries, kept.tolist(), strict=True) if is_kept]
        new = self._replace(
            own=own,
            body=body,
            driven=self.driven + len(entries),
            truth_too_noisy=self.truth_too_noisy + len(entries) - len(measured),
            narrowest=directions[-1, -1],
        )
        return new, Block(measured, np.hstack([clipped[:, :dim], on_body[kept]]))


def _extended(
    scales: Scales, rows: Array, shares: Array, is_glitch: NDArray[np.bool_], seconds: Array
) -> tuple[Scales, Array]:
    clipped = scales.clipped(rows, is_glitch)
    return scales.extended(rows, clipped, float(seconds.sum()), shares), clipped
