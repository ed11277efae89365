"""When a pass is earned: no alarm is not enough, a twofold error must have been ruled out."""

import math

from calib_monitor.stats.guarded.looks import Look

# With a noiseless truth, the alarm on a twofold error has nearly always come by then.
_FEWEST_LOOKS, _FEWEST_PAIRS = 10, 60
_SWAMPED = 0.75  # noise share above which a twofold error widens the total by less than a third
_STAKE = 0.9
_CREDIT = 5.0  # log evidence kept beyond the threshold: a healthy past cannot vouch for long


class Assurance:
    """The test in reverse: it bets, look by look, against errors twice the stated size."""

    def __init__(self, threshold: float) -> None:
        self.earned = False
        self.truth_too_noisy = False
        # Doubled errors change quickly, which shortens the looks: so ask for the evidence twice.
        self._threshold = 2 * threshold
        self._log_e = 0.0
        self._looks = self._pairs = 0.0

    def update(self, look: Look) -> None:
        self.truth_too_noisy = look.noise_share > _SWAMPED
        if not look.is_new or self.truth_too_noisy:
            return
        self._looks += 1 - look.noise_share
        self._pairs += look.pairs * (1 - look.noise_share)
        log_e = self._log_e + math.log(1 - _STAKE + _STAKE * look.fit)
        self._log_e = max(-_CREDIT, min(log_e, self._threshold + _CREDIT))
        enough = self._looks >= _FEWEST_LOOKS and self._pairs >= _FEWEST_PAIRS
        self.earned = enough and self._log_e > self._threshold
