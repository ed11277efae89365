"""The table of pairs: all that the statistics and the diagnosis know of a run."""

from dataclasses import dataclass

import numpy as np

from calib_monitor.columns import Columns, Floats, Ints, Mask, Objects


@dataclass
class PairTable(Columns):
    """One row for each estimate that met a truth, in the estimate's frame. NaN is unknown.

    The comments give the shape of one row; d is the number of tested axes. Every row can be
    judged: `cov`, and `cov + truth_cov`, are positive definite.
    """

    stamp: Ints  # ns
    segment: Ints  # from 1; it rises where time jumps back
    frame: Objects  # its name; None for a text file
    estimate: Floats  # (3,) position. Where z is not tested it is as stated, or one particle's
    estimate_yaw: Floats
    truth: Floats  # (3,) position
    truth_yaw: Floats
    heading: Floats  # the truth's yaw, or else the estimate's
    velocity: Floats  # (3,) of the truth
    turn_rate: Floats  # rad/s, of the truth
    error: Floats  # (d,) truth minus estimate
    cov: Floats  # (d, d) as stated; of a cloud, its moments
    truth_cov: Floats  # (d, d) the truth's own noise; 0 if it has none
    chord_error: Floats  # m: the error that interpolating the truth is expected to cause
    cloud: Objects  # Particles about their own mean, or None for a Gaussian
    # Under the axes 'auto' the heading is tested beside the position, where that is safe.
    yaw_error: Floats  # NaN where it is not
    yaw_variance: Floats
    truth_yaw_variance: Floats
    why_no_yaw: Objects  # a clause, or ''
    # The pose that came with a cloud is a forecast of its own.
    companion_error: Floats  # (d,) NaN without one
    companion_cov: Floats  # (d, d)
    is_spot: Mask  # the one pair of a visit to an isolated truth, long after the last pair
    # A fit of the frames must undo these two.
    from_truth_frame: Floats  # (7,) the translation and quaternion that placed the truth
    borrowed_arm: Floats  # (3,) a lever arm that the estimate's orientation turned; else 0

    def distance(self, positions: int) -> Floats:
        """The position error in metres, over that many leading axes."""
        return np.asarray(np.hypot.reduce(self.error[:positions]))
