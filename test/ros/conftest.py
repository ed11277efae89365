"""Imports stay inside the fixtures, so that these tests skip where there is no ROS."""

from importlib.metadata import version
from pathlib import Path

import pytest


@pytest.fixture
def stack(tmp_path):
    from test.ros.harness import Stack

    # Fast DDS has had its new name since Kilted, where the old one gives a warning.
    name = 'FASTDDS' if int(version('rclpy').split('.')[0]) >= 8 else 'FASTRTPS'
    profile = {f'{name}_DEFAULT_PROFILES_FILE': str(Path(__file__).with_name('fastdds.xml'))}
    with Stack(tmp_path, profile) as stack:
        yield stack


@pytest.fixture(scope='session')
def optional_interfaces():
    from test.ros import interfaces

    try:
        return interfaces.provide()
    except interfaces.BuildError as error:
        pytest.skip(f'needs {", ".join(interfaces.MISSING)}, and {error}')


@pytest.fixture
def full_stack(stack, optional_interfaces):
    """A stack whose monitors also have tf2_msgs, nav2_msgs and gazebo_msgs."""
    stack.environment.update(optional_interfaces)
    return stack
