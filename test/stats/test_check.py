import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from calib_monitor import CalibMonitorError, Gaussian, Interval, Monitor, Particles, check

Z = np.random.default_rng(0).standard_normal(400)
PLANE = Gaussian([0, 0], np.eye(2))
BOUND = stats.norm.ppf(0.95)


def test_every_way_to_state_the_same_forecasts_agrees():
    means, sigmas = np.arange(40.0), np.linspace(1, 2, 40)
    observed = means + 1.3 * sigmas * Z[:40]
    lower, upper = stats.norm(means, sigmas).interval(0.9)
    forms = [
        stats.norm(means, sigmas),
        list(map(stats.norm, means, sigmas)),
        map(Gaussian, means, sigmas**2),
        Interval(lower, upper),
        list(map(Interval, lower, upper)),
    ]
    if hasattr(stats, 'Normal'):
        forms.append(stats.Normal(mu=means, sigma=sigmas))
    hits = int(np.sum((lower <= observed) & (observed <= upper)))
    for form in forms:
        outcome = check(form, observed, levels=[0.9])
        assert outcome.p_value == pytest.approx(stats.binom.cdf(hits, 40, 0.9))
        assert outcome.coverage == hits / 40


@pytest.mark.parametrize('forecast', [stats.t(3), stats.gamma(2), stats.cauchy(), stats.uniform()])
def test_any_continuous_distribution_agrees_with_scipy(forecast):
    observed = 1.1 * forecast.rvs(200, random_state=0)
    outcome = check(forecast, observed, metric='pit', sides='two')
    expected = stats.kstest(observed, forecast.cdf)
    assert (outcome.statistic, outcome.p_value) == pytest.approx(tuple(expected)[:2])


def test_an_ensemble_has_a_rank_histogram():
    members = np.random.default_rng(1).normal(size=(120, 20))
    ensembles = list(map(Particles, members))
    assert check(ensembles, Z[:120], metric='pit', sides='two').p_value > 0.001
    assert check(ensembles, Z[:120] + 0.7, metric='pit', sides='two').verdict == 'reject'


def test_the_mahalanobis_pit_is_not_folded():
    errors = 0.5 * Z.reshape(-1, 2)
    assert check(PLANE, errors, test='ks').verdict == 'pass'
    expected = stats.kstest(np.sum(errors**2, axis=1), stats.chi2(2).cdf).statistic
    assert check(PLANE, errors, test='ks', sides='two').statistic == pytest.approx(expected)


@given(st.floats(-1e6, 1e6), st.floats(0, 1e6), st.sampled_from([0.5, 0.9, 0.999]))
def test_an_interval_holds_its_ends_and_nothing_beyond(lower, width, level):
    upper = lower + width
    observed = [lower, upper, np.nextafter(lower, -np.inf), np.nextafter(upper, np.inf)]
    assert check(Interval(lower, upper, level), observed).coverage == 0.5


def test_an_interval_may_be_open():
    outcome = check(Interval([-np.inf, -np.inf, 0, 0], [np.inf, 0, np.inf, np.inf]), [5, 1, 1, -1])
    assert (outcome.pairs, outcome.coverage) == (4, 0.5)


@pytest.mark.parametrize('test', ['plain', 'guarded'])
@pytest.mark.parametrize('forecast', [stats.laplace(), Interval(-2, 2)], ids=['scipy', 'interval'])
def test_a_monitor_takes_the_same_forecasts(forecast, test):
    monitor = Monitor(test=test)
    for observed in 3 * Z[:100]:
        status = monitor.update(forecast, observed)
    outcome = check(forecast, 3 * Z[:100], test=test)
    assert (status.verdict, status.coverage) == ('reject', outcome.coverage)
    assert status.log_e == pytest.approx(outcome.log_e)


