"""The table of pairs, with what the judge made of each row."""

from dataclasses import dataclass

import numpy as np

from calib_monitor.columns import Floats, Ints, Mask
from calib_monitor.covariances import mean_deviation
from calib_monitor.pairing.table import PairTable


@dataclass
class JudgedPairs(PairTable):
    """The covariances are those after `inflate`. The clouds are gone, since they are large."""

    number: Ints  # from 1
    elapsed: Ints  # ns since the first pair; it runs on across a jump back in time
    position_error: Floats  # m, over the tested axes
    nees: Floats  # the squared Mahalanobis distance, with the truth's noise
    score: Floats  # level of the smallest region that holds the truth
    needed_scale: Floats  # factor on the standard deviation that just covers it
    log_e: Floats  # the evidence so far; NaN where the test is not sequential
    recent_coverage: Floats
    period: Floats  # s between pairs, on average
    axis_z: Floats  # the error over its sd, on each axis that is bounded
    axis_noise: Floats  # the truth's share of that variance
    covered: Mask
    parked: Mask  # it repeats the pair before it
    moving: Mask  # neither parked, nor standing with an estimate that jitters
    glitch: Mask  # far outside, since the truth has jumped
    marker_is_turned: Mask  # so the heading is not tested beside the position

    @property
    def has_yaw(self) -> Mask:
        """The heading was tested beside the position."""
        return np.asarray(np.isfinite(self.yaw_error) & ~self.marker_is_turned)

    @property
    def counts(self) -> Mask:
        """The row is evidence."""
        return self.moving & ~self.glitch

    @property
    def errors(self) -> Floats:
        """On the tested axes, then the heading's beside them or NaN."""
        return np.vstack([self.error, np.where(self.has_yaw, self.yaw_error, np.nan)])

    @property
    def variances(self) -> Floats:
        """Of `errors`: as stated, plus the truth's noise."""
        yaw = np.where(self.has_yaw, self.yaw_variance + self.truth_yaw_variance, np.nan)
        return np.vstack([(self.cov.diagonal() + self.truth_cov.diagonal()).T, yaw])

    @property
    def squares(self) -> Floats:
        """Of `errors`, each over its standard deviation."""
        with np.errstate(all='ignore'):
            return np.asarray(self.errors**2 / self.variances)

    @property
    def sizes(self) -> Floats:
        """The NEES per axis: 1 on average, if the forecasts are right."""
        return self.nees / len(self.error)

    @property
    def spreads(self) -> Floats:
        """The stated standard deviation, as one number."""
        return np.asarray(mean_deviation(self.cov))

    def position_variance(self, positions: int) -> Floats:
        """Summed over the position axes."""
        with np.errstate(over='ignore'):
            return np.asarray(self.variances[:positions].sum(axis=0))
