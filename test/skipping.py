"""pytest hooks: tests skip where a package that they need is missing, but not in our own CI.

A robot's workspace may lack what only pip installs, and a laptop may lack ROS.
"""

import re

import pytest

OPTIONAL = {
    'apsw': 'pip install rosbags',
    'backports': 'pip install backports.zstd',
    'distributed': "pip install '.[cluster]'",
    'hypothesis': 'pip install hypothesis',
    'lz4': 'pip install lz4',
    'matplotlib': 'pip install matplotlib',
    'mcap': 'pip install mcap',
    'rosbags': 'pip install rosbags',
    'tqdm': 'pip install tqdm',
}
ROS_PACKAGE = re.compile(r'rclpy|\w+_(msgs|srvs|interfaces)')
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
        if missing and (remedy := _remedy(missing[1])):
            place = node.nodeid.partition('::')[0]
            report.outcome, report.longrepr = 'skipped', (place, 0, f'needs {missing[1]}: {remedy}')


def _remedy(package):
    return 'source ROS 2' if ROS_PACKAGE.fullmatch(package) else OPTIONAL.get(package)
