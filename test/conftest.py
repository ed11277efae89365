import os
from pathlib import Path

import pytest

from test.skipping import (  # noqa: F401
    pytest_addoption,
    pytest_make_collect_report,
    pytest_runtest_makereport,
)


@pytest.fixture(scope='session')
def shared_data():
    """Other people's recordings, kept beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / 'shared' / 'data'
    if not folder.is_dir():
        (pytest.fail if os.environ.get('CI') else pytest.skip)(f'no recordings in {folder}')
    return folder


def pytest_collection_modifyitems(items):
    """The DDS tests mostly wait. Put first, they do so while the other workers compute."""
    items.sort(key=lambda item: not item.nodeid.startswith('test/ros/'))


def pytest_configure():
    os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    try:
        from hypothesis import settings
    except ImportError:
        return
    settings.register_profile('seeded', derandomize=True, deadline=None, database=None)
    settings.load_profile('seeded')