@pytest.mark.parametrize('test', ['bonferroni', 'holm', 'ks', 'plain', 'guarded'])
def test_bins_show_a_fault_that_pooling_hides(test):
    sigmas = np.tile([1.0, 1.0, 1.0, 0.1], 100)
    observed = Z * np.where(sigmas < 1, 0.25, 0.3)
    if test in ('bonferroni', 'holm'):  # at the highest levels, caution cannot make up for it
        pooled = check(stats.norm(0, sigmas), observed, test=test, levels=[0.5, 0.8])
        assert pooled.p_value > 0.05
    outcome = check(stats.norm(0, sigmas), observed, test=test, bins=4)
    assert [(row['pairs'], row['verdict']) for row in outcome.bins] == [
        (100, 'reject'),
        (300, 'pass'),
    ]
    assert 'leaves 2 of 4' in outcome.warnings[0]


def test_every_axis_is_bounded_beside_a_single_frozen_direction():
    errors = Z.reshape(-1, 2)
    assert check(PLANE, errors, directions=1).scales == check(PLANE, errors).scales


def test_frozen_directions_find_one_narrow_axis():
    errors = Z.reshape(-1, 2) * [0.3, 1.5]
    assert check(PLANE, errors, metric='half-plane', test='bonferroni').verdict == 'inconclusive'
    assert check(PLANE, errors, directions=20, test='bonferroni').verdict == 'reject'


@settings(max_examples=25)
@given(
    factor=st.floats(1.5, 1e4),
    test=st.sampled_from(['bonferroni', 'ks', 'plain']),
    extra=st.sampled_from([{}, {'bins': 2}, {'tolerance': 0.02}, {'sides': 'two'}]),
)
def test_the_suggested_scale_passes_and_is_the_least(factor, test, extra):
    def scaled(scale):
        sigmas = np.linspace(1, 2, len(Z))
        return check(stats.norm(3, scale * sigmas), 3 + factor * sigmas * Z, test=test, **extra)

    scale = scaled(1).suggested_scale
    assert scaled(scale).verdict == 'pass'
    assert scaled(scale / 1.03).verdict == 'reject'


def test_the_suggested_scale_passes_for_other_forecasts():
    errors = 2 * Z.reshape(-1, 2)
    cloud = Particles(np.random.default_rng(1).normal(size=(200, 2)))
    for forecast, test in ((PLANE, 'guarded'), (cloud, 'ks')):
        scale = check(forecast, errors, test=test).suggested_scale
        assert check(forecast.scaled(scale), errors, test=test).verdict == 'pass'
    scale = check(Interval(4, 6), 5 + Z).suggested_scale
    assert check(Interval(5 - scale, 5 + scale), 5 + Z).verdict == 'pass'


def test_no_scale_is_suggested_where_none_passes():
    for observed in (Z / 2, Z + 2):
        outcome = check(stats.norm(), observed, metric='pit', sides='two')
        assert (outcome.verdict, outcome.suggested_scale) == ('reject', None)


@pytest.mark.parametrize('test', ['bonferroni', 'holm', 'ks', 'plain', 'guarded'])
def test_too_little_data_is_inconclusive(test):
    for pairs in (1, 8):
        assert check(stats.norm(), Z[:pairs] / 2, test=test).verdict == 'inconclusive'
    assert check(stats.norm(0, np.linspace(1, 2, 400)), Z, test=test, bins=50).verdict != 'pass'


def test_plain_warns_of_a_shortfall_that_it_does_not_bet_on():
    observed = np.tile([0, 0, 0, 0, 0, 0, 0, 2], 1000)
    outcome = check(Interval(-1, 1), observed, test='plain')
    assert outcome.verdict == 'pass'
    assert 'raise p_alt to 0.875' in outcome.warnings[0]
    assert check(Interval(-1, 1), observed, test='plain', p_alt=0.875).verdict == 'reject'


def test_only_a_pass_is_true():
    assert [bool(check(stats.norm(), z)) for z in (Z / 2, Z[:3], 2 * Z)] == [True, False, False]


