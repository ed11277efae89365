"""What a pass must show. The library, `check`, the node, `audit` and a fleet all ask this list."""

from collections.abc import Callable
from typing import NamedTuple

# With less, a slow error that happens to lie near 0 cannot be told from a small one.
FEWEST_PAIRS, FEWEST_INDEPENDENT = 30, 8.0
MAX_UNJUDGED = 0.1
MOST_NOISE_EXCESS = 1.2  # the errors of a very good localizer are all noise, so 1 is no fault


class Measured(NamedTuple):
    """The facts that the conditions ask for. The defaults suit a stream that is not of poses."""

    pairs: int  # that went into the bounds
    independent: float  # errors, on the axis of note that has the fewest
    highest_bound: float  # on any axis's error over its stated size
    margin: float
    is_shown: bool = True  # on each axis, also by the test that may be asked at every pair
    glitches: int = 0  # separate runs of pairs far outside the forecast
    has_episode: bool = False
    is_suspicious: bool = False  # the evidence is rising, or the latest pair is far outside
    judged_share: float = 1.0
    max_unjudged: float = MAX_UNJUDGED
    is_carried_off: bool = False  # from its last estimate, and no new one has come
    truth_is_guessed: bool = False
    truth_is_a_copy: bool = False  # of the estimate: they differ only by interpolation
    noise_excess: float = 0.0  # the least ratio of the truth's stated variance to the errors'
    heading_is_turned: bool = False  # by a quarter or a half turn, and so left untested
    frame_is_fixed: bool = True  # an alignment had path enough not to absorb the errors
    bad_places: int = 0
    has_bad_regime: bool = False  # of straight driving and turning
    bad_recordings: int = 0  # of a fleet: unread, or clearly bad by themselves
    test_had_data: bool = True  # a test with bins or on thinned pairs could have objected


def most_glitches(pairs: int) -> float:
    """A truth may fail twice, and then once in 1,000 pairs. A short run excuses nothing."""
    return min(pairs / 200, 2 + pairs / 1000)


# In the order in which a reader should hear of them.
CONDITIONS: dict[str, Callable[[Measured], bool]] = {
    'truth_is_named': lambda m: not m.truth_is_guessed,
    'truth_is_no_copy': lambda m: not m.truth_is_a_copy,
    'truth_noise_fits': lambda m: m.noise_excess <= MOST_NOISE_EXCESS,
    'headings_agree': lambda m: not m.heading_is_turned,
    'frame_is_fixed': lambda m: m.frame_is_fixed,
    'estimate_stands': lambda m: not m.is_carried_off,
    'enough_judged': lambda m: m.judged_share >= 1 - m.max_unjudged,
    'no_bad_recording': lambda m: not m.bad_recordings,
    'no_bad_place': lambda m: not m.bad_places,
    'no_bad_regime': lambda m: not m.has_bad_regime,
    'no_episode': lambda m: not m.has_episode,
    'few_glitches': lambda m: m.glitches <= most_glitches(m.pairs),
    'no_suspicion': lambda m: not m.is_suspicious,
    'enough_data': lambda m: m.pairs >= FEWEST_PAIRS and m.independent >= FEWEST_INDEPENDENT,
    'bounds_below_margin': lambda m: m.highest_bound < m.margin and m.is_shown,
    'test_had_data': lambda m: m.test_had_data,
}
# The errors then look smaller than they are, so they give no reason to claim more.
HIDE_ERRORS = frozenset({'truth_is_no_copy', 'truth_noise_fits', 'estimate_stands'})
# These speak of how a run was made, and not of the localizer.
OF_THE_SETUP = (
    'truth_is_named',
    'truth_is_no_copy',
    'truth_noise_fits',
    'headings_agree',
    'frame_is_fixed',
    'enough_judged',
)
# More of the same driving can fix these. Any other withholds the pass for a reason of its own.
FIXED_BY_DRIVING = ('no_suspicion', 'enough_data', 'bounds_below_margin', 'test_had_data')


def unmet(measured: Measured) -> tuple[str, ...]:
    return tuple([name for name, holds in CONDITIONS.items() if not holds(measured)])


def verdict(is_rejected: bool, measured: Measured) -> str:
    return 'reject' if is_rejected else 'inconclusive' if unmet(measured) else 'pass'
