"""Imports stay inside the fixtures, so that these tests skip where there is no ROS."""

import pytest


@pytest.fixture
def stack(tmp_path):
    from test.ros.harness import Stack

    with Stack(tmp_path) as stack:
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