def test_unusable_pairs_are_counted_and_many_withhold_the_pass():
    sigmas, observed = np.full(400, 2.0), Z.copy()
    sigmas[:3], observed[3:5] = (0, -1, np.nan), (np.nan, np.inf)
    outcome = check(stats.norm(0, sigmas), observed)
    assert (outcome.verdict, outcome.pairs) == ('pass', 395)
    assert outcome.skipped == {'no_uncertainty': 3, 'bad_truth': 2}
    for unusable in (100, 400):
        sigmas[:unusable] = 0
        assert check(stats.norm(0, sigmas), observed).verdict == 'inconclusive'


def test_a_stream_is_thinned_and_a_correlated_table_gets_a_warning():
    noise = np.random.default_rng(0).normal(size=3000)
    errors = signal.lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], noise)
    assert 'correlated' in check(stats.norm(), errors).warnings[0]
    assert not check(stats.norm(), noise).warnings
    outcome = check(stats.norm(), errors, stamps=np.arange(3000) / 10)
    assert 50 < outcome.pairs_used < 400 < outcome.pairs
    assert not outcome.warnings


@pytest.mark.parametrize(
    ('forecasts', 'recipe', 'reason'),
    [
        (Interval(-1, 1), {'metric': 'pit'}, 'an interval has none'),
        (Interval(-1, 1), {'test': 'ks'}, 'the ks test needs a distribution'),
        (Interval(-1, 1), {'levels': [0.5]}, 'one level only'),
        (Interval(-1, 1, 0.8), {'level': 0.9}, 'stated at level 0.8'),
        (stats.norm(), {'metric': 'mahalanobis'}, 'several axes'),
        (stats.norm(), {'metric': 'pit', 'test': 'plain'}, 'central region'),
        (stats.norm(), {'test': 'ks', 'levels': [0.5]}, 'every level at once'),
        (stats.norm(), {'directions': 3}, 'belong to the half-plane'),
        (stats.norm(), {'test': 'plain', 'p_alt': 0.95}, 'p_alt must be below'),
        (stats.norm(), {'test': 'guarded', 'sides': 'two'}, 'one-sided'),
        (stats.norm(), {'tolerence': 0.1}, 'Did you mean tolerance'),
        (stats.norm(), {'stamps': [1, 2]}, 'per outcome'),
        (stats.norm([0, 1]), {}, 'one forecast per outcome'),
        (stats.poisson(3), {}, 'discrete'),
        (stats.multivariate_normal([0, 0]), {}, 'must be a Gaussian'),
        (Z, {}, 'must be a Gaussian'),
        ([Interval(0, 1), stats.norm()] * 200, {}, 'different kinds'),
        ([Interval(0, 1)], {}, '1 forecasts and 400 outcomes'),
        (PLANE, {}, 'axes'),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(forecasts, recipe, reason):
    with pytest.raises(CalibMonitorError, match=reason):
        check(forecasts, Z, **recipe)


def test_every_combination_rejects_a_gross_fault_or_is_refused():
    cloud = Particles(Z.reshape(-1, 2))
    scalar = {'coverage', 'pit', 'folded-pit'}
    cases = [(stats.t(5), scalar), (Interval(-BOUND, BOUND), {'coverage'})]
    cases += [(forecast, {'half-plane', 'mahalanobis'}) for forecast in (PLANE, cloud)]
    metrics, tests = ('half-plane', 'mahalanobis', *scalar), ('plain', 'guarded', 'holm', 'ks')
    for (forecast, fitting), metric, test in itertools.product(cases, metrics, tests):
        observed = 5 * (Z[:40] if 'coverage' in fitting else Z[:80].reshape(-1, 2))
        is_senseless = (metric == 'pit' and test in ('plain', 'guarded')) or (
            isinstance(forecast, Interval) and test == 'ks'
        )
        if metric in fitting and not is_senseless:
            assert check(forecast, observed, metric=metric, test=test).verdict == 'reject'
        else:
            with pytest.raises(CalibMonitorError):
                check(forecast, observed, metric=metric, test=test)
