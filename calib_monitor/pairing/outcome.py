"""What became of each message, for the accounts."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from calib_monitor.errors import UnusableError
from calib_monitor.geometry import Transform
from calib_monitor.messages.records import Role
from calib_monitor.pairing.estimates.columns import Estimates
from calib_monitor.pairing.samples import PoseSample, sample_of

if TYPE_CHECKING:
    from calib_monitor.pairing.table import PairTable
    from calib_monitor.pairing.truth.track import Interpolated


@dataclass(slots=True)
class Outcome:
    """One row of a block of estimates, with the same row of its truths and of its pairs."""

    stamp: int
    row: int
    estimates: Estimates
    truths: 'Interpolated | None' = None
    pairs: 'PairTable | None' = None
    fault: UnusableError | None = None

    @classmethod
    def of(cls, estimates: Estimates, row: int) -> 'Outcome':
        return cls(estimates.stamp.item(row), row, estimates)

    @property
    def sample(self) -> PoseSample | None:
        """None for an estimate that puts the robot nowhere."""
        sample = sample_of(self.estimates, self.row)
        return None if math.isnan(sample.position[0]) else sample

    @property
    def truth(self) -> PoseSample:
        assert self.truths
        return sample_of(self.truths, self.row)

    @property
    def from_truth_frame(self) -> Transform:
        assert self.pairs
        return Transform.from_components(self.pairs.from_truth_frame[:, self.row].tolist())


class Loss(NamedTuple):
    """Something that was left out before any estimate had to wait."""

    arrival: int
    error: UnusableError
    role: Role | None = None  # whose share of the drive it costs
    count: int = 1  # type: ignore[assignment]  # 0 notes a cause, and counts no message
    estimate: Outcome | None = None
