"""What the judge finds in a drive, and what it then advises."""

import re

import numpy as np
import pytest
from scipy import stats

from calib_monitor.covariances import stretch
from test.stats.feeding import noise

from .driving import LAP, SIGMA, judged, judged_poses, poses


def honest(count, seed=0, correlation=0):
    return noise(count, seed, correlation, dim=3)


def test_a_pass_states_its_bound_and_what_was_not_tested():
    summary = judged(honest(900))
    scales = summary.figures['scales'] | summary.figures['other_scales']
    bound = float(re.search(r'at most ([\d.]+) times', summary.headline)[1])
    assert summary.verdict == 'pass'
    assert 0 <= bound - max(each['high'] for each in scales.values()) < 0.01
    assert list(summary.figures['scales']) == ['x', 'y', 'along', 'across', 'yaw']
    assert 'Not tested: z, roll and pitch.' in summary.warnings


def test_the_heading_raises_the_alarm_unless_the_axes_or_the_metric_are_named():
    errors = honest(900) * [0.8, 0.8, 2.5]
    summary = judged(errors)
    assert (summary.verdict, summary.figures['cause']) == ('reject', 'spread')
    assert summary.figures['scales']['yaw']['estimate'] == pytest.approx(2.5, rel=0.1)
    assert judged(errors, axes='xy').verdict == 'pass'
    assert judged(errors, metric='mahalanobis').verdict == 'inconclusive'


def test_an_inconclusive_run_says_about_how_much_more_would_pass():
    errors = honest(3000, correlation=20)
    summary = judged(errors[:500])
    more = summary.figures['more_driving']
    assert (summary.verdict, 'more' in summary.advice[0]) == ('inconclusive', True)
    assert 10 < more < 250
    assert judged(errors).verdict == 'pass'


def test_a_run_that_is_only_too_short_says_how_much_more_it_needs():
    figures = judged(honest(300)).figures
    assert (figures['unmet'], 'pass_withheld' in figures) == (['bounds_below_margin'], False)
    assert figures['more_driving'] == pytest.approx(50, abs=5)


def test_a_far_too_cautious_filter_is_told_so_and_given_factors_below_one():
    summary = judged(0.2 * honest(900))
    assert (summary.verdict, 'too cautious' in summary.why[0]) == ('pass', True)
    assert summary.figures['suggested_inflate'] == pytest.approx([0.22] * 3, abs=0.03)


def test_advised_factors_pass_on_a_fresh_run():
    true = np.array([3.0, 1.5, 2.0])
    summary = judged(true * honest(1500, correlation=3))
    factors = summary.figures['suggested_inflate']
    assert f'--inflate {",".join(map("{:g}".format, factors))}' in summary.advice[0]
    assert np.all((true < factors) & (factors < 1.3 * true))
    fresh = judged(true * honest(1500, 1, correlation=3), inflate=factors)
    assert fresh.verdict == 'pass'
    assert fresh.figures['suggested_inflate'] == pytest.approx(factors, rel=0.15)


def test_no_factor_is_advised_from_bounds_that_say_nothing():
    summary = judged(6 * honest(60, correlation=200))
    assert max(each['high'] / each['estimate'] for each in summary.figures['scales'].values()) > 4
    assert (summary.verdict, summary.figures['suggested_inflate']) == ('reject', None)
    assert '--inflate' not in ' '.join(summary.advice)


def test_factors_apply_in_the_robots_frame():
    matrix = stretch([3, 2, 5], np.array([np.pi / 2]))[..., 0]
    assert matrix == pytest.approx(np.diag([2, 3, 1, 1, 1, 5]))
    assert stretch([3, 2], np.array([np.nan]))[..., 0] == pytest.approx(np.diag([3, 3, 1, 1, 1, 1]))


def faulty(count, rows, offset):
    errors = 0.8 * honest(count)
    errors[rows] += offset
    return errors


