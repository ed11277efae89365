"""The settings of the test, which the library takes too."""

from dataclasses import dataclass

from calib_monitor.conditions import MAX_UNJUDGED
from calib_monitor.declaration import Declared, setting

_EVERYWHERE = ('node', 'audit', 'check')
_OFFLINE = ('audit', 'check')
_PROBABILITY = {'low': 0, 'high': 1, 'exclusive': True}

SEQUENTIAL_TESTS = ('guarded', 'plain')


@dataclass(frozen=True)
class Recipe(Declared):
    """The metric, the hypothesis and the test."""

    metric: str = setting(
        str,
        'auto',
        'How the truth is scored. auto: every view can raise the alarm of guarded; coverage, and '
        'the other tests, go by half-plane for clouds, mahalanobis for Gaussians and coverage for '
        'tables.',
        choices=('auto', 'half-plane', 'mahalanobis', 'coverage', 'pit', 'folded-pit'),
        scopes=_EVERYWHERE,
    )
    test: str = setting(
        str,
        'auto',
        'How scores become a verdict. auto: guarded for poses; for tables, bonferroni on coverage '
        'and ks on a PIT. The node runs guarded and plain only.',
        choices=('auto', *SEQUENTIAL_TESTS, 'bonferroni', 'holm', 'ks'),
        scopes=_EVERYWHERE,
    )
    sides: str = setting(
        str,
        'one',
        'one rejects overconfidence only; two also rejects caution.',
        choices=('one', 'two'),
        scopes=_EVERYWHERE,
    )
    tolerance: float | None = setting(
        float,
        None,
        'Shortfall in coverage that is accepted. Unset: what tolerated_scale implies for guarded, '
        'and 0 for the other tests.',
        low=0,
        high=0.5,
        scopes=_EVERYWHERE,
    )
    alpha: float = setting(
        float, 0.05, 'Chance of a false alarm over a whole run.', scopes=_EVERYWHERE, **_PROBABILITY
    )
    margin: float = setting(
        float,
        1.5,
        "A pass shows that no axis's error is this many times the stated size.",
        low=1,
        high=100,
        scopes=_EVERYWHERE,
    )
    max_correlation_time: float = setting(
        float,
        10.0,
        'Correlation time, in s, of the slowest error that is provided for. A pass of a stream '
        'takes at least 8 times as long. Rows without stamps count as 0.1 s each.',
        low=0.01,
        high=86_400,
        scopes=_EVERYWHERE,
    )
    max_unjudged: float = setting(
        float,
        MAX_UNJUDGED,
        'Share of the driven time, or of the rows of a table, that may go unjudged in a pass.',
        low=0,
        high=1,
        scopes=_EVERYWHERE,
    )
    level: float = setting(
        float, 0.9, 'Probability of the stated region.', scopes=_EVERYWHERE, **_PROBABILITY
    )
    p_alt: float = setting(
        float,
        0.8,
        'Coverage that the plain test bets on; below level.',
        scopes=_EVERYWHERE,
        **_PROBABILITY,
    )
    levels: tuple[float, ...] = setting(
        tuple,
        (),
        'Grid of levels. Unset: 0.10 to 0.95 by 0.05 for bonferroni and holm; level alone for '
        'plain, which averages its e-values over a grid.',
        metavar='L,L,...',
        scopes=_OFFLINE,
        **_PROBABILITY,
    )
    directions: int = setting(
        int,
        0,
        'Number of frozen half-plane directions. 0 draws a fresh one for each pair.',
        low=0,
        high=200,
        scopes=('audit',),
    )
    bins: int = setting(
        int,
        1,
        'Run the test inside this many bins of stated variance.',
        low=1,
        high=100,
        scopes=_OFFLINE,
    )
    tolerated_scale: float = setting(
        float,
        1.1,
        'Errors up to this many times the stated size raise no alarm of guarded. A given '
        'tolerance replaces it.',
        low=1,
        high=2,
        scopes=_EVERYWHERE,
    )
    seed: int = setting(
        int, 0, 'Seed of the random draws.', low=0, high=2**32 - 1, scopes=_EVERYWHERE
    )
