"""The table of estimates that wait for their truth."""

from dataclasses import dataclass

from calib_monitor.columns import Columns, Floats, Ints, Objects

LEAST_SIZE = 600  # so that no more than 5,000 estimates wait


@dataclass
class Estimates(Columns):
    arrival: Ints
    received: Ints
    stamp: Ints  # on the truth's clock
    deadline: Ints  # the arrival at which it has waited for max_wait; NEVER until that is known
    size: Ints  # of the room that it takes while it waits, in particles
    frame: Objects
    body: Objects  # the child frame
    position: Floats  # NaN where it puts the robot nowhere
    orientation: Floats  # of length 1; NaN without a valid one
    cov: Floats  # on the tested axes; the identity beside a fault
    yaw_variance: Floats  # as stated: it may be a placeholder
    sd: Floats  # of the position
    cloud: Objects  # Particles about their own mean, or None
    companion: Objects  # the Pose that came with a cloud, or None
    fault: Objects  # why it cannot be judged, or None. This counts once it has met a truth
