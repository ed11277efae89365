"""Results to render, and a look at a page as a browser would parse it."""

from dataclasses import asdict, replace
from html.parser import HTMLParser

import numpy as np
from scipy.stats import norm

from calib_monitor.files.provenance import InputFile
from calib_monitor.report.summary import Summary
from calib_monitor.report.trace import Trace
from calib_monitor.settings import Settings
from calib_monitor.stats.result import Result
from calib_monitor.verdict.judge import Judge
from test.verdict.tables import table

MARKUP = '<script>alert(1)</script><img src=x>$\\frac{$ & "地"'


def trace(count, error_scale=1.0, **changes):
    rng = np.random.default_rng(0)
    pairs = np.arange(1, count + 1)
    spreads = rng.uniform(0.1, 0.2, count)
    standard = rng.normal(size=(count, 2))
    scores = 2 * norm.cdf(np.abs(standard[:, 0]) * min(error_scale, 100)) - 1
    bound = np.outer(spreads, [1.645, 1.645])
    fields = {
        'pairs': pairs,
        'log_e': np.cumsum(rng.normal(size=count)),
        'covered': scores <= 0.9,
        'scores': scores,
        'pit': None,
        'spreads': spreads,
        'axes': ('x (m)', 'y (m)'),
        'errors': standard * spreads[:, None] * error_scale,
        'lower': -bound,
        'upper': bound,
        'independent': count,
    }
    return Trace(**fields | changes)


def driven(count, first_stamp=100.0, path=None, **changes):
    """A trace of poses."""
    run = trace(count, **changes)
    cov = np.eye(2)[..., None] * run.spreads**2
    if path is None:
        path = np.cumsum(np.random.default_rng(1).normal(size=(count, 2)), axis=0)
    pairs = table(first_stamp + np.arange(count) / 10, path.T, run.errors.T, cov)
    poses = Judge(Settings(test='plain')).add(pairs)
    return replace(run, poses=poses, radii=3 * run.spreads)


def scale(estimate, low, high):
    return {'estimate': estimate, 'low': low, 'high': high, 'coverage': 0.61, 'bias': -0.8}


def episode(first_pair, last_pair, first_stamp=100.0):
    start, end = (first_stamp + (pair - 1) / 10 for pair in (first_pair, last_pair))
    worst = {'worst_error': 3.17, 'worst_heading_error': 0.0, 'worst_sigmas': 7.99}
    return {'start': start, 'end': end, 'first_pair': first_pair, 'last_pair': last_pair} | worst


ERRORS = {'median': 0.17, 'p95': 0.4, 'p99': 0.5, 'worst': 0.7}
INTEGRITY = {'alert_limit': 0.4, 'available': 0.33, 'misleading': 0.0042}
FACTS = ('verdict', 'pairs', 'coverage', 'skipped')


def result(drawn=None, **changes):
    fields = {
        'verdict': 'reject',
        'headline': 'The localizer is less accurate than it says.',
        'why': ['It missed too often.'],
        'advice': ['Widen it.'],
        'pairs': len(drawn.pairs) if drawn else 0,
        'coverage': float(drawn.covered.mean()) if drawn else None,
        'settings': asdict(Settings(metric='mahalanobis', test='guarded', tolerance=0.01, seed=77)),
        'inputs': [InputFile('runs/a.mcap', 1234, 'ab' * 32)],
        'command': 'calib-monitor audit runs/a.mcap',
        'trace': drawn,
    }
    fields |= changes
    facts = {name: fields.pop(name) for name in FACTS if name in fields}
    return Summary(Result(settings=Settings(), **facts), **fields)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html[html.index('<body>') :])
        self.text = ' '.join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts += [data.strip()] if data.strip() else []

    def values(self, *names):
        return [value for name, value in self.attributes if name in names]
