import re

import matplotlib
import numpy as np
import pytest

from calib_monitor import __version__
from calib_monitor.files.provenance import InputFile
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.accounting.driven_time import Gap
from calib_monitor.report.html import render_report
from test.report.results import (
    ERRORS,
    INTEGRITY,
    MARKUP,
    Page,
    driven,
    episode,
    result,
    scale,
    trace,
)

PICTURES = [
    *('Error over the stated size', 'Path', 'Scale of the error'),
    *('Error against the stated bounds', 'Size of the error', 'Stanford diagram'),
    *('Evidence over time', 'Coverage curve', 'PIT histogram', 'Variance bins'),
]
ALARM = {'first_alarm': {'pair': 1, 'stamp': 1403636593.31}, 'fault_start': {'pair': 1}}
OF_A_DRIVE = ALARM | {
    'scales': {'x': scale(2.01, 1.57, 2.83)},
    'errors': ERRORS,
    'integrity': INTEGRITY,
    'episodes': [episode(1, 31)],
    'unjudged': [{'start': 110.0, 'end': 112.5, 'cause': 'truth_gap'}],
    'views': {'mahalanobis': 4.0, 'heading': -0.5},
    'setup_hints': [{'kind': 'clock', 'value': [0.25]}],
    'suggested_scale': 11.0,
}


def test_each_regime_has_a_row_and_one_that_never_came_is_too_short():
    scales = {'x': scale(1.2, 1.0, 1.5), 'across': scale(1.71, 1.4, 2.1)}
    regimes = {
        'straight': {'seconds': 0.0, 'rmse': None, 'scales': {}, 'verdict': 'inconclusive'},
        'turning': {'seconds': 95.0, 'rmse': 0.128, 'scales': scales, 'verdict': 'reject'},
    }
    figures = {'regimes': regimes, 'errors': ERRORS}
    text = Page(render_report(result(driven(5), figures=figures))).text
    assert 'driving straight 0 \N{EN DASH} \N{EN DASH} too short to judge' in text
    assert 'turning 95 0.128 1.71 (across) clearly larger than stated' in text
    assert 'Errors up to 1.03 times the stated size are tolerated' in text


def test_a_long_run_gives_a_small_page_that_stands_alone():
    skipped = {'skipped': {'no_truth': 22}, 'skipped_why': {'no_truth': 'It came late.'}}
    gaps = [Gap(110 * SECOND, 113 * SECOND, None, ((0, 0, 0), (5, 5, 0)))]
    html = render_report(
        result(driven(100_000), figures=OF_A_DRIVE, gaps=gaps, assumptions=['Truth.'], **skipped)
    )
    page = Page(html)
    assert len(html) < 400_000
    assert page.texts[:2] == ['✗ REJECT', 'The localizer is less accurate than it says.']
    assert page.values('aria-label') == PICTURES
    assert page.texts.count('Decides a rejection') == page.texts.count('Decides a pass') == 1
    assert page.texts.index('Widen it.') < page.texts.index('Why') < page.texts.index('Where')
    for text in (
        '100.0 to 103.0 100 to 103 3 3.17',
        '110.0 to 112.5 truth_gap 2.5',
        'on 2 views of the errors: mahalanobis and heading',
        'errors.p95 0.4',
        'setup_hints[0].value 0.25',
    ):
        assert text in page.text
    for text in ('threshold, 3.00', 'alarm at pair 1', '1403636593.31', 'It came late.', 'Truth.'):
        assert text in page.text
    for text in ('ab' * 32, 'seed 77', __version__, 'calib-monitor audit runs/a.mcap'):
        assert text in page.text

    ids = page.values('id')
    assert len(ids) == len(set(ids))
    targets = page.values('href', 'xlink:href', 'src') + re.findall(r'url\((.*?)\)', html)
    assert targets
    assert set(targets) <= {f'#{name}' for name in ids}
    assert not re.search('https?:|<script|@import', html)


def test_the_same_bytes_whatever_the_users_matplotlib_settings():
    one_pair = result(driven(1, scores=None, log_e=None), figures={'errors': ERRORS})
    with matplotlib.rc_context({'text.usetex': True, 'axes.facecolor': 'black'}):
        styled = render_report(one_pair)
    assert styled == render_report(one_pair)


def test_users_text_stays_text():
    text = MARKUP + '\u202e\x1b\udcff'
    drawn = trace(5, axes=(MARKUP[-20:], 'y'), scores=None, log_e=None)
    settings = result().settings | {'estimate': text, 'truth': text}
    html = render_report(
        result(
            drawn,
            **{name: [text] for name in ('why', 'advice', 'warnings', 'assumptions')},
            headline=text,
            command=text,
            settings=settings,
            skipped={text: 1},
            skipped_why={text: text},
            figures={text: text},
            inputs=[InputFile(text, 1, None)],
        )
    )
    page = Page(html)
    assert not re.search('<script|<img|\u202e|\x1b|\udcff', html)
    assert page.texts.count(MARKUP + r'\u202e\x1b\udcff') == 12
    assert MARKUP[-20:] in page.texts  # the label of an axis


def test_no_pairs():
    page = Page(render_report(result(verdict='inconclusive')))
    assert 'svg' not in page.tags
    assert 'nothing to draw' in page.text


@pytest.mark.filterwarnings('error::RuntimeWarning')
def test_enormous_values_are_drawn():
    drawn = driven(50, error_scale=1e300)
    drawn.log_e[-1] = drawn.errors[0, 0] = drawn.spreads[0] = np.inf
    drawn.poses.truth[:2, 1] = 1e308
    figures = {'rmse': np.inf, 'log_e': np.nan, 'scales': {'x': scale(1e300, 0, np.inf)}}
    html = render_report(result(drawn, figures=OF_A_DRIVE | figures))
    assert Page(html).text.count('log scale beyond') == 3
    assert len(html) < 200_000


@pytest.mark.parametrize(
    ('test', 'figures', 'title'),
    [
        ('holm', {'levels': [{'level': 0.9, 'p_value': 0.0, 'rejected': True}]}, 'at each level'),
        ('ks', {'statistic': 0.2, 'band': 0.1}, 'largest gap'),
    ],
)
def test_a_table_under_a_batch_test(test, figures, title):
    drawn = trace(30, log_e=None, scores=None)
    row = {'spread_from': 0.1, 'spread_to': 0.25, 'pairs': 30, 'coverage': 0.5, 'p_value': 0.002}
    figures = figures | {'bins': [row | {'verdict': 'reject'}]}
    settings = result().settings | {'test': test, 'bins': 2}
    page = Page(render_report(result(drawn, figures=figures, settings=settings)))
    errors, deciding, bins = page.values('aria-label')
    assert title in deciding
    assert (errors, bins) == (PICTURES[3], PICTURES[-1])
    assert '0.1 to 0.25 30 50.0% 0.002 ✗ REJECT' in page.text
