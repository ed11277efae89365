"""How many pairs it takes for the error to forget itself."""

import math

from calib_monitor.stats.whitening import Vector

_LAGS = 18  # 1, 2, 4, ... 131,072 pairs
_FORGOTTEN = 0.9  # share of the variance that must have been renewed
_SHORT_MEMORY, _LONG_MEMORY = 24, 128  # steps averaged at long lags, and at lag 1
_DOUBT = 2.0  # imagined steps without change: a few samples must not prove independence
_LARGEST_SQUARE = 9.0  # one step cannot outweigh the rest
_MINOR_AXIS = 0.03  # an axis with this share of the others' error cannot hold the estimate back


class _Lag:
    """Moving means, per axis, of half the squared change over one lag and of the squared error."""

    def __init__(self, pairs: int, first: Vector) -> None:
        self.pairs = pairs
        self.steps = 0
        self.renewed = 0.0  # on the slowest axis, as a share of the variance that is stated or seen
        self._memory = max(_SHORT_MEMORY, _LONG_MEMORY // pairs)
        self._last = first
        self._change = [0.0] * len(first)
        self._size = [0.0] * len(first)

    def add(self, z: Vector) -> None:
        self.steps = steps = self.steps + 1
        gain = 1 / (steps if steps < self._memory else self._memory)
        changes, sizes, last = self._change, self._size, self._last
        slack = _MINOR_AXIS * min(1.0, max(sizes)) + 1e-300
        slowest = math.inf
        for i, now in enumerate(z):
            before = last[i]
            change = (now - before) * (now - before) / 2
            size = (now * now + before * before) / 2
            if change > _LARGEST_SQUARE:
                change = _LARGEST_SQUARE
            if size > _LARGEST_SQUARE:
                size = _LARGEST_SQUARE
            changes[i] = change = changes[i] + gain * (change - changes[i])
            sizes[i] = size = sizes[i] + gain * (size - sizes[i])
            # A calibrated error has variance 1 in all, so a change of 1 leaves no room for a slow
            # part. Sizes are not centred, so that a steady bias counts as slow.
            renewed = (change + slack) / ((size if size < 1 else 1.0) + slack)
            if renewed < slowest:
                slowest = renewed
        self.renewed = slowest * steps / (steps + _DOUBT)
        self._last = z

    @property
    def correlation(self) -> float:
        return 1 - sum(self._change) / (sum(self._size) + 1e-300)


class Correlation:
    """A variogram on a ladder of lags. Lag h is fed every h-th pair: two updates a pair in all."""

    def __init__(self) -> None:
        self._lags: list[_Lag] = []
        self._count = 0

    def add(self, z: Vector) -> None:
        self._count = count = self._count + 1
        for lag in self._lags:
            if count % lag.pairs:
                return
            lag.add(z)
        if len(self._lags) < _LAGS and count == 1 << len(self._lags):
            self._lags.append(_Lag(count, z))

    def forgetting_lag(self) -> float:
        """Pairs after which the error is as good as new; infinite if that has not been seen."""
        shorter = None
        for lag in self._lags:
            if lag.renewed >= _FORGOTTEN:
                if shorter is None:
                    return 1.0
                part = (_FORGOTTEN - shorter.renewed) / (lag.renewed - shorter.renewed)
                return shorter.pairs * (1 + part)
            shorter = lag
        return math.inf

    def time(self) -> float:
        """Pairs over which the correlation falls to 1/e; the longest lag seen if it never does."""
        pairs, decay = 0, 0.0
        for lag in self._lags:
            if lag.steps < 2:
                break
            correlation = lag.correlation
            next_decay = -math.log(correlation) if correlation > 1e-9 else math.inf
            if next_decay >= 1:
                return pairs + (lag.pairs - pairs) * (1 - decay) / (next_decay - decay)
            pairs, decay = lag.pairs, next_decay
        return float(pairs)
