"""The batch tests against scipy, and against direct transcriptions of the paper."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from calib_monitor.settings import Recipe
from calib_monitor.stats.offline.batch import POWER, bin_edges, count_if_doubled, decide, ks_p_value
from calib_monitor.stats.offline.combinations import LEVEL_GRID, resolve

LEVELS = np.array(LEVEL_GRID)
samples = st.builds(
    lambda seed, pairs, power: np.random.default_rng(seed).random(pairs) ** power,
    st.integers(0, 10**6),
    st.integers(1, 300),
    st.floats(0.6, 1.5),
)
sides = st.sampled_from(['one', 'two'])
quick = settings(max_examples=40)


def run(scores, spreads=None, **recipe):
    spreads = np.ones(len(scores)) if spreads is None else spreads
    recipe = resolve(Recipe(**recipe), 'distribution')
    return decide(np.reshape(scores, (len(scores), -1)), spreads, recipe)


@quick
@given(samples, sides, st.sampled_from([0, 0.02]))
def test_bonferroni_is_recipe_1(scores, sides, tolerance):
    pairs, counts = len(scores), (scores[:, None] <= LEVELS).sum(axis=0)
    share = 0.05 / len(LEVELS) / (2 if sides == 'two' else 1)
    outside = counts < stats.binom.ppf(share, pairs, LEVELS - tolerance)
    if sides == 'two':
        outside |= counts > stats.binom.ppf(1 - share, pairs, LEVELS + tolerance)
    decision = run(scores, sides=sides, tolerance=tolerance)
    assert [row['rejected'] for row in decision.levels] == list(outside)
    assert (decision.verdict == 'reject') == outside.any()


@quick
@given(samples, sides)
def test_the_binomial_p_value_matches_its_sides(scores, sides):
    hits = int(np.sum(scores <= 0.8))
    less, greater = (
        stats.binomtest(hits, len(scores), 0.8, side).pvalue for side in ('less', 'greater')
    )
    expected = less if sides == 'one' else min(1, 2 * less, 2 * greater)
    assert run(scores, sides=sides, levels=[0.8]).p_value == pytest.approx(expected)


@quick
@given(samples)
def test_holm_steps_down(scores):
    p_values = stats.binom.cdf((scores[:, None] <= LEVELS).sum(axis=0), len(scores), LEVELS)
    expected = np.zeros(len(LEVELS), dtype=bool)
    for rank, index in enumerate(np.argsort(p_values)):
        if p_values[index] >= 0.05 / (len(LEVELS) - rank):
            break
        expected[index] = True
    holm = run(scores, test='holm')
    assert [row['rejected'] for row in holm.levels] == list(expected)
    assert holm.p_value == run(scores).p_value


@quick
@given(samples, sides)
def test_ks_agrees_with_scipy_and_with_its_band(scores, sides):
    expected = stats.kstest(
        scores, 'uniform', alternative='less' if sides == 'one' else 'two-sided'
    )
    decision = run(scores, test='ks', sides=sides)
    assert (decision.statistic, decision.p_value) == pytest.approx(tuple(expected)[:2])
    assert decision.statistic <= decision.band or decision.verdict == 'reject'


@quick
@given(samples)
def test_the_one_sided_gap_of_a_raw_pit_is_the_excess_in_either_tail(pits):
    grid = np.linspace(0, 1, 2001)
    excess = np.searchsorted(np.sort(pits), grid) / len(pits) - grid
    expected = max(excess[grid <= 0.5].max(), -excess[grid >= 0.5].min())
    assert run(pits, metric='pit').statistic == pytest.approx(expected, abs=1e-3)


@quick
@given(samples, sides, st.sampled_from(['bonferroni', 'holm', 'ks']))
def test_tolerance_never_hurts_and_order_never_matters(scores, sides, test):
    strict = run(scores, sides=sides, test=test)
    assert run(scores, sides=sides, test=test, tolerance=0.03).p_value >= strict.p_value
    assert run(scores[::-1], sides=sides, test=test) == strict


@pytest.mark.parametrize('gap', [0.005, 0.012, 0.018])
def test_the_ks_limit_for_many_pairs_agrees_with_the_exact_law(gap):
    for two_sided, law in ((False, stats.ksone), (True, stats.kstwo)):
        assert ks_p_value(gap, 10_001, two_sided) == pytest.approx(law.sf(gap, 10_001), abs=1e-4)


def test_alpha_is_shared_between_bins_and_directions():
    rng = np.random.default_rng(0)
    scores, spreads = rng.random((300, 4)) ** 0.6, np.arange(300.0)
    parts = [scores[start : start + 100, column] for start in (0, 100, 200) for column in range(4)]
    for test in ('bonferroni', 'ks'):
        least = min(run(part, test=test).p_value for part in parts)
        assert run(scores, spreads, test=test, bins=3).p_value == pytest.approx(12 * least)


@given(st.lists(st.sampled_from([0.5, 1, 1 + 1e-12, 2, 3, np.inf]), min_size=1), st.integers(1, 9))
def test_no_bin_is_empty_and_equal_spreads_stay_together(spreads, bins):
    members = bin_edges(spreads, bins).searchsorted(spreads)
    assert set(members) == set(range(len(bin_edges(spreads, bins)) + 1))
    assert len(set(members)) <= bins
    assert len(set(zip(np.round(spreads, 6), members, strict=True))) == len(
        set(np.round(spreads, 6))
    )


def test_bins_are_of_equal_size():
    spreads = np.random.default_rng(0).lognormal(size=366)
    assert list(np.bincount(bin_edges(spreads, 3).searchsorted(spreads))) == [122, 122, 122]


@pytest.mark.parametrize('pairs', [1, 2, 17, 366, 10**6])
def test_the_count_of_a_doubled_error_is_scipys_quantile(pairs):
    coverage = 2 * stats.norm(scale=2).cdf(stats.norm.ppf((1 + LEVELS) / 2)) - 1
    assert list(count_if_doubled(pairs, LEVELS)) == list(stats.binom.ppf(POWER, pairs, coverage))
