"""Many forecasts of one family, each with a location and a scale of its own."""

import difflib
import math
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from calib_monitor.errors import CalibMonitorError

# The usual case need not wait for scipy.stats to be imported.
_NORMAL = SimpleNamespace(cdf=ndtr, sf=lambda z: ndtr(-z), ppf=ndtri)


@dataclass(frozen=True)
class LocationScale:
    """Answers as a frozen scipy.stats distribution does."""

    loc: NDArray[Any]
    scale: NDArray[Any]
    standard: Any = field(default_factory=lambda: _NORMAL)

    def cdf(self, value: NDArray[Any]) -> Any:
        return self.standard.cdf((value - self.loc) / self.scale)

    def sf(self, value: NDArray[Any]) -> Any:
        return self.standard.sf((value - self.loc) / self.scale)

    def ppf(self, probability: float) -> Any:
        return self.loc + self.scale * self.standard.ppf(probability)


def from_moments(mean: NDArray[Any], sigma: NDArray[Any], family: str | None) -> LocationScale:
    if family is None:
        return LocationScale(mean, sigma)
    standard = _standard_member(family)
    if not 0 < standard.std() < math.inf:
        raise CalibMonitorError(
            f'{family} has no standard deviation. Name its columns with --loc and --scale.'
        )
    scale = sigma / standard.std()
    return LocationScale(mean - scale * standard.mean(), scale, standard)


def from_parameters(loc: NDArray[Any], scale: NDArray[Any], family: str | None) -> LocationScale:
    return LocationScale(loc, scale, _NORMAL if family is None else _standard_member(family))


def _standard_member(family: str) -> Any:
    """From 'laplace' or 't:5'."""
    from scipy import stats

    name, _, listed = family.strip().lower().partition(':')
    name = {'normal': 'norm', 'gaussian': 'norm', 'student': 't'}.get(name, name)
    known = {key: it for key, it in vars(stats).items() if isinstance(it, stats.rv_continuous)}
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f'Did you mean {close[0]}?' if close else 'Try norm, laplace or t:5.'
        raise CalibMonitorError(f'scipy.stats has no continuous distribution {name!r}. {remedy}')
    try:
        standard = known[name](*(float(shape) for shape in listed.split(',') if shape.strip()))
        if len(standard.args) == known[name].numargs and np.isfinite(standard.ppf(0.5)):
            return standard
    except (TypeError, ValueError):
        pass
    shapes = (known[name].shapes or '').upper().replace(' ', '')
    form = f'{name}:{shapes}, with valid shapes' if shapes else f'{name}, with no shapes'
    raise CalibMonitorError(f'{family!r} is not a distribution. Write it as {form}.')
