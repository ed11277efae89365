"""Which kind of fault it is, since each has a cure of its own; and the factors, for a spread."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from calib_monitor.columns import Floats, Mask
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.stats import chi_square
from calib_monitor.stats.guarded.episodes import Episode
from calib_monitor.stats.measuring.bounds import Measure
from calib_monitor.stats.status import Status

_FIRST_PAIRS = 10  # an episode that begins within these was there from the start
_LEAST_REST = 0.1  # share of the run outside the episodes, for them to be the exception
# A lost robot's error is many times its usual one, and many times what it usually states.
_LOST_BY_ERROR, _LOST_BY_SPREAD = 6.0, 6.0
_TAILS = 3.0  # times the scale that covers nine errors in ten: then the worst few make the RMS
_APART = 2.0  # times the scale of the rest: episodes that the luck of a steady fault never gives
_VAGUE = 4.0  # times the scale: such a bound tells of too little data, and not of the localizer
_AXES = 5  # about as many as are bounded, each of which may be large by chance
_LEAST_FACTOR = 0.05  # an axis on which a simulator is exact must not be advised to 0


class Cause(Enum):
    SETUP = 'setup'
    BAD_START = 'bad_start'
    PLACE = 'place'
    LOST = 'lost'
    REGIME = 'regime'
    BIAS = 'bias'
    SPREAD = 'spread'
    CAUTION = 'caution'  # under a two-sided test


class Contrast(NamedTuple):
    """The episodes against the rest of the run, where that rest is sound."""

    is_lost: bool = False
    is_one_fault: bool = False  # a single episode, well apart from the rest
    over_whole_run: float = 1.0  # the scale of that one over the scale of all pairs
    is_only_at_start: bool = False


def covering_scales(table: JudgedPairs, episodes: Sequence[Episode], level: float) -> list[float]:
    """For each episode, the factor that restores the coverage during it."""
    parts = (np.sort(table.needed_scale[rows]) for rows in _in_episodes(table, episodes))
    return [float(part[math.ceil(level * len(part)) - 1]) for part in parts if len(part)]


def is_in_episode(table: JudgedPairs, episodes: Sequence[Episode]) -> Mask:
    inside = np.zeros(len(table), bool)
    for rows in _in_episodes(table, episodes):
        inside[rows] = True
    return inside


def _in_episodes(table: JudgedPairs, episodes: Sequence[Episode]) -> list[slice]:
    ends = [(each.start.pair, each.end.pair + 1) for each in episodes]
    return [slice(*table.number.searchsorted(pair).tolist()) for pair in ends]


def contrast(table: JudgedPairs, episodes: Sequence[Episode], margin: float) -> Contrast:
    squares, inside = table.squares, is_in_episode(table, episodes)
    rest = ~inside & table.counts
    has_tails = _has_tails(squares[:, inside | rest])
    if not episodes or np.count_nonzero(rest) < max(_LEAST_REST * len(rest), _FIRST_PAIRS):
        return Contrast(has_tails)
    sound = _worst_scale(squares[:, rest])
    if sound >= margin:
        return Contrast(has_tails)
    early = episodes[0].start.pair <= _FIRST_PAIRS and episodes[-1].end.pair < table.number[-1] / 3
    if not inside.any():  # too short for the sample of a long run
        return Contrast(True, is_only_at_start=early)
    scale = _worst_scale(squares[:, inside])
    error = np.median(table.position_error[inside])
    # By its better times: a filter that gets lost is often vague before and after.
    usual, stated = np.quantile([table.position_error[rest], table.spreads[rest]], 0.25, axis=1)
    is_lost = has_tails or bool(error > max(_LOST_BY_ERROR * usual, _LOST_BY_SPREAD * stated))
    is_apart = scale > _APART * sound
    # A long episode that passed by itself is what slow errors under a small spread look like.
    is_passing = inside.mean() > 1 / 3 and not inside[-len(inside) // 10 :].any()
    if not is_apart or is_passing or len(episodes) > 1:
        return Contrast(is_lost, is_only_at_start=early and is_apart)
    return Contrast(is_lost, True, scale / _worst_scale(squares[:, inside | rest]), early)


def is_too_narrow(measures: Mapping[str, Measure], alpha: float, margin: float) -> bool:
    """On some axis, beyond chance and beyond what more driving would pass."""
    return any(
        each.estimate >= margin and not may_be_chance(each, alpha) for each in measures.values()
    )


def may_be_chance(measure: Measure, alpha: float) -> bool:
    return measure.bound(1 - alpha / _AXES) <= 1


def cause_of(
    status: Status,
    measures: Mapping[str, Measure],
    episodes: Contrast,
    has_hints: bool,
    has_place: bool,
    is_in_one_regime: bool,
) -> Cause:
    if has_hints:
        return Cause.SETUP
    if episodes.is_only_at_start:
        return Cause.BAD_START
    if has_place:
        return Cause.PLACE
    if episodes.is_lost:
        return Cause.LOST
    if is_in_one_regime:
        return Cause.REGIME
    # Within one episode any slow error looks steady, so only a fault apart goes by its own look.
    if episodes.is_one_fault or not measures:
        return Cause.BIAS if status.diagnosis.shape.is_bias else Cause.SPREAD
    excess = max(each.mean_square for each in measures.values()) - 1
    is_bias = max(each.mean**2 for each in measures.values()) > max(excess, 1) / 2
    return Cause.BIAS if is_bias else Cause.SPREAD


def suggested_inflate(
    measures: Mapping[str, Measure], alpha: float, in_use: Sequence[float], boost: float
) -> list[float] | None:
    """Along, across and the heading, from the upper bounds; or one factor, beyond the plane."""
    highs = {name: measure.bound(alpha) for name, measure in measures.items()}
    if any(highs[name] > _VAGUE * max(each.estimate, 1) for name, each in measures.items()):
        return None
    used = (*in_use, *in_use, *in_use) if len(in_use) == 1 else (*in_use, 1.0, 1.0, 1.0)
    if 'z' in measures:
        return [_rounded_up(boost * max(highs.values()) * max(used[:3]))]
    others = [name for name in measures if name not in ('along', 'across', 'yaw')]
    if not others:  # the truth's position is too noisy, and only its heading was of use
        return None
    factors = [max(highs[name] for name in others)] * 2
    if 'along' in measures and 'across' in measures:
        # A fault that does not turn with the robot is diluted along and across it.
        on_body = max(measures['along'].estimate, measures['across'].estimate, 1e-9)
        dilution = max(1.0, *(measures[name].estimate / on_body for name in others))
        factors = [dilution * highs['along'], dilution * highs['across']]
    factors += [highs['yaw']] if 'yaw' in highs else []
    return [_rounded_up(boost * new * old) for new, old in zip(factors, used, strict=False)]


def _has_tails(squares: Floats) -> bool:
    if not squares.size:
        return False
    known = (column[np.isfinite(column)] for column in squares)
    most = max(np.quantile(each, 0.9) for each in known if len(each)) / chi_square.quantile(1, 0.9)
    return _worst_scale(squares) > _TAILS * math.sqrt(most)


def _worst_scale(squares: Floats) -> float:
    known = np.isfinite(squares)
    means = np.where(known, squares, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
    return math.sqrt(means.max())


def _rounded_up(factor: float) -> float:
    """To three digits."""
    factor = min(max(factor, _LEAST_FACTOR), 1e6)
    unit = 10.0 ** (math.floor(math.log10(factor)) - 2)
    return float(f'{math.ceil(factor / unit - 1e-9) * unit:.3g}')
