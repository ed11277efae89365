"""What the monitor knows after a pair."""

from typing import NamedTuple

from calib_monitor.stats.fault import Diagnosis
from calib_monitor.stats.measuring.bounds import Scale
from calib_monitor.stats.measuring.readings import Readings
from calib_monitor.stats.scoring.scored import Moment

__all__ = ['Moment', 'Status']


class Status(NamedTuple):
    """The defaults hold before any pair."""

    alarm: bool = False  # latched until reset
    warning: bool = False  # the evidence is suspicious now
    recovered: bool = False  # the alarm stands, but recent coverage is as stated again
    lost: bool = False  # the truth has stayed far outside the forecast at some time since the reset
    verdict: str = 'inconclusive'  # pass, reject or inconclusive
    log_e: float = 0.0
    peak_log_e: float = 0.0
    pairs: int = 0
    first_alarm: Moment | None = None
    metric: str = 'auto'
    covered: bool = False  # this pair
    score: float = 0.0  # this pair: level of the smallest region that holds the truth
    needed_scale: float = 0.0  # this pair: factor on the standard deviation that just covers it
    coverage: float | None = None
    recent_coverage: float | None = None
    correlation_time: float = 0.0  # s; pairs without stamps are taken to come at 10 Hz
    independent_looks: int = 0  # the independent errors on the slowest axis
    truth_too_noisy: bool = False  # its noise would hide a twofold error, or exceeds the errors
    parked: bool = False  # this pair repeats the last, and counts for nothing
    far_run: int = 0  # pairs in a row, up to this one, that lie far outside the forecast
    diagnosis: Diagnosis = Diagnosis()
    readings: Readings | None = None

    @property
    def scales(self) -> dict[str, Scale]:
        """By axis: the RMS of the error over the stated sd, its bounds, coverage and bias."""
        return self.readings.scales if self.readings else {}

    @property
    def fault_start(self) -> Moment | None:
        """Of the fault that raised the first alarm, or of a suspected one; else None."""
        return self.diagnosis.start

    @property
    def worst_direction(self) -> tuple[float, ...] | None:
        """A unit vector on the forecast's axes. For a bias it points from estimate to truth."""
        return self.diagnosis.shape.direction

    @property
    def worst_direction_body(self) -> tuple[float, ...] | None:
        """The same in the plane, along and across the heading; None without headings."""
        return self.diagnosis.shape.body_direction

    @property
    def error_kind(self) -> str | None:
        """'bias' or 'spread'; None without an alarm or a warning."""
        if self.fault_start is None:
            return None
        return 'bias' if self.diagnosis.shape.is_bias else 'spread'

    @property
    def suggested_scale(self) -> float | None:
        """The factor on the standard deviation that covers the fault, or else the recent pairs."""
        return self.diagnosis.shape.scale
