import re

import matplotlib
import numpy as np
import pytest

from calib_monitor import __version__
from calib_monitor.files.provenance import Source
from calib_monitor.report.html import render_report
from test.report.results import MARKUP, Page, result, trace

DIAGNOSTICS = [
    'Path',
    'Coverage curve',
    'PIT histogram',
    'Variance bins',
    'Error against the stated bounds',
]
ALARM = {'first_alarm': {'pair': 1, 'stamp': 1403636593.31}, 'fault_start': {'pair': 1}}


def test_a_long_run_gives_a_small_page_that_stands_alone():
    skipped = {'skipped': {'no_truth': 22}, 'skipped_why': {'no_truth': 'It came late.'}}
    html = render_report(result(trace(100_000), figures=ALARM, assumptions=['Truth.'], **skipped))
    page = Page(html)
    assert len(html) < 400_000
    assert page.texts[:2] == ['✗ REJECT', 'The localizer is less accurate than it says.']
    assert page.values('aria-label') == ['Evidence over time', *DIAGNOSTICS]
    assert page.texts.count('Gives the verdict') == 1
    assert page.texts.count('Diagnostic') == len(DIAGNOSTICS)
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
    one_pair = result(trace(1), figures=ALARM)
    with matplotlib.rc_context({'text.usetex': True, 'axes.facecolor': 'black'}):
        styled = render_report(one_pair)
    assert styled == render_report(one_pair)


def test_users_text_stays_text():
    text = MARKUP + '\u202e\x1b\udcff'
    drawn = trace(5, axes=(MARKUP[-20:], 'y'), path=None, scores=None, log_e=None)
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
            inputs=[Source(text, 1, None)],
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
    drawn = trace(50, error_scale=1e300)
    drawn.log_e[-1] = drawn.errors[0, 0] = drawn.spreads[0] = np.inf
    drawn.path[1] = 1e308
    html = render_report(result(drawn, figures={'rmse': np.inf, 'log_e': np.nan}))
    assert Page(html).text.count('log scale beyond') == 3
    assert len(html) < 150_000


@pytest.mark.parametrize(
    ('test', 'figures', 'title'),
    [
        ('holm', {'levels': [{'level': 0.9, 'p_value': 0.0, 'rejected': True}]}, 'at each level'),
        ('ks', {'statistic': 0.2, 'band': 0.1}, 'largest gap'),
    ],
)
def test_a_table_under_a_batch_test(test, figures, title):
    drawn = trace(30, seconds=None, log_e=None, path=None, scores=None)
    row = {'spread_from': 0.1, 'spread_to': 0.25, 'pairs': 30, 'coverage': 0.5, 'p_value': 0.002}
    figures = figures | {'bins': [row | {'verdict': 'reject'}]}
    settings = result().settings | {'test': test, 'bins': 2}
    page = Page(render_report(result(drawn, figures=figures, settings=settings)))
    deciding, *others = page.values('aria-label')
    assert title in deciding
    assert others == DIAGNOSTICS[3:]
    assert '0.1 to 0.25 30 50.0% 0.002 ✗ REJECT' in page.text
