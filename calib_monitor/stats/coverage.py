"""Coverage over the whole run and of late, and whether it has come back after an alarm."""

from calib_monitor.stats.hypothesis import Hypothesis

_SHORTEST, _LONGEST = 100, 8191  # pairs in the recent window
_POOR = 0.55  # of the stated coverage
_LOOKS = 4  # in the recent window


class Coverage:
    def __init__(self, hypothesis: Hypothesis) -> None:
        self.pairs = self.hits = 0
        self.recent = 0.0
        self.window = 0
        self.recovered = False
        # Two marks, so that chance does not flip the state back and forth.
        allowed = 1 - hypothesis.lowest
        self._good, self._bad = 1 - allowed, 1 - min(2 * allowed, (1 + allowed) / 2)
        self._poor = _POOR * hypothesis.lowest
        self._totals = [0] * (_LONGEST + 1)  # a ring: hits up to each pair
        self._last_trouble = 0

    @property
    def is_poor(self) -> bool:
        """Recent coverage is so low that a warning need not wait for the next look."""
        return self.recent < self._poor and self.window >= _SHORTEST

    def add(self, covered: bool, look_length: float) -> None:
        self.pairs = pairs = self.pairs + 1
        self.hits += covered
        self._totals[pairs & _LONGEST] = self.hits
        # The window changes by one pair at a time, so that the coverage does not jump.
        window = self.window
        if window < _SHORTEST or (window < _LOOKS * look_length and window < _LONGEST):
            window += 1
        elif window > _SHORTEST and window > _LOOKS * look_length + 1:
            window -= 1
        self.window = window
        self.recent = (self.hits - self._totals[(pairs - window) & _LONGEST]) / window

    def follow_alarm(self, trouble: bool) -> None:
        """Call for each pair from the alarm on; trouble is a fresh alarm or a lost robot."""
        if trouble:
            self._last_trouble = self.pairs
        if trouble or self.recent < self._bad:
            self.recovered = False
        elif self.recent >= self._good and self.pairs - self._last_trouble >= self.window:
            self.recovered = True
