"""pytest hooks: tests skip where a package that they need is missing, but not in our own CI.

A robot's workspace may lack what only pip installs, and a laptop may lack ROS.
"""

import re

import pytest

OPTIONAL = {
    'backports': 'pip install backports.zstd',
    'distributed': "pip install '.[cluster]'",
    'hypothesis': 'pip install hypothesis',
    'lz4': 'pip install lz4',
    'matplotlib': 'pip install matplotlib',
    'mcap': 'pip install mcap',
    'rclpy': 'source ROS 2',
    'rosbags': 'pip install rosbags',
    'tqdm': 'pip install tqdm',
}
# No package registry has launch_testing, so CI cannot install it.
MAY_ALWAYS_SKIP = 'test/launch/'


def pytest_addoption(parser):
    parser.addoption('--no-skips', action='store_true', help='a test that skips counts as failed')


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    _revise((yield).get_result(), collector)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    _revise((yield).get_result(), item)


def _revise(report, node):
    if node.config.getoption('no_skips', False):
        if report.skipped and not node.nodeid.startswith(MAY_ALWAYS_SKIP):
            report.outcome, report.longrepr = 'failed', f'may not skip: {report.longrepr}'
    elif report.failed:
        missing = re.search(r"ModuleNotFoundError: No module named '(\w+)'", str(report.longrepr))
        if missing and missing[1] in OPTIONAL:
            reason = f'needs {missing[1]}: {OPTIONAL[missing[1]]}'
            report.outcome, report.longrepr = 'skipped', (node.nodeid.partition('::')[0], 0, reason)
