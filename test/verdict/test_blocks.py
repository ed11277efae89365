"""The judge takes blocks of any size, and hands the rows on."""

import numpy as np
import pytest

from calib_monitor import Gaussian, Monitor, Particles
from calib_monitor.columns import concatenate
from calib_monitor.diagnosis import thinning
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from calib_monitor.verdict.judge import Judge
from calib_monitor.verdict.pair_columns import pair_columns
from test.stats.feeding import noise

from .tables import table

COV = np.array([[0.04, 0.015], [0.015, 0.02]])


def eventful(count=1300):
    """A drive with an offset, a stop, wild truths, a noisy truth, clouds and a jump back."""
    rng, step = np.random.default_rng(0), np.arange(count)
    row = np.where((step > 500) & (step < 600), 500, step)
    z = noise(count, correlation=3, dim=3).T[:, row]
    heading, cov = row / 50, COV[..., None] * rng.uniform(0.5, 2, count)[row]
    error = np.linalg.cholesky(COV) @ z[:2] + [[0.9], [0]]
    error[0, [200, 777]], cov[..., 777] = 50, 1e-30 * COV
    pairs = table(
        1.7e9 + step % 1000 / 10,
        10 * np.array([np.sin(heading), -np.cos(heading)]),
        error,
        cov,
        heading=heading,
        yaw_error=np.where(step % 11, 0.02 * z[2], np.nan),
        yaw_variance=4e-4,
        truth_yaw_variance=1e-5 * (step > 900),
        truth_cov=0.005 * np.eye(2)[..., None] * (step % 300 > 250),
    )
    pairs.truth_cov[1, 1, 260] = -1e-13
    pairs.estimate[0, 200] += 50
    pairs.truth[0, 200] += 50
    for index in range(280, 320):
        pairs.cloud[index] = cloud = Particles(rng.normal(0, 0.2, (50, 2))).centred()
        pairs.cov[..., index] = pairs.companion_cov[..., index] = cloud.cov
        pairs.companion_error[:, index] = error[:, index]
    return pairs


def judged_in_blocks(pairs, size, settings):
    judge, pairer, blocks = Judge(settings), Pairer(settings, print), []
    for start in range(0, len(pairs), size):
        blocks.append(judge.add(pairs.take(slice(start, start + size))))
        if start % 399 == 0:
            judge.result(pairer)
    return concatenate(blocks), judge.result(pairer)


@pytest.mark.parametrize(
    'given', [{'alert_limit': 0.7, 'align': 'first'}, {'test': 'plain', 'inflate': (1.2, 0.9, 2)}]
)
def test_the_result_is_exactly_the_same_for_any_block_size(given, monkeypatch):
    monkeypatch.setattr(thinning, '_EVEN_ROWS', 256)
    monkeypatch.setattr(thinning, '_CLOSE_ROWS', 100)
    pairs, settings = eventful(), Settings(**given)
    rows, result = judged_in_blocks(pairs, 4096, settings)
    assert result.findings.hints and rows.glitch.any() and rows.parked.any()
    assert result.findings.sample.number.tolist() == list(range(1, len(pairs) + 1, 8))
    for size in (1, 7):
        other_rows, other = judged_in_blocks(pairs, size, settings)
        assert other == result
        np.testing.assert_equal(vars(other_rows), vars(rows))
        np.testing.assert_equal(vars(other.findings.sample), vars(result.findings.sample))


def test_a_block_is_judged_as_a_monitor_judges_its_rows():
    pairs, monitor = eventful().take(slice(600, 900)), Monitor()
    pairs.yaw_error[:] = np.nan
    rows = Judge(Settings()).add(pairs)
    for row in range(len(pairs)):
        status = monitor.update(
            Gaussian([0, 0], pairs.cov[..., row]),
            pairs.error[:, row],
            int(pairs.stamp[row]) / 10**9,
            truth_cov=pairs.truth_cov[..., row],
            heading=pairs.heading[row],
            position=pairs.estimate[:2, row],
        )
        assert status.score == rows.score[row]
        assert (row + 1) % 20 or status.log_e == pytest.approx(rows.log_e[row])
        assert (status.covered, status.needed_scale) == (rows.covered[row], rows.needed_scale[row])


def test_the_columns_for_users():
    pairs = eventful().take(slice(250))
    columns = pair_columns(Judge(Settings(inflate=(2,))).add(pairs), 'auto')
    assert ' '.join(columns) == (
        'stamp x y yaw truth_x truth_y truth_yaw error error_x error_y error_yaw sd_x sd_y sd_yaw '
        'nees speed turn_rate moving glitch log_e'
    )
    errors = np.column_stack([columns['error_x'], columns['error_y']])
    inverses = np.linalg.inv(4 * pairs.cov.T)
    assert columns['nees'] == pytest.approx(np.einsum('ni,nij,nj->n', errors, inverses, errors))
    assert columns['error_x'] == pytest.approx(columns['truth_x'] - columns['x'])
    assert columns['error'] == pytest.approx(np.linalg.norm(errors, axis=1))
    assert columns['sd_y'] == pytest.approx(2 * np.sqrt(pairs.cov[1, 1]))
    assert columns['stamp'] - 1.7e9 == pytest.approx(np.arange(250) / 10, abs=1e-6)
    np.testing.assert_allclose(columns['sd_yaw'], np.where(np.arange(250) % 11, 0.04, np.nan))
    assert np.flatnonzero(columns['glitch']).tolist() == [200]
    empty = pair_columns(None, 'auto')
    assert [(name, each.dtype, each.shape) for name, each in empty.items()] == [
        (name, each.dtype, (0,)) for name, each in columns.items()
    ]


@pytest.mark.filterwarnings('error')
def test_a_covariance_that_a_factor_would_make_infinite_stays_as_stated():
    pairs = eventful().take(slice(3))
    pairs.cov[..., 1] = 1e308 * np.eye(2)
    rows = Judge(Settings(inflate=(3,))).add(pairs)
    assert rows.cov[0, 0] == pytest.approx(pairs.cov[0, 0] * [9, 1, 9])
    assert np.isfinite(rows.log_e).all()