@pytest.mark.parametrize(
    ('errors', 'cause', 'words'),
    [
        (faulty(700, slice(60), [12, 0, 0]), 'bad_start', '--start 9'),
        (faulty(700, slice(300, 400), [20, 9, 0]), 'lost', 'no cure for getting lost'),
        (faulty(1200, slice(300, None), [0, 2.8, 0]), 'bias', 'steady bias'),
    ],
    ids=['start', 'lost', 'bias'],
)
def test_only_a_spread_is_cured_by_a_factor(errors, cause, words):
    summary = judged(errors)
    assert (summary.verdict, summary.figures['cause']) == ('reject', cause)
    assert words in ' '.join(summary.advice)
    assert 'ultiply' not in ' '.join(summary.advice)


def test_episodes_are_listed_in_order_and_the_first_dates_the_fault():
    errors = faulty(900, slice(100, 150), [8, 0, 0])
    errors[600:700] += [0, 15, 0]
    figures = judged(errors).figures
    first, second = figures['episodes']
    times = [first['start'], first['end'], second['start'], second['end']]
    assert times == pytest.approx([110, 115, 160, 170], abs=1)
    assert second['worst_error'] == pytest.approx(SIGMA * np.hypot(*errors[600:700, :2].T).max())
    assert first['start'] == figures['fault_start']['stamp'] <= figures['first_alarm']['stamp']


def test_a_place_that_is_bad_on_every_lap_is_named_and_denies_the_pass():
    lap = 200
    errors = 0.5 * honest(10 * lap, correlation=3)
    errors[(np.arange(len(errors)) + lap // 20) % lap < lap // 10, :2] *= 6  # around x = 10, y = 0
    summary = judged(errors, lap)
    place = summary.figures['bad_place']
    assert (summary.verdict != 'pass', summary.figures['cause']) == (True, 'place')
    assert place['x_from'] == pytest.approx(10 * np.cos(np.pi / 10), abs=0.3)
    assert place['scale'] == pytest.approx(3, rel=0.25)


def test_a_rejection_of_slow_errors_names_the_setting():
    slow = judged(1.5 * honest(3 * LAP, correlation=600))
    far = judged(2.5 * honest(3 * LAP, correlation=600))
    quick = judged(2.5 * honest(LAP, correlation=5))
    assert slow.verdict == far.verdict == quick.verdict == 'reject'
    assert '--max-correlation-time' in ' '.join(slow.why)
    assert 'max_correlation_time provides for 10 s. That alone does not' in ' '.join(far.why)
    assert 'correlation' not in ' '.join(quick.why)


def test_the_errors_in_metres_and_the_alert_limit():
    errors = 1.5 * honest(500)
    metres, radius = SIGMA * np.hypot(*errors[:, :2].T), SIGMA * stats.chi2.ppf(0.99, 2) ** 0.5
    figures = judged(errors, alert_limit=1.01 * radius).figures
    expected = np.quantile(metres, [0.5, 0.95, 0.99, 1])
    assert list(figures['errors'].values()) == pytest.approx(expected, rel=0.02)
    assert figures['integrity']['available'] == 1
    assert figures['integrity']['misleading'] == pytest.approx(
        np.mean(metres > 1.01 * radius), 0.01
    )
    assert judged(errors[:20], alert_limit=0.99 * radius).figures['integrity']['available'] == 0


@pytest.mark.parametrize(
    ('mistake', 'cure'),
    [
        (lambda step, pose: pose._replace(frame='camera_init'), '--covariance-layout fast_lio'),
        (
            lambda step, pose: pose._replace(
                position=(pose.position[0] + 3 * (step % 2), *pose.position[1:])
            ),
            'one node',
        ),
    ],
)
def test_a_mistake_that_the_messages_show_comes_before_any_factor(mistake, cure):
    records = enumerate(poses(3 * honest(300)))
    summary = judged_poses((t._replace(frame=None), mistake(k, e)) for k, (t, e) in records)
    assert (summary.verdict, summary.figures['cause']) == ('reject', 'setup')
    assert (cure in summary.advice[0], 'multiply' in ' '.join(summary.advice)) == (True, False)
