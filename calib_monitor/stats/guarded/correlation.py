"""How many pairs it takes for the error to forget itself."""

import math

from calib_monitor.covariances import Vector

_LAGS = 18  # 1, 2, 4, ... 131,072 pairs
_SHORT_MEMORY, _LONG_MEMORY = 24, 256  # steps averaged at long lags, and at lag 1
_TIME_REFRESH = 16  # pairs between estimates of the correlation time
_RECENT = 32  # pairs
_LARGEST_SQUARE = 9.0  # one step cannot outweigh the rest

# The error is forgotten once its change is this share of its size. Sizes are not centred, so a
# steady bias is never forgotten in this way.
_RENEWED = 0.9
# Or once the change is this large: a calibrated error has variance 1 in all, which then leaves no
# room for a slow part. The margin above 1 is for the noise of the estimate.
_ENOUGH_CHANGE = 1.17
# The margin is not needed once the recent size is more than a modest slow part could explain.
_GROSS_SIZE, _EASING, _LEAST_CHANGE = 3.0, 0.2, 0.82
# At 3.7 standard deviations in a plane, not even a slow part of 70% could.
_EXTREME_SIZE, _EXTREME_CHANGE = 7.0, 0.3

# Spacing in lags: misses forget about twice as fast as the error itself. But white noise hides how
# slow the rest is, so the more of it there is, the more lags are taken.
_LAGS_APART, _LAGS_UNDER_NOISE = 0.75, 4.0


class _Lag:
    """Moving means, per axis, of half the squared change over one lag and of the squared error."""

    __slots__ = ('change', 'last', 'last_size', 'memory', 'pairs', 'size', 'steps')

    def __init__(self, pairs: int, z: Vector, size: float) -> None:
        self.pairs = pairs
        self.steps = 0
        self.change = self.size = 0.0
        self.memory = max(_SHORT_MEMORY, _LONG_MEMORY // pairs)
        self.last, self.last_size = z, size


class Correlation:
    """A variogram on a ladder of lags. Lag h is fed every h-th pair: two updates a pair in all."""

    def __init__(self) -> None:
        self._lags: list[_Lag] = []
        self.time = 0.0  # in pairs
        self._count = 0
        self._recent_size = 1.0

    def add(self, z: Vector, nees: float) -> None:
        self._count = count = self._count + 1
        size, terms = nees / len(z), 2 * len(z)
        size = size if size < _LARGEST_SQUARE else _LARGEST_SQUARE
        self._recent_size += (size - self._recent_size) / _RECENT
        for lag in self._lags:
            if count % lag.pairs:
                break
            lag.steps = steps = lag.steps + 1
            memory = steps if steps < lag.memory else lag.memory
            step = math.dist(z, lag.last)
            change = step * step / terms
            change = change if change < _LARGEST_SQUARE else _LARGEST_SQUARE
            lag.change += (change - lag.change) / memory
            lag.size += ((size + lag.last_size) / 2 - lag.size) / memory
            lag.last, lag.last_size = z, size
        else:
            if count == 1 << len(self._lags) and len(self._lags) < _LAGS:
                self._lags.append(_Lag(count, z, size))
        if count % _TIME_REFRESH == 0 or count < _RECENT:
            self.time = self._time()

    def spacing(self) -> float:
        """Pairs between nearly independent looks; infinite if the error is never forgotten."""
        enough = _ENOUGH_CHANGE
        if self._recent_size > _EXTREME_SIZE:
            enough = _EXTREME_CHANGE
        elif self._recent_size > _GROSS_SIZE:
            enough = max(_LEAST_CHANGE, enough - _EASING * (self._recent_size - _GROSS_SIZE))
        before = 0.0
        for lag in self._lags:
            needed = _RENEWED * lag.size + 1e-300
            # One imagined step without change keeps a few samples from proving independence.
            sure_change = lag.change * lag.steps / (lag.steps + 1)
            progress = sure_change / (needed if needed < enough else enough)
            if progress >= 1:
                if lag.pairs == 1:
                    return 2.0
                pairs = lag.pairs / 2 * (1 + (1 - before) / (progress - before))
                white = min(1.0, self._lags[0].change / lag.change)
                return 2 + (pairs - 1) * (_LAGS_APART + _LAGS_UNDER_NOISE * white * white)
            before = progress
        return math.inf

    def _time(self) -> float:
        """Pairs over which the correlation falls to 1/e; the longest lag seen if it never does."""
        pairs, decay = 0, 0.0
        for lag in self._lags:
            if lag.steps < 2:
                break
            correlation = 1 - lag.change / (lag.size + 1e-300)
            next_decay = -math.log(correlation) if correlation > 1e-9 else math.inf
            if next_decay >= 1:
                return pairs + (lag.pairs - pairs) * (1 - decay) / (next_decay - decay)
            pairs, decay = lag.pairs, next_decay
        return float(pairs)
